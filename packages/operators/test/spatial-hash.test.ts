import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineRelation, drawRectangles, Random, VirtualClock } from '@mixload/core';
import { join, scan, SimulatedExecutor, sort } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';
import { RECTANGLES } from '../src/operator.js';
import { Pairing } from '../src/spatial/pairing.js';
import { changing } from './join-rig.js';
import { clusterOf, PAGE, runAlone } from './rig.js';

const RUNS = { seed: Number(process.env.SEED ?? 1), numRuns: 150 * Number(process.env.SCALE ?? 1) };

/** On a coarse grid many edges touch, and many rectangles are equal, lines or points. */
const rectangles = fc
  .record({
    rows: fc.oneof(fc.nat(2), fc.nat(40), fc.integer({ min: 100, max: 400 })),
    grid: fc.constantFrom(1, 3, 12, 1000),
    sides: fc.tuple(fc.constantFrom(0, 0.1, 0.4), fc.constantFrom(0, 0.1, 0.4)),
    nullShare: fc.constantFrom(0, 0, 0, 0.2, 1),
    seed: fc.nat(),
  })
  .map(({ rows, grid, sides, nullShare, seed }) => {
    const random = new Random(seed);
    const draw = (most) => random.below(Math.ceil(most * grid) + 1);
    const one = () => {
      const [x, y] = [draw(1), draw(1)];
      const corners = [x, y, x + draw(sides[0]), y + draw(sides[1])].map((each) => (12 * each) / grid - 6);
      return random.next() < nullShare ? [NaN, NaN, NaN, NaN] : corners;
    };
    return Float64Array.from(Array.from({ length: rows }, one).flat());
  });
const predicates = fc.constantFrom('intersects', 'contains');

function matches(predicate, inner, i, outer, o) {
  return [0, 1].every((axis) => {
    const [low, high] = [inner[4 * i + axis], inner[4 * i + axis + 2]];
    const [from, to] = [outer[4 * o + axis], outer[4 * o + axis + 2]];
    return predicate === 'contains' ? low <= from && to <= high : from <= high && low <= to;
  });
}

function bruteForce(predicate, inner, outer) {
  const pairs = [];
  for (let i = 0; i < inner.length / 4; i++)
    for (let o = 0; o < outer.length / 4; o++)
      if (matches(predicate, inner, i, outer, o)) pairs.push(1000 * i + o);
  return pairs;
}

const relationOf = (cluster, name, own, options) =>
  defineRelation(cluster, { name, rows: own.length / 4, rectangles: own, ...options });

const spatial = (cluster, inputs, predicate = 'intersects') =>
  join(cluster, inputs, { method: { use: 'spatial-hash', predicate }, rowBytes: 8 });

test('each matching pair meets in exactly one bucket, and is found there', () => {
  const counts = fc.integer({ min: 1, max: 30 });
  fc.assert(
    fc.property(rectangles, rectangles, predicates, fc.constantFrom(1, 2, 5), counts, counts, (...args) => {
      const [inner, outer, predicate, instances, bucketsEach, treeRows] = args;
      const { shares } = Pairing.of(inner, outer, predicate).partitioned(instances, bucketsEach);
      const buckets = shares.flatMap((share) => share.buckets);
      const met = buckets.flatMap((bucket) => {
        const trees = bucket.matchesIn(treeRows);
        const partners = bucket.outerRows.map((o) =>
          bucket.innerRows.filter((i) => matches(predicate, inner, i, outer, o)).map((i) => 1000 * i + o),
        );
        const found = partners.map((_, at) => trees.reduce((sum, tree) => sum + tree[at], 0));
        expect(found.join()).toBe(partners.map(({ length }) => length).join());
        return partners.flat();
      });
      expect(Uint32Array.from(met).sort().join()).toBe(bruteForce(predicate, inner, outer).join());
      const placed = [...Array(inner.length / 4).keys()].filter((row) => !Number.isNaN(inner[4 * row]));
      expect(buckets.flatMap((bucket) => bucket.innerRows).sort((a, b) => a - b)).toEqual(placed);
    }),
    RUNS,
  );
});

