import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { constant, Disk, Random, spawn, VirtualClock } from '@mixload/core';
import { join, builtInJoinMethods, scan, SimulatedExecutor, sort, store, work } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const GRANT_PAGES = 10;
const nodeWith = (sparePages, tempCache, changes) =>
  clusterOf(1, { tempCache, node: { memoryBytes: (GRANT_PAGES + sparePages) * PAGE }, ...changes });

/** A plan that runs a script with its task, in a small grant. */
function scripted(cluster, script) {
  const method = {
    kind: 'join',
    name: 'script',
    create: () => ({
      memory: () => ({ minPages: GRANT_PAGES, maxPages: GRANT_PAGES }),
      estimate: () => ({ instructions: 0 }),
      start: () => ({ *consume() {}, produce: script }),
    }),
  };
  return join(cluster, [work(cluster, {}), work(cluster, {})], { method });
}

function* written(task, pages, options) {
  const file = task.createFile(200, options);
  yield* file.write(task, 40 * pages);
  yield task.drainWrites();
  return file;
}

function* readAll(task, file) {
  for (const source = file.open(); (yield source.read(task)) > 0;);
}

const traffic = (end) => [end.tempPagesWritten, end.tempPagesRead, end.tempRequests];
const runScript = (cluster, script) =>
  runAlone(cluster, [], [scripted(cluster, script)], { memory: 'hot-set' })[0];

/** Submits each [ms, plan] in turn, and returns their ends. */
function runTogether(cluster, arrivals, timeoutSeconds) {
  const clock = new VirtualClock();
  const executor = new SimulatedExecutor({ clock, cluster });
  const manager = new WorkloadManager({
    clock,
    executor,
    classes: { a: { timeoutSeconds } },
    policies: { memory: 'hot-set' },
  });
  const ends = [];
  for (const [at, [ms, plan]] of arrivals.entries()) {
    const onEnd = (end) => (ends[at] = { ...end, ...end.usage });
    clock.schedule(() => manager.submit({ className: 'a', plan, onEnd }), ms);
  }
  clock.run();
  expect(executor.tempPages).toBe(0);
  return ends;
}

/** Writes a file, and reads it after a time. */
const holding = (cluster, pages, seconds) =>
  scripted(cluster, function* (task) {
    const file = yield* written(task, pages);
    task.charge(seconds * 20e6);
    yield* readAll(task, file);
  });

