import { pagesOf, sumOf, type Steps } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Spread } from '../../keys/spread.js';
import { Quota } from '../../runtime/quota.js';
import type { RowSource, Task } from '../../runtime/task.js';
import { Merge } from '../../sort/merge.js';
import { Run } from '../../sort/run.js';
import { comparesAmong, SortSizes } from '../../sort/sort-sizes.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import type { Leaves } from './leaves.js';
import type { Keep, Pairing } from './pairing.js';
import { SETTINGS } from './sort-steps.js';
import { exchanged } from './sources.js';
import { exchangeBill } from './step-bills.js';

/** Longer requests save too little to be worth their memory. */
const MAX_BUFFER_PAGES = 32;

/** Merges so many entries, which come in order of key, with a node's own of the second input. */
function* merge(
  task: Task,
  outer: RowSource,
  outerEntries: number,
  inner: Leaves,
  pairs: number,
  keep: Keep,
): Steps {
  const { heldEntries } = inner;
  // The first input is read just far enough to keep level with the second.
  const [level, made] = [new Quota(outerEntries, heldEntries), new Quota(pairs, heldEntries)];
  for (let source = inner.entries(task), owed = 0, rows = 1; rows > 0;) {
    rows = yield source.read(task);
    owed += rows > 0 ? level.of(rows) : Infinity;
    for (let taken; owed > 0 && (taken = yield outer.read(task)) > 0; owed -= taken)
      task.charge(taken * task.costs.mergeRow);
    task.charge(rows * task.costs.mergeRow);
    yield* keep(rows > 0 ? made.of(rows) : pairs - made.picked);
  }
}

/** Both indexes have each key on the same node, so each node merges its own leaves. */
export const coPartitioned = (r: JoinIndex, s: JoinIndex): Pairing => ({
  isAtRows: s.findsNode,
  memory: { minPages: 1, maxPages: 1 },
  estimate: () => [
    { instructions: ((r.relation.rows + s.relation.rows) / s.nodes.length) * s.cluster.costs.mergeRow },
  ],
  run(task, { leaves }, _, keep) {
    const [first, second] = [leaves[BUILD]!, leaves[PROBE]!];
    const pairs = s.findsNode ? second.heldPairs : second.hashedPairs;
    return merge(task, first.entries(task), first.heldEntries, second, pairs, keep);
  },
});

/** The first index's entries go to every node, which stores each sender's as a run, and merges all with its own. */
export function replicated({ relation }: JoinIndex, s: JoinIndex): Pairing {
  const { cluster, nodes } = s;
  const { costs, pageBytes } = cluster;
  const shares = relation.nodes
    .map((_, at) => shareOf(relation.rows, relation.nodes.length, at))
    .filter(Boolean);
  const runPages = shares.map((entries) => pagesOf(entries, ENTRY_BYTES, pageBytes));
  const minPages = Math.max(1, shares.length);
  const mostEach = Math.min(MAX_BUFFER_PAGES, runPages[0] ?? 1);
  const bufferPagesIn = (pages: number) => Math.min(mostEach, Math.max(1, Math.floor(pages / minPages)));
  return {
    isAtRows: true,
    memory: { minPages, maxPages: minPages * mostEach },

    estimate(grantPages) {
      const pages = sumOf(runPages, (own) => own);
      const requests = sumOf(runPages, (own) => Math.ceil(own / bufferPagesIn(grantPages)));
      const storing = costs.writeRow + costs.readRow + comparesAmong(shares.length) * costs.compareRows;
      return [
        exchangeBill(cluster, nodes.length, relation.rows / nodes.length, ENTRY_BYTES),
        {
          instructions:
            relation.rows * storing + (relation.rows + s.relation.rows / nodes.length) * costs.mergeRow,
          tempWrites: { pages, requests },
          tempReads: { pages, requests, accesses: requests, seeks: requests },
        },
      ];
    },

    *run(task, work, _, keep) {
      const [first, second] = [work.leaves[BUILD]!, work.leaves[PROBE]!];
      const channel = task.channel('entries', { rowBytes: ENTRY_BYTES });
      const all = exchanged(first.entries(task), channel, function* (rows) {
        yield channel.send(rows);
      });
      const sizes = new SortSizes(cluster, ENTRY_BYTES, 'sorted', SETTINGS, bufferPagesIn(work.grantPages));
      const [runs, senders] = [shares.map(() => new Run(task, sizes)), new Spread(shares)];
      work.heldPages = runs.length * sizes.bufferPages;
      for (let rows; (rows = yield work.read(task, all)) > 0;) {
        const parts: [Run, number][] = [];
        senders.deal(rows, (sender, part) => parts.push([runs[sender]!, part]));
        for (const [run, part] of parts) yield* run.add(task, part);
      }
      for (const run of runs) yield* run.flush(task);
      yield* merge(task, new Merge(runs), relation.rows, second, second.heldPairs, keep);
    },
  };
}
