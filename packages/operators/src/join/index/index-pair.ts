import { InputError } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Spill } from '../../runtime/spill.js';
import { defineJoinMethod } from '../method.js';
import { redistributed } from './hash-pairing.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import { coPartitioned, replicated } from './merge-pairing.js';
import { optionalChoice } from './optional-choice.js';
import type { Keep } from './pairing.js';
import { SortSteps } from './sort-steps.js';
import { drained } from './sources.js';
import { dealingBill, totalOf, viaDiskBill } from './step-bills.js';

const PAIRINGS = { replicate: replicated, redistribute: redistributed, 'co-partitioned': coPartitioned };
type Exchange = keyof typeof PAIRINGS;
const EXCHANGES = Object.keys(PAIRINGS) as Exchange[];

/** Why two indexes cannot be joined in this way, if so. */
function whyNot(exchange: Exchange, r: JoinIndex, s: JoinIndex): string | undefined {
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
  options: {
    exchange: {
      about: `How entries meet: ${EXCHANGES.join(', ')}. Left out, co-partitioned if they are, or else redistribute.`,
      read: optionalChoice('exchange', EXCHANGES),
    },
  },
  create({ cluster, options, rowBytes, indexes }) {
    const [r, s] = indexes as readonly [JoinIndex, JoinIndex];
    const { exchange = whyNot('co-partitioned', r, s) ? 'redistribute' : 'co-partitioned' } = options;
    const fault = whyNot(exchange, r, s);
    if (fault) throw new InputError(`got ${exchange}, but ${fault}`, ['exchange']);

    const pairing = PAIRINGS[exchange](r, s);
    const degree = s.nodes.length;
    // The second input's row travels on with the pointer to the first's.
    const widths = [ENTRY_BYTES, rowBytes[PROBE]! + ENTRY_BYTES / 2] as const;
    const sorts = new SortSteps(cluster, widths, 'random');
    /** One instance's, before the second input's selection and after it. */
    const pairsOf = (rows: readonly number[]) =>
      [(r.relation.rows / degree) * s.matchesPerRow, rows[PROBE]! * r.matchesPerRow] as const;

    return {
      memory(rows) {
        const { minPages, maxPages } = sorts.memory(pairsOf(rows));
        return {
          minPages: Math.max(minPages, pairing.memory.minPages),
          maxPages: Math.max(maxPages, pairing.memory.maxPages),
        };
      },

      estimate(rows, pages, { pool } = {}) {
        const [made, passing] = pairsOf(rows);
        // The leaves of both pass through the pool side by side.
        const poolOf = ({ leafPages }: JoinIndex) =>
          pool && { ...pool, pages: (pool.pages * leafPages) / (r.leafPages + s.leafPages) };
        return totalOf(cluster, [
          s.estimateLeaves(r.relation.rows, poolOf(s)),
          r.estimateLeaves(rows[PROBE]! * degree, poolOf(r)),
          ...pairing.estimate(pages),
          viaDiskBill(cluster, made, ENTRY_BYTES),
          dealingBill(cluster, pairing.isAtRows ? 1 : degree, made, widths[0]),
          dealingBill(cluster, r.liesWith(s) ? 1 : degree, passing, widths[1]),
          ...sorts.estimate([made, passing], pages),
        ]);
      },

      start: (work, lot, expectedRows) => ({
        *consume() {},
        *produce(task) {
          const list = Spill.toNewFile(task, ENTRY_BYTES);
          const keep: Keep = (pairs) => {
            task.charge(pairs * task.costs.writeRow);
            return list.add(task, pairs);
          };
          yield task.call(pairing.run(task, work, lot, keep));
          yield* list.close(task);

          const [first, second] = [work.leaves[BUILD]!, work.leaves[PROBE]!];
          const sort = sorts.within(work, pairsOf(expectedRows));
          const pairs = drained(list.files[0]!);
          const halves = second.fetch(
            sort(0, pairing.isAtRows ? pairs : second.route(task, pairs, widths[0])),
          );
          const wholes = first.fetch(sort(1, first.route(task, halves, widths[1])));
          for (let rows; (rows = yield wholes.read(task)) > 0;) yield work.give(task, rows);
        },
      }),
    };
  },
});
