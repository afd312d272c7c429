import { expect, test } from 'vitest';
import { join, scan } from '@mixload/operators';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf(1, { hashTableFactor: 1 });

/** Joins two inputs of so many pages in 100. */
function run(pages, options, { keys, error } = {}) {
  const eachOnce = keys && new Float64Array(40 * pages).fill(1);
  const relations = [
    relationOf(cluster, 'r', pages, { keys }),
    relationOf(cluster, 's', pages, { keys: eachOnce }),
  ];
  const scans = relations.map((relation) => scan(cluster, relation, { error }));
  const plan = join(cluster, scans, { method: { use: 'dynamic-destaging', ...options }, split: 'range' });
  const [end] = runAlone(cluster, relations, [plan], { memory: { use: 'fixed', size: `${100 * PAGE} B` } });
  expect(end).toMatchObject({ rows: 40 * pages, tempPages: 0, peakBytes: 100 * PAGE });
  return { ...end, counters: Object.fromEntries(end.counters ?? []) };
}

test.each([1, 0.5, 5])('with an estimate off by %d, it keeps as many of its 50 buckets as fit', (error) => {
  // Five buckets of 10 pages stay, beside 45 buffers.
  const end = run(500, {}, { error });
  expect(end.counters).toEqual({ evictions: 45, partitions: 45 });
  expect(end).toMatchObject({ tempPagesWritten: 900, tempPagesRead: 900 });
});

test('it destages the largest bucket', () => {
  const keys = new Float64Array(6000);
  [20, 20, 90, 20].forEach((pages, bucket) => (keys[1500 * bucket] = 40 * pages));
  expect(run(150, { splitRange: 4 }, { keys }).counters).toEqual({ evictions: 1, partitions: 1 });
});

test('tuning joins 45 buckets with 5 tables', () => {
  const [tuned, apart] = [true, false].map((bucketTuning) => run(500, { bucketTuning, tableInitCost: 2e6 }));
  expect(apart.busy[0].cpu - tuned.busy[0].cpu).toBeCloseTo((40 * 2e6) / 20e6, 6);
});

test('a bucket of five memory-loads takes hash loops, and a larger one is split again', () => {
  expect(run(1000, { splitRange: 2 }).counters).toMatchObject({ partitions: 2, rescans: 2 * 4 });
  expect(run(1020, { splitRange: 2 }).counters).toMatchObject({ recursions: 2, rescans: 4 * 2 });
});

test.each([0, 2])('one key goes to hash loops after %i recursions', (maxRecursion) => {
  const { recursions = 0, rescans } = run(800, { maxRecursion }, { keys: Float64Array.of(32_000) }).counters;
  expect({ recursions, rescans }).toEqual({ recursions: maxRecursion, rescans: 7 });
});
