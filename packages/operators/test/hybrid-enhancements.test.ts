import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { defineRelation, Random } from '@mixload/core';
import { drawKeys, zipfWeights } from '@mixload/core/internal';
import { join, scan } from '@mixload/operators';
import { planByHistogram } from '../src/join/hash/histogram-plan.js';
import { changing, expectSoundJoin, expectTrueEstimates, joinCases } from './join-rig.js';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const fixed = (pages) => ({ use: 'fixed', size: `${pages * PAGE} B` });

function runJoin(cluster, relations, method, policies, error = 1) {
  const scans = relations.map((relation) => scan(cluster, relation, { error }));
  return runAlone(cluster, relations, [join(cluster, scans, { method, rowBytes: 8 })], policies)[0];
}

describe('a plan from histograms', () => {
  const planOf = (builds, probes, memory, clusterSize) =>
    planByHistogram(
      builds.map((build, at) => ({ build, probe: probes[at] })),
      { fanOut: Math.floor(memory / clusterSize), tableWith: (files) => memory - files * clusterSize },
    );
  const table1 = [
    [5, 0, 2, 8, 3, 4, 1, 12],
    [6, 4, 18, 13, 0, 1, 5, 17],
  ];

  test("on Graefe's Table 1 drops 1 and 4, gives 3 and 7 a file each, and keeps 2 rather than the smaller 6", () => {
    // K = ceil((12 - (6 - 2)) / (6 - 1)) = 2 more files, which leave a table of 2.
    expect(planOf(...table1, 6, 1)).toEqual({
      empty: [1, 4],
      table: [2],
      files: [[7], [3], [0, 6], [5]],
      isLast: false,
    });
  });

  test('with too few buffers keeps no table, and packs the oversized slices too once the limit passes them', () => {
    // One buffer is left for the normal slices, so the limit is their sum, 12.
    expect(planOf(...table1, 6, 2)).toMatchObject({ table: [], files: [[7], [3, 5], [0, 2, 6]] });
    expect(planOf([30, 7, 7, 7], [900, 900, 900, 900], 6, 3).files).toEqual([[0], [1, 2, 3]]);
  });

  test('adds a file when the slices cannot be packed into as many as their sum needs', () => {
    // Three files and a table of 7 have room for 37, but each takes only one slice.
    expect(planOf(Array(5).fill(6), Array(5).fill(600), 10, 1)).toEqual({
      empty: [],
      table: [0],
      files: [[1], [2], [3], [4]],
      isLast: true,
    });
  });

  test('gives way to hash loops when one slice has nearly all the rows', () => {
    expect(planOf([1, 17, 1], [2, 30, 2], 10, 1)).toBeUndefined();
  });
});

describe('hybrid-hash', () => {
  const cluster = clusterOf();

  test('with histograms drops the rows of slices that the other input has none in', () => {
    const keyed = (name, first) =>
      defineRelation(cluster, {
        name,
        rows: 20_000,
        keys: new Float64Array(400).fill(100, first, first + 200),
      });
    const relations = [keyed('r', 0), keyed('s', 190)];
    const [plain, counted] = [0, 256].map((histograms) =>
      runJoin(cluster, relations, { use: 'hybrid-hash', levels: 4, histograms }, { memory: fixed(10) }),
    );
    expect([plain.rows, counted.rows]).toEqual([10 * 100 * 100, 10 * 100 * 100]);
    expect(counted.counters.get('filteredRows')).toBeGreaterThan(30_000);
    expect(counted.tempPagesWritten).toBeLessThan(0.7 * plain.tempPagesWritten);
  });

  test('with histograms still follows a grant that changes during its later passes', () => {
    const relations = [relationOf(cluster, 'r', 600), relationOf(cluster, 's', 600)];
    const method = { use: 'hybrid-hash', levels: 3, histograms: 40 };
    const steady = runJoin(cluster, relations, method, { memory: changing([[0.01]]) });
    // The first pass is over by 25 s.
    const swings = Array.from({ length: 200 }, (_, at) => [at % 2 ? 0.03 : 0, at > 0 ? 150 : 25_000]);
    const end = runJoin(cluster, relations, method, { memory: changing([[0.01], ...swings]) });
    expect(steady.counters.get('evictions')).toBeUndefined();
    expect(end.counters.get('evictions')).toBeGreaterThan(0);
    expect(end.counters.get('pagesOverGrant')).toBeUndefined();
    expect(end).toMatchObject({ rows: 24_000, tempPages: 0 });
  });

  test('takes smaller clusters when its grant falls below the optimal one that it began with', () => {
    const relations = [relationOf(cluster, 'r', 400), relationOf(cluster, 's', 400)];
    const method = { use: 'hybrid-hash', clusterSize: 'optimal', levels: 3 };
    const end = runJoin(cluster, relations, method, { memory: changing([[0.9], [0, 1000]]) });
    expect(end).toMatchObject({ rows: 16_000, tempPages: 0 });
    expect(end.counters.get('pagesOverGrant')).toBeUndefined();
  });
});

