import fc from 'fast-check';
import { expect, test } from 'vitest';
import { simulate } from 'mixload';
import { defineRelation, Random } from 'mixload/core';
import { lookup, scan } from 'mixload/operators';
import { clusterOf } from '../packages/operators/test/rig.js';

const indexes = { a: { clustered: true }, b: {}, c: {} };
const gridOf = (cluster, rows, grid) => defineRelation(cluster, { name: 'r', rows, indexes, grid });
const sitesOf = (plan) => {
  const random = new Random(1);
  return [...new Set(Array.from({ length: 200 }, () => plan(random).site.join()))].sort();
};

test('a look-up visits a column, a row or everything, by its index', () => {
  const cluster = clusterOf(6);
  const r = gridOf(cluster, 600, { intervals: { a: 3, b: 2 } });
  expect(sitesOf(lookup(cluster, r, 'a'))).toEqual(['0,3', '1,4', '2,5']);
  expect(sitesOf(lookup(cluster, r, 'b'))).toEqual(['0,1,2', '3,4,5']);
  expect(sitesOf(lookup(cluster, r, 'c'))).toEqual(['0,1,2,3,4,5']);
});

test('queries on a grid read only the copies that have a weight', async () => {
  const r = {
    rows: 4,
    copies: 2,
    indexes: { a: {}, b: {} },
    placement: 'magic-grid',
    grid: { intervals: { a: 2, b: 2 } },
  };
  const pagesRead = async (popularity, query) => {
    const classes = { q: { arrivals: { every: '1 s', until: '200 s' }, query } };
    const scenario = { cluster: { nodes: 4 }, relations: { r: { ...r, popularity } }, classes };
    const { q } = (await simulate({ ...scenario, run: { replications: 1 } })).points[0].classes;
    return Math.round(q.pagesRead.mean * q.counts.completed);
  };
  // Each node has a page of rows and one of each index in each copy, and reads it once.
  for (const [query, pages] of [
    [{ lookup: 'r', index: 'a' }, 8],
    [{ scan: 'r', index: 'b', selectivity: '25%' }, 8],
    [{ lookup: 'r', index: false }, 4],
  ])
    expect([await pagesRead([0, 1], query), await pagesRead([1, 1], query)]).toEqual([pages, 2 * pages]);
});

test('cells lie where they are put, and a range visits the intervals that it touches', () => {
  const cluster = clusterOf(4);
  const cells = [3, 3, 1, 1, 2, 2, 0, 0];
  const r = gridOf(cluster, 800, { intervals: { a: 4, b: 2 }, cells });
  const sites = (index, selectivity) => sitesOf((random) => scan(cluster, r, { index, selectivity, random }));
  expect(sites('a', 0.25)).toEqual(['0,1', '0,1,2,3', '2,3']);
  expect(sites('b', 0)).toEqual(['0,2', '1,3']);
});

test('a selection finds just its rows, and no more on a node than that holds', () => {
  const size = fc.integer({ min: 1, max: 4 });
  const [rows, share] = [fc.nat(300), fc.double({ min: 0, max: 1, noNaN: true })];
  const property = (nodes, a, b, c, rows, selectivity, index, seed) => {
    const cluster = clusterOf(nodes);
    const random = new Random(seed);
    const inTurn = Array.from({ length: a * nodes * b * c }, (_, at) => at % nodes);
    const cells = random.sample(inTurn, inTurn.length);
    const r = gridOf(cluster, rows, { intervals: { a: a * nodes, b, c }, cells });
    const { site, fragmentRows } = scan(cluster, r, { index, selectivity, random });
    expect(fragmentRows.reduce((sum, each) => sum + each)).toBe(Math.round(rows * selectivity));
    site.forEach((node, at) =>
      expect(fragmentRows[at]).toBeLessThanOrEqual(Math.ceil((rows - node) / nodes) + 0),
    );
  };
  const index = fc.constantFrom('a', 'b', 'c');
  fc.assert(fc.property(size, size, size, size, rows, share, index, fc.nat(), property), {
    seed: 1,
    numRuns: 300,
  });
});

const scenarioOf = (keys, query = 'r') => ({
  cluster: { nodes: 4 },
  relations: { r: { rows: 1001, indexes, placement: 'magic-grid', ...keys } },
  classes: { q: { arrivals: { at: ['0 s', '0 s', '0 s'] }, query } },
  run: { replications: 1 },
});
const intervals = { a: 2, b: 2 };

test.each([
  [{ lookup: 'r', index: 'b' }, 1],
  [{ scan: 'r', index: 'a', selectivity: 0.3 }, 300],
  [{ join: [{ scan: 'r', index: 'b', selectivity: 0.1 }, 'r'], on: 'a' }, 1001],
])('%j gives its rows from a grid', async (query, rows) => {
  const { points } = await simulate(scenarioOf({ grid: { intervals } }, query));
  expect(points[0].classes.q.rows.mean).toBe(rows);
});

test.each([
  [{}, 'r.grid: missing'],
  [{ grid: { intervals }, placement: null }, 'r.placement: missing'],
  [{ grid: { intervals: { a: 4 } } }, 'two or more indexes'],
  [{ grid: { intervals: { a: 2, z: 2 } } }, 'grid.intervals.z: unknown index'],
  [{ grid: { intervals: { a: 3, b: 2 } } }, "6 cells; expected a multiple of the relation's 4 nodes"],
  [{ grid: { intervals: { a: 1e6, b: 1e6 } } }, 'up to 65536'],
  [{ grid: { intervals, cells: [0, 1] } }, 'one for each of 4 cells'],
  [{ grid: { intervals, cells: [0, 1, 2, 7] } }, 'cells[3]: node 7 is not among'],
  [{ grid: { intervals, cells: [0, 1, 1, 2] } }, 'cells[2]: node 1 has too many cells'],
])('%j is refused', async (keys, message) => {
  await expect(simulate(scenarioOf(keys))).rejects.toThrow(message);
});
