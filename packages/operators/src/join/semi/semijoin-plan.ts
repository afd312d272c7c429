import { pagesOf, sumOf, type ClusterSpec } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { SortAlgorithm } from '../../sort/method.js';
import type { SortSettings } from '../../sort/settings.js';
import { SortPlan } from '../../sort/sort-plan.js';
import type { SortSizes } from '../../sort/sort-sizes.js';
import type { Homes } from '../homes.js';
import type { PageRange } from '../method.js';
import { evenMarks, nodeCounter } from './marks.js';

/** An instance's memory has four areas, each with a sort. The first two are the inputs', by their numbers. */
export const [KEYS, MARKS] = [2, 3] as const;

/** A round of matching has at least this many pages for each pair of instances, so that few go part filled. */
const ROUND_PAGES = 4;

const SETTINGS: SortSettings = {
  runs: 'quicksort',
  mergePlan: 'optimized',
  keepLastRun: true,
  clusterSize: 0,
  levels: 1,
};

/** What an instance expects. */
export interface Load {
  /** By input. */
  readonly heldRows: readonly number[];
  /** By area. */
  readonly sortedRows: readonly number[];
}

/** The arithmetic of a semijoin, which its estimate and its run share. `rows` is the mean instance's. */
export class SemijoinPlan {
  readonly degree: number;
  /** By area. */
  readonly widths: readonly number[];
  readonly sorts: readonly SortPlan[];
  /** One instance of each kind, by the inputs that it holds, and the share of all that are like it. */
  readonly kinds: readonly { readonly instance: number; readonly share: number }[];
  readonly #nodeCounters: readonly ((partners: number) => number)[];

  constructor(
    readonly cluster: ClusterSpec,
    readonly homes: Homes,
    rowBytes: readonly number[],
    readonly keyBytes: number,
    readonly sorter: SortAlgorithm | undefined,
  ) {
    this.degree = homes.nodes.length;
    this.widths = [...rowBytes, keyBytes, keyBytes];
    this.sorts = this.widths.map(
      (bytes) => new SortPlan(cluster, [bytes], ['random'], { ...SETTINGS, sorter }),
    );
    const kinds = homes.nodes.map((id) => homes.inputs.map(({ nodes }) => nodes.has(id)).join());
    this.kinds = [...new Set(kinds)].map((kind) => ({
      instance: kinds.indexOf(kind),
      share: kinds.filter((each) => each === kind).length / this.degree,
    }));
    this.#nodeCounters = homes.inputs.map(({ nodes: { size }, isPlacedByKey }) =>
      nodeCounter(Array<number>(size).fill(1 / size), isPlacedByKey),
    );
  }

  sizesOf(area: number): SortSizes {
    return this.sorts[area]!.sizesIn([0], 0)[0]!;
  }

  /** The mean instance's, by input. */
  marksOf(rows: readonly number[]): number[] {
    // The result follows any correction to the build input. A bit filter thins only the probe input.
    const resultRows = (this.homes.resultRows * rows[BUILD]!) / (this.homes.inputs[BUILD]!.rows || 1);
    return rows.map((own, input) => evenMarks(own, resultRows, this.#nodeCounters[1 - input]!));
  }

  loadOf(instance: number, rows: readonly number[]): Load {
    const ownOf = (mean: number, input: number) => {
      const { nodes } = this.homes.inputs[input]!;
      return nodes.has(this.homes.nodes[instance]!) ? Math.ceil((mean * this.degree) / nodes.size) : 0;
    };
    const [heldRows, marks] = [rows.map(ownOf), this.marksOf(rows).map(ownOf)];
    return {
      heldRows,
      sortedRows: [...marks, heldRows[BUILD]! + heldRows[PROBE]!, marks[BUILD]! + marks[PROBE]!],
    };
  }

  /** Instances get equal grants, so it goes by the one that needs most. */
  memory(rows: readonly number[]): PageRange {
    const all = this.kinds.map(({ instance }) => this.#levelsOf(this.loadOf(instance, rows)).map(totalOf));
    return {
      minPages: Math.max(...all.map((levels) => levels[1]!)),
      maxPages: Math.max(...all.map((levels) => levels.at(-1)!)),
    };
  }

  /** The pages of each area, and how many rows of each input may wait there for their marks. */
  areasIn(load: Load, pages: number): { pages: number[]; residentRows: number[] } {
    const levels = this.#levelsOf(load);
    const above = levels.findIndex((level, at) => at > 0 && totalOf(level) > pages);
    const [low, high] = above < 0 ? [levels.at(-1)!, levels.at(-1)!] : [levels[above - 1]!, levels[above]!];
    const part = above < 0 ? 0 : Math.max(0, pages - totalOf(low)) / (totalOf(high) - totalOf(low) || 1);
    const areas = low.map((least, area) => Math.floor(least + part * (high[area]! - least)));
    const residentRows = load.heldRows.map((_, input) => {
      const { bufferPages, bufferRows } = this.sizesOf(input);
      return Math.max(0, Math.floor((areas[input]! - levels[1]![input]!) / bufferPages)) * bufferRows;
    });
    return { pages: areas, residentRows };
  }

  /** So many that one round's keys fit in an instance's message buffer. */
  roundsFor(mostKeys: number): number {
    const { network, pageBytes } = this.cluster;
    const roundPages = Math.max(network.bufferBytes / pageBytes, ROUND_PAGES * this.degree);
    return Math.ceil(pagesOf(mostKeys, this.keyBytes, pageBytes) / roundPages);
  }

  /** What the areas grow through: the least that works, one merge for each sort, all keys and marks, all rows. */
  #levelsOf({ heldRows, sortedRows }: Load): number[][] {
    const ranges = this.sorts.map((sort, area) => sort.memory([sortedRows[area]!]));
    const heldPages = (input: number) =>
      pagesOf(heldRows[input]!, this.widths[input]!, this.cluster.pageBytes);
    return [
      this.sorts.map((sort) => sort.memory([0]).minPages),
      ranges.map(({ minPages }) => minPages),
      ranges.map(({ minPages, maxPages }, area) => (area < KEYS ? minPages : maxPages)),
      ranges.map(({ minPages, maxPages }, area) =>
        area < KEYS ? Math.max(minPages + heldPages(area), maxPages) : maxPages,
      ),
    ];
  }
}

const totalOf = (pages: readonly number[]) => sumOf(pages, (own) => own);
