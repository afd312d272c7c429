import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineRelation, Random, sumOf } from '@mixload/core';
import { apportion, zipfWeights } from '@mixload/core/internal';
import { aggregate, builtInAggregateMethods, scan } from '@mixload/operators';
import { Grouping } from '../src/aggregate/grouping.js';
import { sampleRowsFor } from '../src/aggregate/sample.js';
import { changing } from './join-rig.js';
import { clusterOf, PAGE, runAlone } from './rig.js';

const METHODS = Object.keys(builtInAggregateMethods);
const [SEED, SCALE] = [Number(process.env.SEED ?? 1), Number(process.env.SCALE ?? 1)];

const zipfCounts = (skew, distinct) => (rows) => apportion(rows, zipfWeights(skew, distinct));

/** Returns the query's end, and each operator's estimate for the degree and the grant that it got. */
function run(
  method,
  { rows, distinct, skew, nodes, degree = nodes, memoryShare = 1, rowBytes = 200, ...rest },
) {
  const { error, selectivity, placementSkew, grainPages = 1, seed = 1 } = rest;
  const cluster = clusterOf(nodes, { node: { memoryBytes: 2 ** 31 } });
  const relation = defineRelation(cluster, { name: 'r', rows });
  const groups = skew === undefined ? distinct : zipfCounts(skew, distinct);
  const input = scan(cluster, relation, { error, selectivity, placementSkew });
  const plan = aggregate(cluster, input, { groups, method, rowBytes, random: new Random(seed) });
  const estimates = [];
  const memory = changing([[memoryShare]]);
  const watching = {
    ...memory,
    create(context) {
      context.events$.subscribe(({ type, operator, nodes, bytesPerNode }) => {
        if (type !== 'placed') return;
        const inputRows = operator.inputs.map((each) => each.rows);
        estimates.push(
          operator.demand({ inputRows, degree: nodes.length, bytesPerNode, poolBytes: 2 ** 30 }),
        );
      });
      return memory.create(context);
    },
  };
  const policies = { memory: watching, parallelism: { use: 'fixed', degree } };
  return { end: runAlone(cluster, [relation], [plan], policies, { grainPages })[0], estimates };
}

const cases = fc.record({
  rows: fc.oneof(fc.nat(1), fc.nat(200), fc.integer({ min: 2000, max: 8000 })),
  distinct: fc.oneof(fc.constantFrom(1, 2, 7), fc.integer({ min: 1, max: 10_000 })),
  skew: fc.constantFrom(undefined, undefined, 0, 0.5, 1, 2),
  nodes: fc.constantFrom(1, 2, 3, 8),
  degree: fc.integer({ min: 1, max: 8 }),
  memoryShare: fc.constantFrom(0, 0, 0.05, 0.3, 0.9, 1),
  rowBytes: fc.constantFrom(16, 200, 200, 3000, 10_000),
  error: fc.constantFrom(1, 1, 0.01, 0.8, 100),
  selectivity: fc.constantFrom(1, 1, 0.5),
  placementSkew: fc.constantFrom(1, 1, 2, 50),
  grainPages: fc.constantFrom(1, 1, 16),
  seed: fc.nat(),
});

test('every method gives a row for each group, within its grant, and frees its files', () => {
  const property = fc.property(cases, (each) => {
    const { distinct, skew, rowBytes } = each;
    const rows = Math.round(each.rows * each.selectivity);
    const groups =
      skew === undefined
        ? Math.min(rows, distinct)
        : zipfCounts(skew, distinct)(rows).filter((count) => count > 0).length;
    for (const method of METHODS) {
      const { end } = run(method, each);
      expect(end, method).toMatchObject({ outcome: 'completed', rows: groups, tempPages: 0 });
      expect(end.counters?.get('pagesOverGrant'), method).toBeUndefined();
      expect(end.tempPagesRead, method).toBe(end.tempPagesWritten);
      // Whatever a table says that it holds, groups that never went to disk were all in memory at once.
      if (groups > 1)
        expect(end.tempPagesWritten * PAGE + end.peakBytes, method).toBeGreaterThanOrEqual(groups * rowBytes);
    }
  });
  fc.assert(property, { seed: SEED, numRuns: 50 * SCALE });
});

