import type { Steps } from '@mixload/core';
import type { Lot } from '../../keys/lot.js';
import type { Task } from '../../runtime/task.js';
import type { JoinRun } from '../method.js';
import type { Workspace } from '../workspace.js';
import type { Widths } from './n-way-files.js';
import { loopOverKey } from './n-way-loops.js';
import { NWayPass, type Tuple } from './n-way-pass.js';
import { TableSizes } from './table-sizes.js';

/** A first pass over N inputs, and then passes over the tuples that were spilled, until none is. */
export class NWayRun implements JoinRun {
  #first: NWayPass | undefined;

  constructor(
    private readonly work: Workspace,
    private readonly widths: Widths,
    private readonly clusterPagesIn: (pages: number) => number,
    private readonly lot: Lot,
    private readonly expectedRows: readonly number[],
  ) {}

  *consume(task: Task, input: number): Steps {
    const pass = (this.#first ??= this.#passOver(this.lot, this.expectedRows).plan(task));
    for (let rows; (rows = yield this.work.read(task, task)) > 0;) yield* pass.take(task, input, rows);
    yield* pass.end(task, input);
  }

  *produce(task: Task): Steps {
    yield* this.consume(task, this.widths.builds.length);
    const stack = this.#first!.spilled.map((tuple) => ({ tuple, isUncut: false })).reverse();
    for (let next; (next = stack.pop());) {
      const { tuple, isUncut } = next;
      const bytes = this.widths.buildBytesOf(tuple.lot.rows);
      const spilled = tuple.lot.isBarren ? [] : yield* this.#join(task, tuple, isUncut);
      for (const file of new Set(tuple.files)) file.free();
      if (spilled.length > 0) task.count('recursions');
      for (const each of spilled.toReversed())
        stack.push({ tuple: each, isUncut: this.widths.buildBytesOf(each.lot.rows) === bytes });
    }
  }

  /** Returns what is left on disk. */
  *#join(task: Task, tuple: Tuple, isUncut: boolean): Steps<readonly Tuple[]> {
    const { work, widths } = this;
    const { lot, files } = tuple;
    if (files.some(({ rows }, input) => rows[input] !== lot.rows[input]))
      throw new Error('a join lost rows on their way to disk');
    if (tuple.isOneKey) {
      yield task.call(loopOverKey(work, task, widths, tuple));
      return [];
    }
    const pass = this.#passOver(lot).plan(task, this.#keyToSetApart(lot, isUncut));
    const take = (input: number, rows: number) => pass.take(task, input, rows);
    const tables = widths.builds.length;
    yield task.call(files[0]!.read(work, task, take));
    for (let input = 0; input < tables; input++) yield* pass.end(task, input);
    yield task.call(files[tables]!.read(work, task, take));
    yield* pass.end(task, tables);
    return pass.spilled;
  }

  /**
   * A writer can find a majority key with one counter. If that key alone overflows, no cut would help. Loops
   * multiply the loads of all the builds, so the other keys must not go through them with it.
   */
  #keyToSetApart(lot: Lot, isUncut: boolean): [Lot, Lot] | undefined {
    const { widths, work } = this;
    const roomBytes = new TableSizes(work.cluster, [1]).rowsIn(work.grantPages);
    const bytes = widths.buildBytesOf(lot.rows);
    if (bytes <= roomBytes) return undefined;
    if (!lot.hasKeys) return isUncut ? lot.split(1, 1) : undefined;
    const parts = lot.apart(widths.builds);
    return isUncut || widths.buildBytesOf(parts[0].rows) > Math.max(roomBytes, bytes / 2) ? parts : undefined;
  }

  #passOver(lot: Lot, expectedRows?: readonly number[]): NWayPass {
    const { work } = this;
    return new NWayPass(work, this.widths, this.clusterPagesIn(work.grantPages), lot, expectedRows);
  }
}
