import { shareOf, type ClusterSpec, type Steps, type Wait } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { Spread } from '../../keys/spread.js';
import { Quota } from '../../runtime/quota.js';
import type { RowSource, Task } from '../../runtime/task.js';
import { Merge } from '../../sort/merge.js';
import { Run } from '../../sort/run.js';
import { SortSizes } from '../../sort/sort-sizes.js';
import { HybridPass } from '../hash/hybrid-pass.js';
import { inPasses, type Pass } from '../hash/passes.js';
import { Workspace } from '../workspace.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import { SETTINGS } from './sort-steps.js';
import { deferred, exchanged } from './sources.js';

// The ways to join two inputs' entries. Each hands the pairs that it makes to `keep`.
export type Keep = (pairs: number) => Steps;

/** Merges entries that come in order of key, into so many pairs. */
export function* mergeEntries(
  task: Task,
  sources: readonly RowSource[],
  entries: readonly number[],
  pairs: number,
  keep: Keep,
): Steps {
  // The first input is read just far enough to keep level with the second.
  const [level, made] = [new Quota(entries[BUILD]!, entries[PROBE]!), new Quota(pairs, entries[PROBE]!)];
  for (let owed = 0, rows = 1; rows > 0;) {
    rows = yield sources[PROBE]!.read(task);
    owed += rows > 0 ? level.of(rows) : Infinity;
    for (let taken; owed > 0 && (taken = yield sources[BUILD]!.read(task)) > 0; owed -= taken)
      task.charge(taken * task.costs.mergeRow);
    task.charge(rows * task.costs.mergeRow);
    yield* keep(rows > 0 ? made.of(rows) : pairs - made.picked);
  }
}

/** Broadcasts a node's entries, stores each node's as a run, and merges those. Its buffers are those of messages. */
export const replicated = (cluster: ClusterSpec, { relation }: JoinIndex, own: RowSource) =>
  deferred(function* (task) {
    const channel = task.channel('entries', { rowBytes: ENTRY_BYTES });
    const all = exchanged(own, channel, function* (rows) {
      yield channel.send(rows);
    });
    const sizes = new SortSizes(cluster, ENTRY_BYTES, 'sorted', SETTINGS);
    const shares = relation.nodes
      .map((_, at) => shareOf(relation.rows, relation.nodes.length, at))
      .filter(Boolean);
    const [runs, senders] = [shares.map(() => new Run(task, sizes)), new Spread(shares)];
    for (let rows; (rows = yield all.read(task)) > 0;) {
      const parts: [Run, number][] = [];
      senders.deal(rows, (sender, part) => parts.push([runs[sender]!, part]));
      for (const [run, part] of parts) yield* run.add(task, part);
    }
    for (const run of runs) yield* run.flush(task);
    return new Merge(runs);
  });

/** A hash join's matches are pairs to keep, and not yet rows to give. */
class PairSpace extends Workspace {
  constructor(
    { cluster, placement }: Workspace,
    private readonly pairs: Quota,
    private readonly keep: Keep,
  ) {
    super(cluster, placement, pairs);
  }

  override give(task: Task, matches: number): Wait {
    return task.call(this.keep(this.pairs.of(matches)));
  }
}

/** Hashes both inputs' entries over the instances, and joins them by hybrid hashing. */
export function* hashEntries(
  task: Task,
  work: Workspace,
  lot: Lot,
  expectedEntries: number,
  keep: Keep,
): Steps {
  const { leaves } = work;
  const space = new PairSpace(work, new Quota(leaves[PROBE]!.hashedPairs, lot.matches), keep);
  const pass = new HybridPass(space, lot, expectedEntries, {});
  const first: Pass = {
    build: () => pass.build(task, leaves[BUILD]!.hashedEntries(task)),
    probe: () => pass.probe(task, leaves[PROBE]!.hashedEntries(task)),
    spilled: () => pass.spilled(),
  };
  const run = inPasses(space, first, { passFor: (own) => new HybridPass(space, own, own.buildRows, {}) });
  yield task.call(run.consume(task, BUILD));
  yield task.call(run.produce(task));
}