test.each(METHODS)("the I/O of %s is within a tenth of its estimate's", (method) => {
  const random = new Random(SEED);
  const pick = (...values) => values[random.below(values.length)];
  const misses = [];
  let spills = 0;
  for (let count = 0; count < 20 * SCALE; count++) {
    const nodes = pick(1, 2, 3, 5);
    const rows = Math.round(nodes * 4000 * 5 ** random.next());
    const each = {
      rows,
      nodes,
      degree: 1 + random.below(nodes),
      distinct: Math.round(rows / 8 ** random.next()),
      skew: pick(undefined, undefined, 0.5, 1),
      rowBytes: pick(100, 200, 400),
      memoryShare: pick(0, 0.05, 0.2, 0.5, 1),
    };
    const { end, estimates } = run(method, each);
    for (const key of ['pagesRead', 'tempPagesWritten', 'tempPagesRead', 'tempRequests']) {
      const expected = sumOf(estimates, (estimate) => estimate[key]);
      if (!(Math.abs(expected - end[key]) <= 0.1 * end[key]))
        misses.push({ ...each, key, expected, simulated: end[key] });
    }
    if (end.tempPagesWritten > 0) spills++;
  }
  expect(misses).toEqual([]);
  expect(spills).toBeGreaterThan(10);
});

test('the groups seen and the rows that overflow are those of rows that are really shuffled', () => {
  const counts = zipfCounts(1, 20_000)(100_000);
  const keys = [...counts].flatMap((count, key) => Array(count).fill(key));
  const [seen, table] = [new Set(), new Set()];
  let overflowRows = 0;
  for (const key of new Random(1).sample(keys, 40_000)) {
    seen.add(key);
    if (table.size < 3000) table.add(key);
    if (!table.has(key)) overflowRows++;
  }
  const grouping = Grouping.of(counts);
  expect(grouping.groupsAmong(40_000) / seen.size).toBeCloseTo(1, 1.4);
  expect(grouping.rowsBeyond(3000)(40_000) / overflowRows).toBeCloseTo(1, 1.4);
});

test('a large group loads the one node that it is repartitioned to', () => {
  const cpuOf = (skew) => run('repartition', { rows: 40_000, distinct: 4, skew, nodes: 4 }).end.busy;
  const [even, skewed] = [cpuOf(0), cpuOf(1)].map((nodes) => Math.max(...nodes.map((node) => node.cpu)));
  // The largest has 12/25 of the rows in place of 1/4. Each costs 800 instructions, and 3/4 of them a 40th of a page.
  expect((skewed - even) / ((40_000 * (12 / 25 - 1 / 4) * (800 + 0.75 * 250)) / 20e6)).toBeCloseTo(1, 1);
});

test('a tree that overflows writes each group once more, in a sorted run', () => {
  // No two rows share a group, so each instance has 4,000 of them: 100 pages.
  const each = { rows: 8000, distinct: 8000, nodes: 2, memoryShare: 0.5 };
  const { end } = run('tree', each);
  const [{ tempPagesWritten: overflowPages }] = run('two-phase', each).estimates.filter(
    (own) => own.tempPagesWritten,
  );
  const partFilled = end.tempPagesWritten - overflowPages - 200;
  expect(partFilled).toBeGreaterThanOrEqual(0);
  expect(partFilled).toBeLessThanOrEqual(end.counters.get('runs'));
});

test.each([20, 50, 320])('the sample for %i groups is the least that the recurrence allows', (groups) => {
  let [chances, draws] = [[1, ...Array(groups).fill(0)], 0];
  for (; chances[groups] < 0.9; draws++)
    chances = chances.map((chance, g, old) => (chance * g + (old[g - 1] ?? 0) * (groups - g + 1)) / groups);
  expect(sampleRowsFor(groups)).toBe(draws);
});

test.each([1, 0.5])('a sample goes by the groups that it sees, at a selectivity of %d', (selectivity) => {
  const countersOf = (distinct, skew) =>
    run('sampled', { rows: 40_000, nodes: 4, distinct, skew, selectivity }).end.counters;
  const [few, many, hidden] = [countersOf(39), countersOf(400), countersOf(4000, 2)];
  expect([few, many, hidden].map((counters) => counters.get('repartitioned'))).toEqual([0, 1, 0]);
  expect([few, many, hidden].map((counters) => counters.has('partialRows'))).toEqual([true, false, true]);
  expect(many.get('sampledRows')).toBe(sampleRowsFor(40));
  // There are far more groups than the threshold of 40, but nearly all are rare.
  expect(zipfCounts(2, 4000)(20_000).filter((count) => count > 0).length).toBeGreaterThan(160);
  expect(hidden.get('sampledGroups')).toBeLessThan(40);
});

test('a sample of a relation waits for its random reads', () => {
  const each = { rows: 400_000, nodes: 4, distinct: 5 };
  const [plain, sampled] = ['two-phase', 'sampled'].map((method) => run(method, each).end.atSeconds);
  // A random read takes at least the settling time and, on average, half a turn of the disk.
  expect(sampled - plain).toBeGreaterThan((sampleRowsFor(40) / 4) * (0.002 + 0.016667 / 2));
});
