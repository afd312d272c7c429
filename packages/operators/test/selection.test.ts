import { expect, test } from 'vitest';
import { Random } from '@mixload/core';
import { lookup, scan, store } from '@mixload/operators';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf();

test('a scan pays for exactly its pages and rows', () => {
  const r = relationOf(cluster, 'r', 1000);
  const [end] = runAlone(cluster, [r], [scan(cluster, r, { selectivity: 0.1 })]);
  expect([end.rows, end.pagesRead]).toEqual([4000, 1000]);
  const instructions = 20_000 + 1000 * 1000 + 40_000 * (300 + 100) + 4000 * 100 + 100 * 10_000 + 5000;
  expect(end.busy[0].cpu).toBeCloseTo(instructions / 20e6, 9);
  // Each fifth page costs settling and half a rotation.
  expect(end.busy[0].disk / (200 * (0.002 + 0.016667 / 2) + (1000 * PAGE) / (3.09 * 2 ** 20))).toBeCloseTo(
    1,
    1.4,
  );
});

test('a second scan finds the pages that fit in the pool', () => {
  const r = relationOf(cluster, 'r', 500);
  expect(runAlone(cluster, [r], [scan(cluster, r), scan(cluster, r)]).map((end) => end.pagesRead)).toEqual([
    500, 0,
  ]);
});

test('a clustered index reads only the selected pages', () => {
  const r = relationOf(cluster, 'r', 10_000, { indexes: { id: { clustered: true } } });
  const [end] = runAlone(cluster, [r], [scan(cluster, r, { selectivity: 0.01, index: 'id' })]);
  expect([end.rows, end.pagesRead]).toEqual([4000, 2 + 100]);
});

test("an unclustered index touches as many pages as Cardenas's formula says", () => {
  const r = relationOf(cluster, 'r', 2000, { indexes: { id: { bytes: PAGE } } });
  const [end] = runAlone(cluster, [r], [scan(cluster, r, { selectivity: 0.025, index: 'id' })]);
  expect(end.pagesRead / (2000 * (1 - (1 - 1 / 2000) ** 2000))).toBeCloseTo(1, 1.2);
});

test('a cold look-up reads two index levels and a page, and a warm one only the page', () => {
  const account = relationOf(cluster, 'account', 1e6, {
    rows: 512_000,
    rowBytes: PAGE,
    indexes: { id: { bytes: 512 * PAGE } },
  });
  const plan = lookup(cluster, account, 'id')(new Random(1));
  const reads = runAlone(cluster, [account], Array(6000).fill(plan)).map((end) => end.pagesRead);
  expect(reads[0]).toBe(3);
  expect(Math.max(...reads.slice(-500))).toBe(1);
});

test('rows wider than a page take whole pages', () => {
  const r = relationOf(cluster, 'r', 0, { rows: 10, rowBytes: 2.5 * PAGE });
  expect(runAlone(cluster, [r], [scan(cluster, r)])).toMatchObject([{ rows: 10, pagesRead: 30 }]);
});

test('a store writes its rows, which are not temporary pages, and gives the space back', () => {
  const r = relationOf(cluster, 'r', 500);
  const [read, stored] = [scan(cluster, r), store(cluster, scan(cluster, r))].map(
    (plan) => runAlone(cluster, [r], [plan])[0],
  );
  expect(stored).toMatchObject({ rows: 20_000, tempPagesWritten: 0, tempPages: 0 });
  expect(stored.busy[0].disk - read.busy[0].disk).toBeGreaterThan(500 * (0.002 + 0.016667 / 2));
});

test.each([1, 3, 8, 64])(
  'reading %i pages ahead takes one access for each prefetch, as a plain scan does',
  (readAheadPages) => {
    const cluster = clusterOf(1, { readAheadPages });
    const relation = relationOf(cluster, 'r', 2000);
    const [{ busy }] = runAlone(cluster, [relation], [scan(cluster, relation)]);
    const { settleSeconds, rotationSeconds, transferBytesPerSecond } = cluster.nodes[0].disk;
    const seconds = 400 * (settleSeconds + rotationSeconds / 2) + (2000 * 8192) / transferBytesPerSecond;
    expect(busy[0].disk / seconds).toBeCloseTo(1, 1);
  },
);
