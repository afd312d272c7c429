import { expect, test } from 'vitest';
import { Random } from '@mixload/core';
import { lookup, scan } from '@mixload/operators';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const cluster = clusterOf();
const indexed = (id, on = cluster) => relationOf(on, 'r', 1000, { indexes: { id } });
const oneRowOf = (r) => scan(cluster, r, { selectivity: 1 / 40_000, index: 'id' });

test('a range reads all of a hashed index, and tests every entry', () => {
  const r = indexed({ hashed: true, bytes: 80 * PAGE });
  const plan = oneRowOf(r);
  const [end] = runAlone(cluster, [r], [plan]);
  expect([end.rows, end.pagesRead]).toEqual([1, 80 + 1]);
  const instructions = 20_000 + 81 * 1000 + 40_000 * (300 + 100) + (50 + 300 + 100) + 100 + 10_000 + 5000;
  expect(end.busy[0].cpu).toBeCloseTo(instructions / 20e6, 9);
  expect(plan.demand({ degree: 1, inputRows: [] }).cpuSeconds).toBeCloseTo(instructions / 20e6, 9);
});

test('one key takes one page of a hashed index, however large', () => {
  const r = indexed({ hashed: true, bytes: 800 * PAGE });
  const [end] = runAlone(cluster, [r], [lookup(cluster, r, 'id')(new Random(1))]);
  expect(end.pagesRead).toBe(1 + 1);
});

test('a range reads all the rows that lie in hash order', () => {
  const r = indexed({ hashed: true, clustered: true });
  expect(runAlone(cluster, [r], [oneRowOf(r)])[0].pagesRead).toBe(1000);
});

test("an index is of the cluster's kind unless it says otherwise", () => {
  const hashing = { ...cluster, hashedIndexes: true };
  const relations = [indexed({}), indexed({}, hashing), indexed({ hashed: false }, hashing)];
  expect(relations.map((r) => r.indexes.id.hashed)).toEqual([false, true, false]);
});
