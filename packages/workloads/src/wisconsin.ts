import { read } from '@mixload/core';
import { defineWorkload } from './workload.js';

const ROW_BYTES = 208;
const widthOf = (rows: number) => `${rows * ROW_BYTES} B`;

/** In the form of DeWitt et al., "A Single User Evaluation of the Gamma Database Machine". */
export const wisconsin = defineWorkload<{ rows: number; copies: number; store: boolean; propagate: boolean }>(
  {
    kind: 'workload',
    name: 'wisconsin',
    about: 'The Wisconsin benchmark: selections, joins, aggregates and updates on rows of 208 bytes.',
    options: {
      rows: { about: 'Of each large relation.', default: 10_000, read: (value) => read.count(value, 10) },
      copies: { about: 'Of each relation.', default: 1, read: (value) => read.count(value, 1) },
      store: { about: 'Whether results are stored.', default: true, read: read.flag },
      propagate: {
        about: "Whether joinAselB applies B's selection to A too.",
        default: false,
        read: read.flag,
      },
    },
    create({ options: { rows, copies, store, propagate } }) {
      const unique1 = { clustered: true };
      const relation = (rows: number, indexes: object) => ({ rows, rowSize: widthOf(1), copies, indexes });
      const tenth = Math.round(rows / 10);
      const grouped = { aggregate: 'A', groups: 100, rowSize: '8 B' };
      const retrievals = {
        scan1: { scan: 'A', selectivity: '1%' },
        scan10: { scan: 'A', selectivity: '10%' },
        clustered1: { scan: 'Aindexed', selectivity: '1%', index: 'unique1' },
        clustered10: { scan: 'Aindexed', selectivity: '10%', index: 'unique1' },
        nonclustered1: { scan: 'Aindexed', selectivity: '1%', index: 'unique2' },
        // An optimizer passes the index over for so many rows.
        nonclustered10: { scan: 'Aindexed', selectivity: '10%' },
        ...joins('', undefined, propagate),
        ...joins('Key', 'unique1', propagate),
        min: { aggregate: 'A', rowSize: '4 B' },
        minGrouped: grouped,
        sumGrouped: grouped,
      };
      return {
        relations: {
          A: relation(rows, { unique1 }),
          B: relation(rows, { unique1 }),
          Bprime: relation(tenth, { unique1 }),
          C: relation(tenth, { unique1 }),
          Aheap: relation(rows, {}),
          Aindexed: relation(rows, { unique1, unique2: {} }),
        },
        queries: {
          ...Object.fromEntries(
            Object.entries(retrievals).map(([name, query]) => [name, store ? { store: query } : query]),
          ),
          oneRow: { lookup: 'Aindexed', index: 'unique1' },
          append: { insert: 'Aheap' },
          appendIndexed: { insert: 'A' },
          deleteByKey: { delete: 'A', index: 'unique1' },
          modifyKey: { update: 'Aindexed', index: 'unique1', changes: 'unique1' },
          modifyUnindexed: { update: 'Aindexed', index: 'unique1' },
          modifyIndexed: { update: 'Aindexed', index: 'unique2', changes: 'unique2' },
        },
      };
    },
  },
);

/** Each gives a tenth as many rows as A has, with the columns of all its relations. The narrower input builds. */
function joins(suffix: string, on: string | undefined, propagate: boolean) {
  const tenthOf = (scan: string) => ({ scan, selectivity: '10%' });
  const withA = (build: unknown) => ({ join: [build, 'A'], fanout: 0.1, on, rowSize: widthOf(2) });
  const selected = { join: [tenthOf('B'), tenthOf('A')], on, rowSize: widthOf(2) };
  return {
    [`joinABprime${suffix}`]: withA('Bprime'),
    [`joinAselB${suffix}`]: propagate ? selected : withA(tenthOf('B')),
    [`joinCselAselB${suffix}`]: { join: ['C', selected], on, rowSize: widthOf(3) },
  };
}
