import { expect, test } from 'vitest';
import { VirtualClock } from '@mixload/core';
import { join, scan, SimulatedExecutor } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf();
const relations = [relationOf(cluster, 'r', 120), relationOf(cluster, 's', 1200)];
const planOf = (method, on = cluster, inputs = relations) =>
  join(
    on,
    inputs.map((relation) => scan(on, relation)),
    { method },
  );

/** All that it can use, and then so many pages at each time. A build of 120 pages needs 12 + 8. */
const script = (changes, maySuspend = true) => ({
  memory: {
    kind: 'memory',
    name: 'script',
    create: ({ clock, regrant }) => ({
      grant(operator) {
        for (const [seconds, pages] of changes)
          clock.schedule(() => regrant(operator, pages * PAGE, { maySuspend }), 1000 * seconds);
        return operator.maxBytes;
      },
    }),
  },
});
const run = (method, ...changes) => runAlone(cluster, relations, [planOf(method)], script(...changes))[0];

test('spare memory makes its requests long', () => {
  const writesIn = (pages) => {
    const end = run('contention-responsive', [[0, pages]]);
    return end.tempRequests - end.tempPagesRead / 8;
  };
  // Buffers of one page, against some of eight.
  expect(writesIn(20)).toBeGreaterThanOrEqual(1320);
  expect(writesIn(80)).toBeLessThan(1320 / 4);
});

test('restoring reads tables back once the grant has risen, which saves writing probe rows', () => {
  const changes = [
    [2, 20],
    [3, 1000],
  ];
  const [plain, restoring] = [false, true].map((restore) =>
    run({ use: 'contention-responsive', restore }, changes),
  );
  expect(restoring.counters.get('restorations')).toBe(12);
  expect(restoring.tempPagesWritten).toBeLessThan(plain.tempPagesWritten / 3);
});

test('below its minimum it writes out what it can, and stands still until it has enough', () => {
  const end = run('contention-responsive', [
    [2, 5],
    [50, 19],
    [100, 20],
  ]);
  expect(end.rows).toBe(48_000);
  expect(end.counters.get('suspendedSeconds')).toBeGreaterThan(97);
  expect(end.counters.get('suspendedSeconds')).toBeLessThan(98);
});

test('a plain regrant suspends nothing, and nothing suspends another method', () => {
  for (const end of [run('contention-responsive', [[2, 0]], false), run('hybrid-hash', [[2, 0]])]) {
    expect(end.outcome).toBe('completed');
    expect(end.counters.has('suspendedSeconds')).toBe(false);
  }
});

test('a suspended join keeps its minimum and makes no events, and cancelling it frees everything', () => {
  const clock = new VirtualClock();
  const executor = new SimulatedExecutor({ clock, cluster, relations });
  const manager = new WorkloadManager({ clock, executor, classes: { a: {} }, policies: script([[2, 0]]) });
  const query = manager.submit({ className: 'a', plan: planOf('contention-responsive') });
  const heldPages = () => (manager.cluster.nodes[0].memoryBytes - manager.cluster.nodes[0].freeBytes) / PAGE;
  expect(clock.run(Infinity, 100_000)).toBe('idle');
  expect(manager.waits()).toEqual([expect.stringContaining('below its minimum')]);
  expect(heldPages()).toBe(20);
  expect(executor.tempPages).toBeGreaterThan(0);
  manager.cancel(query);
  expect([heldPages(), executor.tempPages, clock.run(Infinity, 100)]).toEqual([0, 0, 'idle']);
});

test.each([{}, { restore: true }, { restore: true, fixedCluster: '16 KB' }])(
  'with %o, it gives the right rows however fast its grant swings',
  (options) => {
    const small = clusterOf(2, { node: { memoryBytes: 64 * PAGE } });
    const inputs = [relationOf(small, 'r', 120), relationOf(small, 's', 200)];
    const plans = Array(8).fill(planOf({ use: 'contention-responsive', ...options }, small, inputs));
    const memory = { use: 'fluctuating', interval: '20 ms', surgeChance: 0.7 };
    const ends = runAlone(small, inputs, plans, { memory });
    // A join is suspended a few times on average, so one may be spared.
    expect(ends.filter(({ counters }) => counters.get('suspendedSeconds') > 0).length).toBeGreaterThan(4);
    for (const end of ends) {
      expect(end).toMatchObject({ outcome: 'completed', rows: 8000, tempPages: 0 });
      expect(end.counters.has('pagesOverGrant')).toBe(false);
    }
  },
);
