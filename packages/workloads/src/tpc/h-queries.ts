import { customersOf, days, distinct, LINES, ORDERS, withAnyLine } from './h-shares.js';
import { graph, grouped, having, pinned, report, whole, type Query } from './parts.js';

export type Table =
  'region' | 'nation' | 'supplier' | 'customer' | 'part' | 'partsupp' | 'orders' | 'lineitem';

/** These depend on text or on sums, and so are read from the data and the answers at scale 1. */
const ANSWERED = { q11Parts: 1048 / 200_000, q13Orders: 0.989, q13Counts: 42 };

/**
 * TPC-H's 22 queries with their validation parameters. `names` has the relation that stands for a table, if it is
 * another. The last number of each part is the bytes of the columns that it keeps.
 */
export function decisionQueries(
  rows: Readonly<Record<Table, number>>,
  names: Partial<Record<Table, string>> = {},
): Record<string, Query> {
  const { supplier: S, customer: C, part: P, partsupp: PS, orders: O, lineitem: L } = rows;
  const from = (table: Table) => (share: number, bytes: number) => ({
    scan: names[table] ?? table,
    rows: whole(share * rows[table]),
    rowSize: `${bytes} B`,
  });
  const [supplier, customer, part] = [from('supplier'), from('customer'), from('part')];
  const [partsupp, orders, lineitem] = [from('partsupp'), from('orders'), from('lineitem')];
  const oneRegion = from('region')(1 / 5, 4);
  const nations = (count: number) => from('nation')(count / 25, 33);
  // The share of pairs that match on each table's key.
  const [byRegion, byNation] = [1 / 5, 1 / 25];
  const [bySupplier, byCustomer, byPart, byOrder] = [1 / S, 1 / C, 1 / P, 1 / O];
  const [year, quarter] = [days(365), days(92)];
  /** The share of the parts that some supplier of a kind supplies. */
  const suppliedBy = (share: number) => 1 - (1 - share) ** (PS / P);

  // prettier-ignore
  const queries: Record<string, () => Query> = {
    q1: () => report(lineitem(LINES.shippedForQ1, 34), 4, 66),
    q2() {
      const inRegion = [[0, 1, byRegion], [1, 2, byNation], [2, 3, bySupplier]] as const;
      const costs = graph([oneRegion, nations(25), supplier(1, 8), partsupp(1, 16)], inRegion, 16);
      const offers = graph(
        [oneRegion, nations(25), supplier(1, 159), partsupp(1, 16), part(1 / 250, 29)],
        [...inRegion, [3, 4, byPart]], 200);
      return { sort: pinned(offers, grouped(costs, P * suppliedBy(1 / 5), 12), (P / 250) * suppliedBy(1 / 5), 200) };
    },
    q3() {
      // An early order seldom has a late line.
      const together = LINES.openAtQ3 / (ORDERS.beforeQ3 * LINES.shippedAfterQ3);
      const lines = graph(
        [customer(1 / 5, 4), orders(ORDERS.beforeQ3, 16), lineitem(LINES.shippedAfterQ3, 20)],
        [[0, 1, byCustomer], [1, 2, together * byOrder]], 28);
      return report(lines, (O * ORDERS.openAtQ3) / 5, 20);
    },
    q4: () => report(pinned(orders(quarter, 19), lineitem(LINES.late, 4), O * quarter * withAnyLine(LINES.late), 15), 5, 23),
    q5: () => report(graph(
      [oneRegion, nations(25), customer(1, 8), orders(year, 8), lineitem(1, 24), supplier(1, 8)],
      [[0, 1, byRegion], [1, 2, byNation], [2, 3, byCustomer], [3, 4, byOrder], [4, 5, bySupplier], [2, 5, byNation]],
      49), 5, 33),
    q6: () => grouped(lineitem(year * (3 / 11) * (23 / 50), 16), 1, 8),
    q7: () => report(graph(
      [nations(2), supplier(1, 8), lineitem(days(731), 28), orders(1, 8), customer(1, 8), nations(2)],
      [[0, 1, byNation], [1, 2, bySupplier], [2, 3, byOrder], [3, 4, byCustomer], [4, 5, byNation], [0, 5, 1 / 2]],
      70), 4, 62),
    q8: () => report(graph(
      [part(1 / 150, 4), lineitem(1, 28), orders(days(731), 12), customer(1, 8), nations(25), oneRegion, supplier(1, 8), nations(25)],
      [[0, 1, byPart], [1, 2, byOrder], [2, 3, byCustomer], [3, 4, byNation], [4, 5, byRegion], [1, 6, bySupplier], [6, 7, byNation]],
      45), 2, 20),
    // A part's name is five of 92 colours.
    q9: () => report(graph(
      [part(5 / 92, 4), lineitem(1, 36), partsupp(1, 16), orders(1, 8), supplier(1, 8), nations(25)],
      [[0, 1, byPart], [1, 2, 1 / PS], [1, 3, byOrder], [1, 4, bySupplier], [4, 5, byNation]],
      61), 25 * 7, 37),
    q10() {
      // All of the quarter's lines have been received, so half are returned.
      const lines = graph(
        [orders(quarter, 8), lineitem(LINES.returned, 20), customer(1, 169), nations(25)],
        [[0, 1, byOrder / 2 / LINES.returned], [0, 2, byCustomer], [2, 3, byNation]], 200);
      return report(lines, customersOf(O * quarter * withAnyLine(1 / 2), C), 200);
    },
    q11() {
      const stock = graph([nations(1), supplier(1, 8), partsupp(1, 20)], [[0, 1, byNation], [1, 2, bySupplier]], 16);
      const values = grouped(stock, P * suppliedBy(1 / 25), 12);
      return { sort: having([values, grouped(stock, 1, 8)], P * ANSWERED.q11Parts, 12) };
    },
    q12: () => report(graph([lineitem((2 / 7) * LINES.lateInTransit * year, 14), orders(1, 19)], [[0, 1, byOrder]], 25), 2, 26),
    q13() {
      const all = pinned(customer(1, 4), orders(ANSWERED.q13Orders, 8), O * ANSWERED.q13Orders + C / 3, 8);
      return report(grouped(all, C, 12), ANSWERED.q13Counts, 16);
    },
    q14: () => grouped(graph([lineitem(days(30), 20), part(1, 25)], [[0, 1, byPart]], 37), 1, 16),
    q15() {
      const revenue = grouped(lineitem(days(91), 20), distinct(S, L * days(91)), 12);
      const best = having([revenue, grouped(revenue, 1, 8)], 1, 12);
      return { sort: graph([best, supplier(1, 69)], [[0, 1, bySupplier]], 77) };
    },
    q16() {
      const kinds = 24 * 145 * 8;
      const share = kinds / (25 * 150 * 50);
      const offers = graph([part(share, 39), partsupp(1, 8)], [[0, 1, byPart]], 39);
      const kept = PS * share * (1 - 5 / 10_000);
      // COUNT(DISTINCT) groups twice.
      const pairs = grouped(pinned(supplier(5 / 10_000, 4), offers, kept, 39), kept, 39);
      return report(pairs, distinct(kinds, P * share), 43);
    },
    q17() {
      const lines = (bytes: number) => graph([part(1 / 1000, 4), lineitem(1, bytes)], [[0, 1, byPart]], bytes);
      // A fifth of the mean quantity is 5.1, of 1 to 50.
      return grouped(pinned(grouped(lines(12), P / 1000, 20), lines(20), (L / 1000) * (5 / 50), 8), 1, 8);
    },
    q18() {
      const count = O * ORDERS.large;
      const large = pinned(having([grouped(lineitem(1, 12), O, 12)], count, 4), orders(1, 20), count, 20);
      return report(graph([large, customer(1, 22), lineitem(1, 12)], [[0, 1, byCustomer], [0, 2, 7 / L]], 46), count, 46);
    },
    // Three brands, each with 4 of 40 containers, 5, 10 or 15 of 50 sizes, and 11 of the 30 quantities.
    q19: () => grouped(graph(
      [part((1 / 25) * (4 / 40) * (30 / 50), 28), lineitem((1 / 7) * (1 / 4) * (30 / 50), 28)],
      [[0, 1, (11 / 30) * byPart]], 16), 1, 8),
    q20() {
      const soldPairs = distinct(PS, L * year);
      const offers = pinned(part(1 / 92, 4), partsupp(1, 12), PS / 92, 12);
      // Nearly all that were sold have over half a year's sales in stock.
      const excess = pinned(offers, grouped(lineitem(year, 16), soldPairs, 16), soldPairs / 92, 4);
      const local = graph([nations(1), supplier(1, 58)], [[0, 1, byNation]], 54);
      return { sort: pinned(local, excess, distinct(S, soldPairs / 92) / 25, 50) };
    },
    q21() {
      const count = (L * LINES.late * ORDERS.finished) / 25;
      const late = graph(
        [nations(1), supplier(1, 33), lineitem(LINES.late, 8), orders(ORDERS.finished, 4)],
        [[0, 1, byNation], [1, 2, bySupplier], [2, 3, byOrder]], 33);
      const shared = pinned(late, lineitem(1, 8), count * LINES.withOthers, 33);
      const blamed = count * LINES.withOthersOnTime;
      return report(pinned(shared, lineitem(LINES.late, 8), blamed, 25), distinct(S / 25, blamed), 33);
    },
    q22() {
      // Balances run from -1,000 to 10,000, so the mean of those above 0 is 5,000.
      const count = C * (7 / 25) * (5 / 11);
      const rich = pinned(grouped(customer((7 / 25) * (10 / 11), 8), 1, 16), customer(7 / 25, 14), count, 14);
      return report(pinned(rich, orders(1, 4), count / 3, 10), 7, 18);
    },
  };
  return Object.fromEntries(Object.entries(queries).map(([name, make]) => [name, make()]));
}
