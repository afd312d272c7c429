import { read, sumOf } from '@mixload/core';
import { apportion } from '@mixload/core/internal';
import { defineWorkload } from '../workload.js';
import { DISCLAIMER, grouped, keyed } from './parts.js';

const TERMINALS_PER_WAREHOUSE = 10;

/** Each transaction's share of the mix, and its keying and mean think time. */
const PACES = [
  { name: 'newOrder', weight: 45, waitSeconds: 18 + 12 },
  { name: 'payment', weight: 43, waitSeconds: 3 + 12 },
  { name: 'orderStatus', weight: 4, waitSeconds: 2 + 10 },
  { name: 'delivery', weight: 4, waitSeconds: 2 + 5 },
  { name: 'stockLevel', weight: 4, waitSeconds: 2 + 5 },
];

const lookup = (relation: string) => ({ lookup: relation, index: 'key' });
const update = (relation: string) => ({ update: relation, index: 'key' });
/** A transaction's ranges lie within one warehouse, and so on one node. */
const range = (relation: string, index: string, rows: number) => ({ scan: relation, index, rows, nodes: 1 });

/** A district's 3,000 customers have 1,000 last names. */
const namesakes = range('customer', 'name', 3);
const byNameOrKey = (byName: object, byKey: object) => ({
  mix: [
    { weight: 60, query: byName },
    { weight: 40, query: byKey },
  ],
});
const linesOfOrder = range('order_line', 'key', 10);

/** An update reads its row too. */
const TRANSACTIONS = {
  newOrder: {
    steps: [
      lookup('warehouse'),
      update('district'),
      lookup('customer'),
      { insert: 'orders' },
      { insert: 'new_order' },
      { steps: [lookup('item'), update('stock'), { insert: 'order_line' }], repeat: { uniform: [5, 15] } },
    ],
  },
  payment: {
    steps: [
      update('warehouse'),
      update('district'),
      byNameOrKey({ steps: [namesakes, update('customer')] }, update('customer')),
      { insert: 'history' },
    ],
  },
  orderStatus: {
    steps: [byNameOrKey(namesakes, lookup('customer')), range('orders', 'customer', 1), linesOfOrder],
  },
  delivery: {
    // An order's lines are neighbours, so one write changes them all.
    steps: [
      { delete: 'new_order' },
      update('orders'),
      linesOfOrder,
      update('order_line'),
      update('customer'),
    ],
    repeat: 10,
  },
  stockLevel: {
    steps: [
      lookup('district'),
      range('order_line', 'key', 200),
      // Of the quantities 10 to 100, five are below the mean threshold of 15.
      grouped({ ...range('stock', 'key', Math.round((200 * 5) / 91)), loops: 200, readRows: 200 }, 1, 4),
    ],
  },
};

/** As first loaded, with the specification's typical row lengths. */
export const entryRelations = (warehouses: number) => ({
  warehouse: keyed(warehouses, 89),
  district: keyed(10 * warehouses, 95),
  customer: keyed(30_000 * warehouses, 655, { name: {} }),
  history: { rows: 30_000 * warehouses, rowSize: '46 B' },
  orders: keyed(30_000 * warehouses, 24, { customer: {} }),
  new_order: keyed(9000 * warehouses, 8),
  order_line: keyed(300_000 * warehouses, 54),
  item: keyed(100_000, 82),
  stock: keyed(100_000 * warehouses, 306),
});

/** The five transactions, their mix under `mixName`, and a class for each. */
export function orderEntry(warehouses: number, mixName: string) {
  const terminals = TERMINALS_PER_WAREHOUSE * warehouses;
  // Terminals are shared out by the time that one would spend on each transaction, with one at least for each.
  const times = PACES.map(({ weight, waitSeconds }) => weight * waitSeconds);
  const more = apportion(terminals - PACES.length, times);
  const classes = PACES.map(({ name, weight }, at) => {
    const [own, perSecond] = [1 + more[at]!, (terminals * weight) / sumOf(times, (time) => time)];
    // The wait makes up for the rounding, so that the rates are the specification's.
    const arrivals = { terminals: own, think: { exponential: `${own / perSecond} s` } };
    return [name, { arrivals, query: name }] as const;
  });
  const mix = PACES.map(({ name, weight }) => ({ weight, query: name }));
  return { queries: { ...TRANSACTIONS, [mixName]: { mix } }, classes: Object.fromEntries(classes) };
}

export const warehousesOption = {
  about: 'Each has about 70 MB of rows, and ten terminals if the scenario has no classes.',
  default: 10,
  read: (value: unknown) => read.count(value, 1, 1_000_000),
};

export const tpcC = defineWorkload<{ warehouses: number }>({
  kind: 'workload',
  name: 'tpc-c',
  about: `After TPC-C: nine relations and five order-entry transactions. ${DISCLAIMER}`,
  options: { warehouses: warehousesOption },
  create: ({ options: { warehouses } }) => ({
    relations: entryRelations(warehouses),
    ...orderEntry(warehouses, 'mix'),
  }),
});
