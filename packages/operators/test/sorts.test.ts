import fc from 'fast-check';
import { expect, test } from 'vitest';
import { join, sort, work } from '@mixload/operators';
import { changing } from './join-rig.js';
import { clusterOf, PAGE, runAlone } from './rig.js';

const cluster = clusterOf();
const input = (pages, order) => work(cluster, { rows: 40 * pages, order });
const fixed = (pages) => ({ use: 'fixed', size: `${pages * PAGE} B` });

function runIn(memory, plan, options) {
  const [end] = runAlone(cluster, [], [plan], { memory }, options);
  return { ...end, ...Object.fromEntries(end.counters ?? []) };
}

test.each([
  ['replacement-selection', 'random', 11],
  ['replacement-selection', 'sorted', 1],
  ['replacement-selection', 'reversed', 20],
  ['quicksort', 'sorted', 20],
])('by %s, 20 memory-loads in %s order make %i runs', (runs, order, count) => {
  const plan = sort(cluster, input(1000, order), { runs, keepLastRun: false });
  expect(runIn(fixed(50), plan)).toMatchObject({ runs: count, tempPagesWritten: 1000 });
});

test('27 runs with a fan-in of 3 go to disk three times, in requests of a cluster', () => {
  const options = { runs: 'quicksort', mergePlan: 'eager', clusterSize: '16 KB', levels: 4 };
  const end = runIn(fixed(8), sort(cluster, input(27 * 8), options));
  expect(end).toMatchObject({ runs: 27, merges: 9 + 3, tempPagesWritten: 3 * 216, tempRequests: 3 * 216 });
});

test('a sort spills less once its grant has risen', () => {
  const writtenIn = (grants) => runIn(changing(grants), sort(cluster, input(400))).tempPagesWritten;
  expect(writtenIn([[0]])).toBeGreaterThan(380);
  expect(writtenIn([[0], [1, 500]])).toBeLessThan(100);
});

test('a sort whose grant falls in its last merge writes out its heap, or merges what is left of some runs', () => {
  const fallingLate = (share, options) => {
    const plan = sort(cluster, input(400), { levels: 16, ...options });
    const steady = runIn(changing([[share]]), plan);
    const end = runIn(changing([[share], [0, 900 * steady.responseSeconds]]), plan);
    expect(steady.merges).toBeUndefined();
    expect(end).toMatchObject({ rows: 16_000, tempPages: 0 });
    expect(end.pagesOverGrant).toBeUndefined();
    expect(end.tempPagesWritten).toBeGreaterThan(steady.tempPagesWritten);
    return end;
  };
  expect(fallingLate(1)).toMatchObject({ runs: 1 });
  expect(fallingLate(0.1, { keepLastRun: false }).merges).toBeGreaterThan(0);
});

test('with any options and grants, a sort gives all its rows within its grant, and frees its files', () => {
  const options = fc.record({
    runs: fc.constantFrom('replacement-selection', 'quicksort'),
    mergePlan: fc.constantFrom('optimized', 'eager'),
    keepLastRun: fc.boolean(),
    clusterSize: fc.constantFrom(undefined, '24 KB', 'optimal'),
    levels: fc.constantFrom(1, 2, 16),
  });
  const rows = fc.record({
    rows: fc.oneof(fc.nat(1), fc.nat(3000)),
    rowBytes: fc.constantFrom(400, 3000, 10_000),
    order: fc.constantFrom('random', 'sorted', 'reversed'),
    error: fc.constantFrom(1, 1, 0.01, 100),
  });
  const grant = fc.tuple(fc.constantFrom(0, 0, 0.02, 0.1, 0.5, 1), fc.constantFrom(3, 400, 2500));
  const grants = fc.array(grant, { minLength: 1, maxLength: 20, size: 'max' });
  const roomy = clusterOf(1, { node: { memoryBytes: 2 ** 33 } });
  fc.assert(
    fc.property(options, rows, grants, fc.constantFrom(1, 16), (options, rows, grants, grainPages) => {
      const plan = sort(roomy, work(roomy, rows), options);
      const [end] = runAlone(roomy, [], [plan], { memory: changing(grants) }, { grainPages });
      expect(end).toMatchObject({ rows: rows.rows, tempPages: 0, tempPagesRead: end.tempPagesWritten });
      expect(end.counters?.get('pagesOverGrant')).toBeUndefined();
    }),
    { seed: Number(process.env.SEED ?? 1), numRuns: 50 * Number(process.env.SCALE ?? 1) },
  );
});

test('a bad option says what was expected', () => {
  expect(() => sort(cluster, input(1), { runs: 'heap' })).toThrow(/quicksort/);
  expect(() => sort(cluster, input(1), { mergePlan: 3 })).toThrow(/optimized or eager/);
});

test('sorts in turn each have the whole grant, and side by side half of it', () => {
  const runsIf = (inTurn) => {
    const method = { use: 'sort-merge', runs: 'quicksort', keepLastRun: false, inTurn };
    return runIn(fixed(50), join(cluster, [input(200), input(200)], { method })).runs;
  };
  expect([runsIf(true), runsIf(false)]).toEqual([8, 16]);
});

test('heap-filter-merge scans its build input once for each run, and writes no probe row', () => {
  const joined = (buildPages, alternating) => {
    const method = { use: 'heap-filter-merge', alternating };
    return runIn(fixed(21), join(cluster, [input(buildPages, 'sorted'), input(200, 'reversed')], { method }));
  };
  expect(joined(50)).toMatchObject({ rows: 8000, rescans: 9, tempPagesWritten: 50, tempPagesRead: 500 });
  // The second run falls, as the input does, and starts in the page that ended the first.
  expect(joined(50, true)).toMatchObject({ rescans: 1, tempPagesRead: 99 });
  expect(joined(21)).toMatchObject({ rows: 8000, tempPagesWritten: 0 });
});
