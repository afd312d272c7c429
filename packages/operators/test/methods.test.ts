import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInJoinMethods } from '@mixload/operators';
import { expectSoundJoin, expectTrueEstimates, joinCases } from './join-rig.js';

const METHODS = [
  ...Object.keys(builtInJoinMethods).map((use) => ({ use })),
  { use: 'hybrid-hash', clusterSize: '32 KB', levels: 3, roleReversal: true },
  { use: 'hybrid-hash', clusterSize: 'optimal', filterBits: 64, compression: 2.5 },
  { use: 'adaptive-hash', clusters: 3, bucketsPerCluster: 8 },
  { use: 'adaptive-hash', bufferSize: '64 KB', minBufferSize: '16 KB', estimatedRows: 10_000 },
  { use: 'dynamic-destaging', splitRange: 4, bucketTuning: false },
  { use: 'dynamic-destaging', splitRange: 6, maxRecursion: 0 },
  { use: 'hybrid-hash', histograms: 20, levels: 3, clusterSize: '16 KB' },
  { use: 'hybrid-hash', histograms: 8, levels: 4, filterBits: 64, roleReversal: true },
  { use: 'n-way-hash', clusterSize: '32 KB', levels: 3 },
  { use: 'sort-merge', inTurn: true, runs: 'quicksort', clusterSize: '32 KB', levels: 3 },
  { use: 'sort-merge', mergePlan: 'eager', keepLastRun: false, levels: 4 },
  { use: 'sort-merge', inTurn: true, mergePlan: 'eager', clusterSize: 'optimal', levels: 2 },
  { use: 'heap-filter-merge', alternating: true, clusterSize: '32 KB', levels: 2 },
  { use: 'contention-responsive', restore: true, targetCluster: '48 KB', effectiveCluster: '16 KB' },
  { use: 'contention-responsive', restore: true, fixedCluster: '32 KB' },
  { use: 'sequential-io', inputBuffer: '32 KB', batchSize: '96 KB' },
  { use: 'sequential-io', writeGroups: 1 },
  { use: 'load-balancing', buckets: 7, stripe: false },
  { use: 'index-nested-loops', routing: 'subset', outerSort: 'two-pass' },
  { use: 'index-nested-loops', routing: 'replicate', outerSort: 'streaming' },
  { use: 'index-pair', exchange: 'replicate' },
  { use: 'index-pair', exchange: 'co-partitioned' },
].map((method) => [JSON.stringify(method), method]);

test.each(METHODS)(
  'on any sizes, skews and grants, %s gives the right rows within its grant, and frees its files',
  (_, method) => {
    fc.assert(
      fc.property(
        joinCases(),
        (each) => void expectSoundJoin(method, each, { isAdvisory: method.use === 'adaptive-hash' }),
      ),
      { seed: Number(process.env.SEED ?? 1), numRuns: 15 * Number(process.env.SCALE ?? 1) },
    );
  },
);

test.each(METHODS)('the I/O that %s estimates is within 10%% of its simulation', (_, method) => {
  expect.hasAssertions();
  expectTrueEstimates(method);
});