describe('n-way-hash', () => {
  const method = { use: 'n-way-hash', levels: 3 };

  test('on three or four inputs gives the right rows within its grant, and frees its files', () => {
    fc.assert(
      fc.property(joinCases(fc.integer({ min: 3, max: 4 })), (each) => void expectSoundJoin(method, each)),
      { seed: Number(process.env.SEED ?? 1), numRuns: 20 * Number(process.env.SCALE ?? 1) },
    );
  });

  test('on four inputs moves what it estimates', () => {
    expect.hasAssertions();
    expectTrueEstimates(method, 4);
  });

  test.each([1, 3])('on %i nodes spills the same whether its builds run side by side or in turn', (nodes) => {
    const cluster = clusterOf(nodes);
    const relations = [...'abcd'].map((name) => relationOf(cluster, name, 150));
    const ends = [
      'as-written',
      'left-deep',
      'right-deep',
      'right-deep-dynamic',
      'right-deep-hybrid',
      'bushy',
      'bushy-min-memory',
      'two-phase',
    ].map((tree) =>
      runJoin(cluster, relations, method, { tree, memory: fixed(nodes * 60), parallelism: 'maximum' }),
    );
    for (const end of ends) {
      expect(end).toMatchObject({
        rows: 6000,
        tempPagesWritten: ends[0].tempPagesWritten,
        peakBytes: nodes * 60 * PAGE,
      });
      expect(end.counters.get('pagesOverGrant')).toBeUndefined();
    }
  });

  test.each(['as-written', 'bushy-min-memory'])(
    'under %s recurses on skewed inputs that are far larger than expected',
    (tree) => {
      const cluster = clusterOf();
      const random = new Random(1);
      const relations = [1, 0, 0].map((skew, at) =>
        defineRelation(cluster, {
          name: `r${at}`,
          rows: 8000,
          keys: drawKeys(8000, zipfWeights(skew, 4000), random),
        }),
      );
      const [a, b, c] = relations.map(({ keys }) => keys);
      const end = runJoin(cluster, relations, method, { tree, memory: 'maximum' }, 0.02);
      expect(end).toMatchObject({
        rows: a.reduce((rows, own, key) => rows + own * b[key] * c[key], 0),
        tempPages: 0,
      });
      expect(end.counters.get('recursions')).toBeGreaterThan(0);
      expect(end.counters.get('pagesOverGrant')).toBeUndefined();
    },
  );

  test('scans the probe rows of one huge key once for each combination of loads', () => {
    const cluster = clusterOf(1, { hashTableFactor: 1 });
    const relations = [1200, 800, 5].map((rows, at) =>
      defineRelation(cluster, { name: `r${at}`, rows, keys: Float64Array.of(rows) }),
    );
    const end = runJoin(cluster, relations, method, { memory: fixed(20) });
    // Builds of 30 and 20 pages have 10 pages each.
    expect(end.counters.get('rescans')).toBe(3 * 2 - 1);
    expect(end.rows).toBe(1200 * 800 * 5);
  });
});
