import type { ClusterSpec, KeyOrder } from '@mixload/core';
import type { Bill } from '../../price.js';
import { Grant } from '../../runtime/grant.js';
import type { RowSource } from '../../runtime/task.js';
import { estimateSorts, transfersOf } from '../../sort/estimate-sorts.js';
import type { SortSettings } from '../../sort/settings.js';
import { SortPlan } from '../../sort/sort-plan.js';
import { Sorts } from '../../sort/sorts.js';
import type { PageRange } from '../method.js';
import { deferred } from './sources.js';

export const SETTINGS: SortSettings = {
  runs: 'replacement-selection',
  mergePlan: 'optimized',
  keepLastRun: true,
  clusterSize: 0,
  levels: 1,
};

const DEVIATIONS = 4;

/** Sorts in a row. One gives its rows while the next takes them in, so they divide the grant. `rows` is by sort. */
export class SortSteps {
  readonly #all: SortPlan;
  readonly #each: readonly SortPlan[];

  constructor(cluster: ClusterSpec, rowBytes: readonly number[], firstOrder: KeyOrder, keepLastRun = true) {
    const orders = rowBytes.map((_, step) => (step === 0 ? firstOrder : 'random'));
    const settings = { ...SETTINGS, keepLastRun };
    this.#all = new SortPlan(cluster, rowBytes, orders, settings, false);
    this.#each = rowBytes.map((bytes, step) => new SortPlan(cluster, [bytes], [orders[step]!], settings));
  }

  memory(rows: readonly number[]): PageRange {
    // Keys fall on the nodes at random, so some get more than their share.
    const ample = rows.map((own) => Math.ceil(own + DEVIATIONS * Math.sqrt(own)));
    return { ...this.#all.memory(rows.map(Math.ceil)), maxPages: this.#all.memory(ample).maxPages };
  }

  estimate(rows: readonly number[], pages: number): Bill[] {
    return this.#all.roomsIn(rows.map(Math.ceil), pages).map((room, step) => {
      const [sort] = estimateSorts(this.#each[step]!, [rows[step]!], room);
      return { instructions: sort!.inInstructions + sort!.outInstructions, ...transfersOf([sort!]) };
    });
  }

  /** What puts a source through one of the sorts. */
  within(grant: Grant, expectedRows: readonly number[]): (step: number, source: RowSource) => RowSource {
    const rows = expectedRows.map(Math.ceil);
    let [pages, rooms] = [-1, [0]];
    const roomOf = (step: number) => {
      if (pages !== grant.grantPages) rooms = this.#all.roomsIn(rows, (pages = grant.grantPages));
      return rooms[step]!;
    };
    return (step, source) => {
      const sorts = new Sorts(this.#each[step]!, new Grant(() => roomOf(step)), [rows[step]!]);
      return deferred(function* (task) {
        yield task.call(sorts.takeIn(task, 0, source));
        return { read: () => sorts.read(task, 0) };
      });
    };
  }
}