const side = fc.record({
  rectangles,
  rowBytes: fc.constantFrom(20, 400, 1500, 1500, 10_000),
  selectivity: fc.constantFrom(1, 1, 0.5),
  error: fc.constantFrom(1, 1, 0.01, 100),
  isSorted: fc.constantFrom(false, false, false, true),
});

test('anywhere and in any grant, it gives the rows of a brute-force join within it, and frees its files', () => {
  const setting = fc.record({
    sides: fc.tuple(side, side),
    predicate: predicates,
    nodes: fc.constantFrom(1, 1, 2, 5),
    isDiskless: fc.boolean(),
    memoryShare: fc.constantFrom(0, 0, 0.1, 0.5, 1),
    grainPages: fc.constantFrom(1, 16),
    writeBehindPages: fc.constantFrom(0, 5),
    tempCache: fc.constantFrom('none', 'none', 'none', 'lru'),
  });
  const seen = new Set();
  fc.assert(
    fc.property(setting, ({ sides, predicate, nodes, isDiskless, memoryShare, grainPages, ...changes }) => {
      const cluster = clusterOf(nodes, { ...changes, node: { memoryBytes: 2 ** 31 } });
      const [first] = cluster.nodes;
      if (isDiskless && nodes > 1) cluster.nodes[1] = { ...first, disk: { ...first.disk, count: 0 } };
      const relations = sides.map((own, at) =>
        relationOf(cluster, `r${at}`, own.rectangles, { rowBytes: own.rowBytes }),
      );
      const scans = sides.map(({ selectivity, error }, at) =>
        scan(cluster, relations[at], { selectivity, error }),
      );
      const inputs = scans.map((input, at) => (sides[at].isSorted ? sort(cluster, input) : input));
      const policies = { memory: changing([[memoryShare]]), parallelism: { use: 'fixed', degree: nodes } };
      const plan = spatial(cluster, inputs, predicate);
      const [end] = runAlone(cluster, relations, [plan], policies, { grainPages });

      const [inner, outer] = scans.map((input) => input[RECTANGLES]());
      const rows = bruteForce(predicate, inner, outer).length;
      expect(end).toMatchObject({ outcome: 'completed', rows, tempPages: 0 });
      expect(end.counters?.get('pagesOverGrant')).toBeUndefined();
      const placed = (own) => own.filter((value) => !Number.isNaN(value)).length / 4;
      expect(end.counters?.get('rowsWithoutGeometry') ?? 0).toBe(
        (inner.length + outer.length) / 4 - placed(inner) - placed(outer),
      );
      // Whatever it says that it holds, inner rows that never went to disk were all in memory at once.
      if (changes.tempCache === 'none')
        expect(end.tempPagesWritten * PAGE + end.peakBytes).toBeGreaterThanOrEqual(
          placed(inner) * sides[0].rowBytes,
        );
      if (memoryShare === 1 && sides.every(({ error }) => error >= 1)) expect(end.tempPagesWritten).toBe(0);
      for (const name of end.counters?.keys() ?? []) seen.add(name);
    }),
    { ...RUNS, numRuns: 2 * RUNS.numRuns },
  );
  expect([...seen]).toEqual(expect.arrayContaining(['batchWrites', 'rescans', 'copiedRows', 'filteredRows']));
});

function uniformPair(cluster, rows, side, rowBytes) {
  return rows.map((own, at) =>
    relationOf(cluster, `r${at}`, drawRectangles(own, { side }, new Random(own + at)), { rowBytes }),
  );
}

