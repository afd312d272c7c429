import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { stringify } from 'yaml';
import { fit } from 'mixload';
import { presets } from 'mixload/core';
import { folderWith, mixload, resultOf } from './cli.js';

const FREE = Object.fromEntries(
  Object.keys(presets['wisconsin-1992'].cluster.costs).map((name) => [name, 0]),
);

/** A scan that waits for each page and then tests its rows, so that its time is a sum to be worked out by hand. */
const scanning = (fit) => ({
  name: 'Mine',
  cluster: {
    nodes: '$nodes',
    cpu: { mips: 1 },
    disk: { rotation: 0, seekFactor: 0, prefetch: 0, transfer: '8000 KB/s' },
    costs: FREE,
  },
  relations: { r: { size: '$pages KB', rowSize: '$width B' } },
  classes: { q: { arrivals: { at: [0] }, query: 'r' } },
  run: { replications: 1 },
  fit: { free: { 'cluster.disk.settle': ['1 ms', '1 s'], 'cluster.costs.testRow': [1, 10_000] }, ...fit },
});

/** With 12 ms to settle, 1 ms to transfer, and 300 instructions for a row. */
const observed = (pages, rowsPerPage, times = 1) => ({
  set: { $nodes: 1, $pages: 8 * pages, $width: 8192 / rowsPerPage },
  response: `${times * pages * (13 + 0.3 * rowsPerPage)} ms`,
});

test('it finds the values behind exact timings, and a row that is held out moves nothing', async () => {
  const rows = [observed(10, 1), observed(20, 128), observed(5, 16), { ...observed(8, 8, 2), holdOut: true }];
  const result = await fit(scanning({ observed: rows }));
  expect(result.verdict).toBe('fitted');
  const [settleMs, testRow] = result.parameters.map(({ value }) => parseFloat(value));
  expect([settleMs / 12, testRow / 300]).toEqual([expect.closeTo(1, 2), expect.closeTo(1, 2)]);
  expect(result.rows.map(({ error }) => error)).toEqual(
    [0, 0, 0, -0.5].map((error) => expect.closeTo(error, 2)),
  );
  expect(result.medianError).toEqual({ fitted: expect.closeTo(0, 2), heldOut: expect.closeTo(0.5, 2) });
});

test('of two timings that disagree it takes the geometric mean, with the standard error of that', async () => {
  const scenario = scanning({ observed: [observed(10, 1, 2), observed(10, 1, 1 / 2)] });
  const free = { 'cluster.disk.transfer': ['10 KB/s', '10 MB/s'] };
  const cluster = { ...scenario.cluster, disk: { ...scenario.cluster.disk, settle: 0 } };
  const { parameters } = await fit({ ...scenario, cluster, fit: { ...scenario.fit, free } });
  expect(parseFloat(parameters[0].value) / (8 / 0.0133)).toBeCloseTo(1, 1);
  expect(parameters[0].spread).toBeCloseTo(2, 1);
});

test('a value that lies beyond its range is marked', async () => {
  const free = { 'cluster.disk.settle': ['1 ms', '5 ms'], 'cluster.costs.testRow': [1, 10_000] };
  const { parameters } = await fit(scanning({ free, observed: [observed(10, 1), observed(20, 128)] }));
  expect(parameters).toMatchObject([{ value: '5 ms', isAtLimit: true }, { isAtLimit: false }]);
});

const folderOf = (fit) => folderWith({ 'fit.yaml': stringify(scanning(fit)) });

test('the preset that it writes gives the timings in another scenario', () => {
  const folder = folderOf({ observed: [observed(10, 1), observed(20, 128)] });
  expect(mixload(folder, 'fit', 'fit.yaml', '--out', 'mine.yaml')).toMatchObject({ status: 0, stderr: '' });
  const scenario = {
    cluster: { preset: join(folder, 'mine.yaml') },
    relations: { r: { size: '800 KB', rowSize: '256 B' } },
    classes: { q: { arrivals: { at: [0] }, query: 'r' } },
  };
  const { points } = resultOf(folderWith({ 'other.yaml': stringify(scenario) }), 'other.yaml');
  expect(points[0].classes.q.response.mean / (100 * (0.013 + 32 * 0.0003))).toBeCloseTo(1, 2);
});

test.each([
  [
    { observed: [observed(10, 1)] },
    2,
    /fit.yaml:\d+: fit.observed: too few observations: 1 cannot fix 2 free parameters/,
  ],
  [
    { observed: [observed(10, 32), observed(20, 32)] },
    2,
    /too few, or too alike, to fix cluster.disk.settle, cluster.costs.testRow/,
  ],
  [{ observed: [observed(10, 1), observed(20, 128)], maxRounds: 1 }, 1, /did not converge in 1 round/],
  [
    { observed: [observed(10, 1), { ...observed(1, 1), class: 'p' }] },
    2,
    /fit.observed\[1\].class: unknown class "p"/,
  ],
  [
    { observed: [observed(10, 1)], free: { 'cluster.disk.setle': ['1 ms', '2 ms'] } },
    2,
    /did you mean "settle"/,
  ],
  [
    { observed: [observed(10, 1)], free: { 'cluster.disk.settle': [0, '2 ms'] } },
    2,
    /the lowest must be above 0/,
  ],
  [{ observed: [observed(10, 1)], free: { $unused: [1, 2] } }, 2, /to fix \$unused/],
])('a fit that fails says why, and writes no preset: %#', (fit, status, message) => {
  const folder = folderOf(fit);
  expect(mixload(folder, 'fit', 'fit.yaml', '--out', 'mine.yaml')).toMatchObject({
    status,
    stderr: expect.stringMatching(message),
  });
  expect(existsSync(join(folder, 'mine.yaml'))).toBe(false);
});

test.each([
  ['cluster:\n  memory: 5', /mine.yaml:2: cluster.memory: 5 has no unit/],
  ['cluster: { preset: ./mine.yaml }', /mine.yaml:1: cluster.preset: .\/mine.yaml is its own preset/],
  ['version: 2\ncluster: {}', /mine.yaml:1: version: got 2/],
])('a fault in a preset is named in its own file: %#', (text, message) => {
  const scenario = {
    cluster: { preset: 'mine.yaml' },
    classes: { q: { arrivals: { at: [0] }, query: { work: {} } } },
  };
  const folder = folderWith({ 'mine.yaml': text, 'a.yaml': stringify(scenario) });
  expect(mixload(folder, 'run', 'a.yaml')).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(message),
  });
});
