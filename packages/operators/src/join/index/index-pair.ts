import { InputError, pagesOf, sumOf, type ClusterSpec } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { accessPagesOf, type Bill } from '../../price.js';
import { Spill } from '../../runtime/spill.js';
import { comparesAmong } from '../../sort/sort-sizes.js';
import { planned } from '../hash/planned.js';
import { defineJoinMethod } from '../method.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import { optionalChoice } from './optional-choice.js';
import { hashEntries, mergeEntries, replicated, type Keep } from './pairing.js';
import { SortSteps } from './sort-steps.js';
import { drained, exchangeBill, totalOf, viaDiskBill } from './sources.js';

const EXCHANGES = ['replicate', 'redistribute', 'co-partitioned'] as const;
type Exchange = (typeof EXCHANGES)[number];

/** Why two indexes cannot be joined in this way, if so. */
function whyNot(
  exchange: Exchange,
  [r, s]: readonly [JoinIndex, JoinIndex],
): string | undefined {
  if (exchange === 'redistribute') return undefined;
  if (r.index.hashed !== s.index.hashed)
    return 'it merges the leaves, so both indexes or neither must be hashed';
  if (exchange === 'replicate') return r.isGlobal || s.isGlobal ? 'it needs local indexes' : undefined;
  if (r.split !== undefined && r.split === s.split) return undefined;
  return 'both indexes must be split by key in the same way over the same nodes, as two global ones are';
}

export const indexPair = defineJoinMethod<{ readonly exchange: Exchange | undefined }>({
  kind: 'join',
  name: 'index-pair',
  about: 'Joins the leaves of two indexes into pairs of pointers, and fetches only the rows that those name.',
  indexedInputs: 2,
  followsGrant: true,
  options: {
    exchange: {
      about: `How entries meet: ${EXCHANGES.join(', ')}. Left out, co-partitioned if they are, or else redistribute.`,
      read: optionalChoice('exchange', EXCHANGES),
    },
  },
  create({ cluster, options, indexes }) {
    const both = indexes as readonly [JoinIndex, JoinIndex];
    const [r, s] = both;
    const { exchange = whyNot('co-partitioned', both) ? 'redistribute' : 'co-partitioned' } = options;
    const fault = whyNot(exchange, both);
    if (fault) throw new InputError(`got ${exchange}, but ${fault}`, ['exchange']);

    const { costs } = cluster;
    const degree = s.nodes.length;
    const isHashed = exchange === 'redistribute';
    const areAtRows = exchange === 'replicate' || (!isHashed && s.findsNode);
    const isTogether = r.findsNode && s.findsNode && r.split === s.split;
    // The second input's row travels on with the pointer to the first's.
    const widths = [ENTRY_BYTES, s.relation.rowBytes + ENTRY_BYTES / 2] as const;
    const sorts = new SortSteps(cluster, widths, 'random');
    const hashing = planned(cluster, [ENTRY_BYTES, ENTRY_BYTES], {});
    const entries = both.map(({ relation }) => relation.rows / degree);
    /** One instance's, before the second input's selection and after it. */
    const pairsOf = (rows: readonly number[]) => [
      entries[BUILD]! * s.matchesPerRow,
      rows[PROBE]! * r.matchesPerRow,
    ];
    const dealing = (rows: number, rowBytes: number): Bill[] =>
      degree === 1
        ? []
        : [
            { instructions: rows * (costs.writeRow + costs.splitRow) },
            exchangeBill(cluster, degree, rows / degree, rowBytes),
          ];

    const pairingBills = (pages: number): Bill[] => {
      if (isHashed)
        return [hashing.estimate(entries, pages), ...entries.flatMap((own) => dealing(own, ENTRY_BYTES))];
      const merging = { instructions: sumOf(entries, (own) => own * costs.mergeRow) };
      return exchange === 'replicate' ? [merging, ...replicationBills(cluster, r)] : [merging];
    };

    return {
      memory(rows) {
        const ranges = [
          sorts.memory(pairsOf(rows)),
          ...(isHashed ? [hashing.memory(entries.map(Math.ceil))] : []),
        ];
        return {
          minPages: Math.max(...ranges.map((range) => range.minPages)),
          maxPages: Math.max(...ranges.map((range) => range.maxPages)),
        };
      },

      estimate(rows, pages, pool) {
        const [made = 0, passing = 0] = pairsOf(rows);
        // Rows that were read as leaves stay only if both relations' fit.
        const shared = pool && { ...pool, pages: (pool.pages * s.leafPages) / (r.leafPages + s.leafPages) };
        return totalOf(cluster, [
          s.estimateLeaves(r.relation.rows, shared),
          r.estimateLeaves(rows[PROBE]! * degree, pool && { ...pool, pages: pool.pages - shared!.pages }),
          ...pairingBills(pages),
          viaDiskBill(cluster, made, ENTRY_BYTES),
          ...(areAtRows ? [] : dealing(made, widths[0])),
          ...(isTogether ? [] : dealing(passing, widths[1])),
          ...sorts.estimate([made, passing], pages),
        ]);
      },

      start: (work, lot, expectedRows) => ({
        *consume() {},
        *produce(task) {
          const [first, second] = [work.leaves[BUILD]!, work.leaves[PROBE]!];
          const list = Spill.toNewFile(task, ENTRY_BYTES);
          const keep: Keep = (pairs) => (task.charge(pairs * costs.writeRow), list.add(task, pairs));
          if (isHashed) {
            yield task.call(hashEntries(task, work, lot, Math.ceil(entries[BUILD]!), keep));
          } else {
            const [outer, outerEntries] =
              exchange === 'replicate'
                ? [replicated(cluster, r, first.entries(task)), r.relation.rows]
                : [first.entries(task), first.heldEntries];
            const pairs = areAtRows ? second.heldPairs : second.hashedPairs;
            yield task.call(
              mergeEntries(
                task,
                [outer, second.entries(task)],
                [outerEntries, second.heldEntries],
                pairs,
                keep,
              ),
            );
          }
          yield* list.close(task);

          const sort = sorts.within(work, pairsOf(expectedRows));
          const pairs = drained(list.files[0]!);
          const halves = second.fetch(sort(0, areAtRows ? pairs : second.route(task, pairs, widths[0])));
          const wholes = first.fetch(sort(1, first.route(task, halves, widths[1])));
          for (let rows; (rows = yield wholes.read(task)) > 0;) yield work.give(task, rows);
        },
      }),
    };
  },
});

/** Every node stores all of an index's entries, in a run for each sender, and merges them. */
function replicationBills(
  cluster: ClusterSpec,
  { relation: { rows, nodes: senders }, nodes }: JoinIndex,
): Bill[] {
  const { costs, pageBytes } = cluster;
  const pages = Math.min(rows, senders.length) * pagesOf(rows / senders.length, ENTRY_BYTES, pageBytes);
  const { disk } = cluster.nodes[nodes[0]!]!;
  const accesses = senders.length <= disk.count * disk.cacheContexts ? pages / accessPagesOf(disk) : pages;
  const rowInstructions = costs.writeRow + costs.readRow + comparesAmong(senders.length) * costs.compareRows;
  return [
    exchangeBill(cluster, nodes.length, rows / nodes.length, ENTRY_BYTES),
    {
      instructions: rows * (rowInstructions + costs.mergeRow * (1 - 1 / nodes.length)),
      tempWrites: { pages },
      tempReads: { pages, accesses, seeks: accesses },
    },
  ];
}