describe('the temporary cache', () => {
  test.each([
    ['none', 60, 1, [100, 100, 200]],
    ['lru', 100, 1, [0, 0, 0]],
    ['aging', 0, 1, [100, 100, 200]],
    ['aging', 60, 1, [40, 40, 80]],
    // Each page that is read back pushes out one that is awaited.
    ['lru', 60, 1, [100, 100, 200]],
    ['aging', 65, 10, [40, 40, 8]],
    ['aging', 9, 10, [100, 100, 20]],
  ])('%s in %i pages, for 100 written and read in requests of %i', (rule, spare, clusterPages, expected) => {
    const end = runScript(nodeWith(spare, rule), function* (task) {
      yield* readAll(task, yield* written(task, 100, { clusterPages }));
    });
    expect(traffic(end)).toEqual(expected);
    expect(end.counters?.get('tempCacheHits') ?? 0).toBe(rule === 'none' ? 0 : 100 - expected[1]);
  });

  test.each([
    ['aging', 0],
    ['lru', 20],
  ])('under %s, a third file costs an awaited one %i reads', (rule, reads) => {
    const end = runScript(nodeWith(40, rule), function* (task) {
      const awaited = yield* written(task, 20);
      yield* readAll(task, yield* written(task, 20));
      yield* written(task, 20);
      yield* readAll(task, awaited);
    });
    expect(end.tempPagesRead).toBe(reads);
  });

  test('a writer waits for the pages that it pushes out', () => {
    const end = runScript(nodeWith(60, 'aging', { writeBehindPages: 0 }), (task) => written(task, 100));
    expect(end.waits.disk).toBeGreaterThan(40 * 0.01);
    expect(end.waits.disk).toBeCloseTo(end.busy[0].disk);
  });

  test('gives way to a grant, and to another query', () => {
    const cluster = nodeWith(100, 'aging');
    const first = [0, holding(cluster, 100, 10)];
    const grant = work(cluster, { memoryBytes: 30 * PAGE, cpuSeconds: constant(0.1) });
    expect(runTogether(cluster, [first, [1000, grant]]).map(traffic)).toEqual([
      [30, 30, 60],
      [0, 0, 0],
    ]);
    expect(runTogether(cluster, [first, [1000, holding(cluster, 50, 0)]]).map(traffic)).toEqual([
      [60, 60, 120],
      [0, 0, 0],
    ]);
  });

  test('a cancelled query leaves nothing in it', () => {
    const cluster = nodeWith(100, 'lru');
    const [cancelled, next] = runTogether(
      cluster,
      [
        [0, holding(cluster, 100, 10)],
        [2000, holding(cluster, 100, 0)],
      ],
      1,
    );
    expect(cancelled.outcome).toBe('cancelled');
    expect([cancelled, next].flatMap(traffic)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(next.waits.disk).toBe(0);
  });

  test('scanned pages push out no spilled ones, and results go past it', () => {
    const cluster = clusterOf(1, { tempCache: 'aging', node: { memoryBytes: 450 * PAGE } });
    const r = relationOf(cluster, 'r', 200);
    const plan = store(
      cluster,
      join(cluster, [scan(cluster, r), scan(cluster, r)], { method: 'grace-hash' }),
    );
    for (const grainPages of [1, 16]) {
      const [end] = runAlone(cluster, [r], [plan], { memory: 'hot-set' }, { grainPages });
      expect(traffic(end)).toEqual([0, 0, 0]);
      expect(end.busy[0].disk).toBeGreaterThan(200 * 0.01 + 200 * 0.004);
    }
  });

  test('any operator reads the same pages with it, from the disk or from memory', () => {
    const cases = fc.record({
      method: fc.constantFrom(
        ...Object.keys(builtInJoinMethods).filter((name) => !builtInJoinMethods[name].indexedInputs),
      ),
      rule: fc.constantFrom('lru', 'aging'),
      memoryPages: fc.integer({ min: 80, max: 500 }),
      isDiskless: fc.boolean(),
      grainPages: fc.constantFrom(1, 16),
    });
    const property = fc.property(cases, ({ method, rule, memoryPages, isDiskless, grainPages }) => {
      const [plain, cached] = ['none', rule].map((tempCache) => {
        const cluster = clusterOf(2, { tempCache, node: { memoryBytes: memoryPages * PAGE } });
        const [node] = cluster.nodes;
        if (isDiskless) cluster.nodes[1] = { ...node, disk: { ...node.disk, count: 0 } };
        const relations = [relationOf(cluster, 'r', 120), relationOf(cluster, 's', 200)];
        const inputs = relations.map((relation) => scan(cluster, relation));
        const plan = sort(cluster, join(cluster, inputs, { method }));
        return runAlone(cluster, relations, [plan], { memory: 'hot-set' }, { grainPages })[0];
      });
      expect(cached).toMatchObject({ outcome: 'completed', rows: 8000, tempPages: 0 });
      const reads = cached.tempPagesRead + (cached.counters?.get('tempCacheHits') ?? 0);
      // A method that heeds the disk's speed may take another course.
      expect(Math.abs(reads / plain.tempPagesRead - 1)).toBeLessThan(0.1);
    });
    fc.assert(property, { seed: 1, numRuns: 30 });
  });
});

test('hot-set pins the least, or its size within the range', () => {
  const cluster = clusterOf();
  const r = relationOf(cluster, 'r', 100);
  const plan = join(cluster, [scan(cluster, r), scan(cluster, r)]);
  const pinned = (size) => runAlone(cluster, [r], [plan], { memory: { use: 'hot-set', size } })[0].peakBytes;
  expect([undefined, '400 KB', '1 GB'].map(pinned)).toEqual([12 * PAGE, 50 * PAGE, 120 * PAGE]);
});

test.each([
  [false, [11, 12, 13]],
  [true, [13, 24, 24]],
])('with queuesHits %s, a miss and two hits beside a write end at %j s', (queuesHits, expected) => {
  const clock = new VirtualClock();
  const times = { settleSeconds: 10, seekFactorSeconds: 0, rotationSeconds: 0, transferBytesPerSecond: PAGE };
  const spec = { ...clusterOf().nodes[0].disk, ...times, queuesHits };
  const disk = new Disk(clock, spec, PAGE, new Random(1));
  const ends = [];
  spawn(clock, function* (process) {
    for (const page of [0, 1, 2]) {
      yield disk.read(process, page, 1, 2 - page);
      ends.push(clock.nowSeconds);
    }
  }).subscribe();
  spawn(clock, function* (process) {
    yield disk.write(process, 1000, 1);
  }).subscribe();
  clock.run();
  expect(ends).toEqual(expected);
  expect(disk.totals).toMatchObject({ reads: 3, writes: 1 });
});