test('on uniform rectangles the pages, requests and CPU time that it estimates are within 10% of its simulation', () => {
  const misses = [
    [[4000, 10_000], 0.004, 200, 1, 'intersects'],
    [[12_000, 4000], 0.02, 400, 1, 'intersects'],
    [[6000, 9000], 0.02, 1000, 3, 'contains'],
    [[8000, 8000], 0.01, 400, 4, 'intersects'],
  ].flatMap(([rows, side, rowBytes, nodes, predicate]) => {
    const cluster = clusterOf(nodes);
    const relations = uniformPair(cluster, rows, side, rowBytes);
    const scans = relations.map((relation) => scan(cluster, relation));
    const plan = spatial(cluster, scans, predicate);
    return [0, 0.1, 0.5, 1].flatMap((share) => {
      const policies = { memory: changing([[share]]), parallelism: { use: 'fixed', degree: nodes } };
      const [end] = runAlone(cluster, relations, [plan], policies);
      const estimate = plan.demand({ inputRows: rows, degree: nodes, bytesPerNode: end.peakBytes / nodes });
      const errorOf = (valueOf) => (valueOf(estimate) - valueOf(end)) / Math.max(1, valueOf(end));
      const pages = errorOf((own) => own.tempPagesWritten + own.tempPagesRead);
      const requests = errorOf((own) => own.tempRequests);
      const cpuSeconds = scans.reduce((sum, input) => sum + input.demand({}).cpuSeconds, estimate.cpuSeconds);
      const cpu = cpuSeconds / end.busy.reduce((sum, node) => sum + node.cpu, 0) - 1;
      return [pages, requests, cpu].every((error) => Math.abs(error) <= 0.1)
        ? []
        : { rows, share, pages, requests, cpu };
    });
  });
  expect(misses).toEqual([]);
});

test('a selection takes other rows in each query, and on average its share of the pairs', () => {
  const cluster = clusterOf();
  const relations = uniformPair(cluster, [400, 600], 0.2, 20);
  const all = bruteForce('intersects', ...relations.map((relation) => relation.rectangles)).length;
  const random = new Random(1);
  const selection = (relation) => scan(cluster, relation, { selectivity: 0.5, random });
  const rows = Array.from({ length: 50 }, () => spatial(cluster, relations.map(selection)).rows);
  expect(new Set(rows).size).toBeGreaterThan(25);
  expect(rows.reduce((sum, each) => sum + each) / 50 / (all / 4)).toBeCloseTo(1, 1);
});

test('queries on whole relations share their buckets and what is found in them', () => {
  const cluster = clusterOf();
  const relations = uniformPair(cluster, [400, 600], 0.1, 20);
  const matchesOfQuery = () => {
    const [inner, outer] = relations.map((relation) => scan(cluster, relation)[RECTANGLES]());
    return Pairing.of(inner, outer, 'intersects').partitioned(1, 12).shares[0].buckets[0].matchesIn(100);
  };
  expect(matchesOfQuery()).toBe(matchesOfQuery());
});

test('a query that is cancelled at any time frees its files', () => {
  const cluster = clusterOf(2);
  const relations = uniformPair(cluster, [2000, 3000], 0.02, 400);
  const plan = spatial(
    cluster,
    relations.map((relation) => scan(cluster, relation)),
  );
  const held = [0.3, 0.8, 1.5, 2.2].map((timeoutSeconds) => {
    const clock = new VirtualClock();
    const executor = new SimulatedExecutor({ clock, cluster, relations });
    const classes = { a: { timeoutSeconds } };
    const manager = new WorkloadManager({ clock, executor, classes, policies: { memory: 'minimum' } });
    let outcome;
    manager.submit({ className: 'a', plan, onEnd: (end) => (outcome = end.outcome) });
    clock.run(timeoutSeconds - 0.001);
    const before = executor.tempPages;
    clock.run();
    return [outcome, before > 0, executor.tempPages];
  });
  expect(held).toEqual(Array(4).fill(['cancelled', true, 0]));
});
