import type { Steps } from '@mixload/core';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import { chain, type Stored } from '../../runtime/stored.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { JoinRun } from '../method.js';
import type { Workspace } from '../workspace.js';
import { loopOver } from './loops.js';
import { TableSizes } from './table-sizes.js';

/** Rows on disk that are still to be joined. */
export interface Pair {
  readonly lot: Lot;
  /** By input. */
  readonly inputs: readonly Stored[];
}

/** Pairs from one pass, to be joined with one table. */
export const pairOfAll = (pairs: readonly Pair[]): Pair => ({
  lot: Lot.union(pairs.map((pair) => pair.lot)),
  inputs: pairs[0]!.inputs.map((_, input) => chain(pairs.map((pair) => pair.inputs[input]!))),
});

/** One pass of a hash join over a lot. It reads with `work.read`, and meets or spills every probe row. */
export interface Pass {
  build(task: Task, source: RowSource): Steps;
  probe(task: Task, source: RowSource): Steps;
  /** Asked once, after the probe: what it has left on disk, in the order in which to join it. */
  spilled(): readonly Pair[];
}

export interface Recursion {
  /** Whether the smaller input of each spilled pair builds. */
  readonly reversesRoles?: boolean;
  /** Whether a pair that is mostly one key is cut like any other. Otherwise it goes straight to hash loops. */
  readonly cutsHotKeys?: boolean;
  /**
   * The pass for a pair that `writer` spilled, whose sizes are known; or undefined for hash loops. The first is at
   * depth 1.
   */
  passFor(lot: Lot, depth: number, writer: Pass): Pass | undefined;
}

/** After this many passes in a row that left a pair's build rows together, cutting is given up. */
const MAX_FRUITLESS_PASSES = 8;

/** A hash join: a first pass over the inputs, and then passes over what was spilled, until nothing is. */
export function inPasses(work: Workspace, first: Pass, recursion: Recursion): JoinRun {
  return {
    consume: (task) => first.build(task, task),
    *produce(task) {
      yield task.call(first.probe(task, task));
      const stack = first
        .spilled()
        .map((pair) => ({ pair, writer: first, depth: 1, fruitless: 0 }))
        .reverse();
      for (let next; (next = stack.pop());) {
        const { writer, depth, fruitless } = next;
        const pair = recursion.reversesRoles ? withSmallerFirst(task, next.pair) : next.pair;
        const isStuck =
          fruitless >= MAX_FRUITLESS_PASSES || (!recursion.cutsHotKeys && isMostlyOneKey(work, pair.lot));
        work.heldPages = 0;
        const pass = isStuck || pair.lot.isBarren ? undefined : recursion.passFor(pair.lot, depth, writer);
        yield* joinPair(work, task, pair, pass);
        const spilled = pass?.spilled() ?? [];
        if (spilled.length > 0) task.count('recursions');
        for (const each of spilled.toReversed()) {
          const isSame = each.lot.buildRows === pair.lot.buildRows;
          stack.push({ pair: each, writer: pass!, depth: depth + 1, fruitless: isSame ? fruitless + 1 : 0 });
        }
      }
    },
  };
}

function* joinPair(work: Workspace, task: Task, pair: Pair, pass: Pass | undefined): Steps {
  const { lot, inputs } = pair;
  if (inputs.some(({ rows }, input) => rows !== lot.rows[input]))
    throw new Error('a join lost rows on their way to disk');
  if (pass) {
    yield task.call(pass.build(task, inputs[BUILD]!.open()));
    inputs[BUILD]!.free();
    yield task.call(pass.probe(task, inputs[PROBE]!.open()));
  } else if (!lot.isBarren) {
    yield task.call(loopOver(work, task, pair));
  }
  for (const input of inputs) input.free();
}

function withSmallerFirst(task: Task, pair: Pair): Pair {
  const { lot, inputs } = pair;
  const bytesOf = (input: number) => lot.rows[input]! * lot.rowBytes[input]!;
  // A build row must fit in the least grant, and that was worked out for the first input's.
  const fits =
    lot.rowBytes[PROBE]! <=
    Math.max(lot.rowBytes[BUILD]!, task.cluster.pageBytes / task.cluster.hashTableFactor);
  if (lot.probeRows === 0 || bytesOf(PROBE) >= bytesOf(BUILD) || !fits) return pair;
  task.count('reversals');
  return { lot: lot.reversed(), inputs: inputs.toReversed() };
}

/** A writer can find a majority key with one counter. If that key alone overflows, no cut would help much. */
function isMostlyOneKey(work: Workspace, lot: Lot): boolean {
  const rows = lot.hottestRows;
  return (
    2 * rows > lot.buildRows && rows > new TableSizes(work.cluster, lot.rowBytes).rowsIn(work.grantPages)
  );
}
