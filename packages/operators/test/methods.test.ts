import fc from 'fast-check';
import { expect, test } from 'vitest';
import { joinMethods } from '@mixload/operators';
import { expectSoundJoin, expectTrueEstimates, joinCases } from './join-rig.js';

const METHODS = [
  ...Object.keys(joinMethods).map((use) => ({ use })),
  { use: 'hybrid-hash', clusterSize: '32 KB', levels: 3, roleReversal: true },
  { use: 'hybrid-hash', clusterSize: 'optimal', filterBits: 64, compression: 2.5 },
  { use: 'contention-responsive', restore: true, targetCluster: '48 KB', effectiveCluster: '16 KB' },
  { use: 'contention-responsive', restore: true, fixedCluster: '32 KB' },
  { use: 'sequential-io', inputBuffer: '32 KB', batchSize: '96 KB' },
].map((method) => [JSON.stringify(method), method]);

test.each(METHODS)(
  'on any sizes, skews and grants, %s gives the right rows within its grant, and frees its files',
  (_, method) => {
    fc.assert(
      fc.property(joinCases(), (each) => void expectSoundJoin(method, each)),
      { seed: Number(process.env.SEED ?? 1), numRuns: 60 * Number(process.env.SCALE ?? 1) },
    );
  },
);

test.each(METHODS)('the I/O that %s estimates is within 10%% of its simulation', (_, method) => {
  expect.hasAssertions();
  expectTrueEstimates(method);
});
