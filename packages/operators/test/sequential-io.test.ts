import fc from 'fast-check';
import { expect, test } from 'vitest';
import { join, scan } from '@mixload/operators';
import { expectSoundJoin, joinCases } from './join-rig.js';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

function run(method, pages, disk = {}) {
  const cluster = clusterOf(1, { node: { disk: { ...clusterOf().nodes[0].disk, ...disk } } });
  const relations = [relationOf(cluster, 'r', 400), relationOf(cluster, 's', 400)];
  const plan = join(
    cluster,
    relations.map((relation) => scan(cluster, relation)),
    { method },
  );
  return runAlone(cluster, relations, [plan], { memory: { use: 'fixed', size: `${pages * PAGE} B` } })[0];
}

const TWO_GROUPS = { use: 'sequential-io', writeGroups: 2, buckets: 20, inputBuffer: '80 KB' };

test('each write group goes out in one request, and each read group comes back in one sweep', () => {
  const end = run(TWO_GROUPS, 490);
  // Four writes, two reads of build rows, and the probe rows ten pages at a time.
  expect(end).toMatchObject({ tempPagesWritten: 800, tempPagesRead: 800, tempRequests: 4 + 2 + 40 });
});

test('it reads through gaps that take less time than a new request, and skips the others', () => {
  const slow = run(TWO_GROUPS, 130, { settleSeconds: 1 });
  const quick = run(TWO_GROUPS, 130, { settleSeconds: 0, rotationSeconds: 0, seekFactorSeconds: 0 });
  expect(quick.tempPagesRead).toBe(800);
  expect(slow.tempPagesRead).toBeGreaterThan(1000);
  expect(slow.tempRequests).toBeLessThan(quick.tempRequests);
});

test('in little memory it beats buffers of one page', () => {
  expect(run('sequential-io', 60).responseSeconds).toBeLessThan(0.7 * run('hybrid-hash', 60).responseSeconds);
});

test('with crowded write groups and batches larger than memory, it is still sound', () => {
  const method = { use: 'sequential-io', batchSize: '256 KB', writeGroups: 3, buckets: 24 };
  fc.assert(
    fc.property(joinCases(), (each) => void expectSoundJoin(method, each)),
    { seed: 1, numRuns: 30 },
  );
});
