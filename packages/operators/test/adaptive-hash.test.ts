import fc from 'fast-check';
import { expect, test } from 'vitest';
import { join, builtInJoinMethods, scan } from '@mixload/operators';
import { changing, expectSoundJoin, joinCases } from './join-rig.js';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf(1, { hashTableFactor: 1 });
const relations = [relationOf(cluster, 'r', 800), relationOf(cluster, 's', 800)];

function runWith(options, memory) {
  const scans = relations.map((relation) => scan(cluster, relation));
  const plan = join(cluster, scans, { method: { use: 'adaptive-hash', ...options } });
  const [end] = runAlone(cluster, relations, [plan], { memory });
  expect(end).toMatchObject({ rows: 32_000, tempPages: 0 });
  return { ...end, counters: Object.fromEntries(end.counters ?? []) };
}
const runIn = (pages, options) => runWith(options, { use: 'fixed', size: `${pages * PAGE} B` });

test('it swaps out only the clusters that do not fit, and moves whole buffers', () => {
  // Three clusters of 100 pages and five buffers of 4 fit.
  const end = runIn(330, { clusters: 8 });
  expect(end.counters).toEqual({ evictions: 5, partitions: 5 });
  expect(end).toMatchObject({ tempPagesWritten: 1000, tempPagesRead: 1000, tempRequests: 500 });
});

test('it shortens its buffers once no cluster is resident', () => {
  const end = runIn(60, { clusters: 20 });
  expect(end.counters).toEqual({ evictions: 20, partitions: 20, bufferPagesLost: 1 });
});

test('both halves of a split cluster read the blocks that it had written', () => {
  const end = runIn(300, { clusters: 2 });
  expect(end.counters).toEqual({ evictions: 2, splits: 2, partitions: 4 });
  expect(end.tempPagesRead - end.tempPagesWritten).toBe(2 * 300);
});

test('blocks that four clusters share are repartitioned, and those that two share are not', () => {
  const end = runIn(240, { clusters: 1 });
  expect(end.counters).toMatchObject({ splits: 3, repartitions: 1 });
  // The first 240 pages are written twice. Each half then writes 120 more before it splits.
  expect(Math.abs(end.tempPagesWritten - (1600 + 240))).toBeLessThan(12);
  expect(end.tempPagesRead - end.tempPagesWritten).toBe(2 * 120);
});

test('a cluster of one bucket is left to hash loops', () => {
  const end = runIn(200, { clusters: 1, bucketsPerCluster: 1 });
  expect(end.counters).toEqual({ evictions: 1, partitions: 1, rescans: 3 });
});

test('it gives memory back during the build, and not during the probe', () => {
  const seconds = runIn(1000).busy[0].disk;
  const fallingAt = (share) => runWith({}, changing([[1], [0.1, 1000 * share * seconds]])).counters;
  expect(fallingAt(0.25).evictions).toBeGreaterThan(0);
  expect(fallingAt(0.25).pagesOverGrant).toBeUndefined();
  expect(fallingAt(0.9).evictions).toBeUndefined();
  expect(fallingAt(0.9).pagesOverGrant).toBeGreaterThan(600);
});

test('a least buffer above the first is refused', () => {
  expect(() => runIn(100, { minBufferSize: '64 KB' })).toThrow('expected at most the bufferSize, 32 KB');
});

/** The method, telling how things stand at each read where its excess over its grant grows. */
function watched(onExcess) {
  const method = builtInJoinMethods['adaptive-hash'];
  function watch(work, rowBytes) {
    const read = work.read.bind(work);
    let [input, probePages] = [0, undefined];
    work.read = (task, source) => {
      const counted = (name) => task.usage.counters?.get(name) ?? 0;
      const before = counted('pagesOverGrant');
      const { heldPages } = work;
      if (input === 1) probePages ??= heldPages;
      const wait = read(task, source);
      const leastPages = counted('partitions') * Math.ceil(Math.max(...rowBytes) / PAGE);
      const phase = source === task ? ['build', 'probe'][input] : 'clean-up';
      if (counted('pagesOverGrant') > before) onExcess({ phase, heldPages, leastPages, probePages });
      return wait;
    };
    return () => input++;
  }
  function create(context) {
    const algorithm = method.create(context);
    function start(work, ...rest) {
      const [endBuild, run] = [watch(work, context.rowBytes), algorithm.start(work, ...rest)];
      return { consume: (task) => run.consume(task, 0), produce: (task) => (endBuild(), run.produce(task)) };
    }
    return { ...algorithm, start };
  }
  return { ...method, create };
}

test('it exceeds its grant only with every cluster down to a least buffer, or by standing still in the probe', () => {
  const phases = new Set();
  const use = watched(({ phase, heldPages, leastPages, probePages }) => {
    phases.add(phase);
    expect(heldPages).toBe(phase === 'build' ? leastPages : probePages);
  });
  fc.assert(
    fc.property(joinCases(), fc.constantFrom(undefined, 2, 6), (each, clusters) => {
      expectSoundJoin({ use, clusters }, { ...each, nodes: 1 }, { isAdvisory: true });
    }),
    { seed: Number(process.env.SEED ?? 1), numRuns: 100 * Number(process.env.SCALE ?? 1) },
  );
  expect([...phases].sort()).toEqual(['build', 'probe']);
});
