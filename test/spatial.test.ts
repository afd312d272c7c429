import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explain, loadScenario, predict, simulate, validate } from '@mixload/experiments';
import { builtInPolicies } from '@mixload/scheduler';
import { findSources } from '../packages/experiments/src/queue/find-sources.js';
import { prepare } from '../packages/experiments/src/experiment.js';
import work from '../packages/experiments/src/sweep/thread.js';
import { folderWith, mixload, root } from './cli.js';

const SPATIAL = { join: ['a', 'b'], method: 'spatial-hash' };
const scenarioOf = (relations, query = SPATIAL, more = {}) => ({
  relations,
  classes: { q: { arrivals: { at: ['0 s'] }, query } },
  run: { replications: 1 },
  ...more,
});
const resultsOf = async (scenario, options) =>
  (await simulate(scenario, options)).points.map(({ classes }) => classes.q);

/** Each square of a 20 × 20 board touches itself and its neighbours: 3 × 20 - 2 along each axis. */
const board = {
  rowSize: '1 KB',
  rectangles: Array.from({ length: 400 }, (_, at) => [at % 20, Math.floor(at / 20)]).map(([x, y]) => [
    x,
    y,
    x + 1,
    y + 1,
  ]),
};
const [BOARDS, TOUCHING] = [{ a: board, b: board }, 58 ** 2];

test.each(['tree', 'memory', 'parallelism', 'assignment'])(
  'below other operators, it gives the same rows under every %s policy',
  async (kind) => {
    const needs = { memory: { fixed: { size: '200 KB' } }, parallelism: { fixed: { degree: 3 } } };
    const choices = Object.values(builtInPolicies[kind]).map(({ name }) => ({
      use: name,
      ...needs[kind]?.[name],
    }));
    const query = {
      sort: {
        join: [
          { ...SPATIAL, rowSize: '8 B' },
          { ...SPATIAL, rowSize: '8 B' },
        ],
      },
    };
    const cluster = { nodes: [{ count: 3 }, { count: 1, disk: { count: 0 } }] };
    const policies = kind === 'assignment' ? { parallelism: 'max-dp' } : {};
    const results = await resultsOf(
      scenarioOf(BOARDS, query, { cluster, policies, sweep: { [`policies.${kind}`]: choices } }),
    );
    expect(results.map(({ rows }) => rows.mean)).toEqual(choices.map(() => TOUCHING));
  },
);

test('it is listed, explained and predicted', async () => {
  const relations = {
    a: { size: '1 MB', rectangles: 'uniform' },
    b: { size: '2 MB', rectangles: 'uniform' },
  };
  const scenario = scenarioOf(relations, SPATIAL, {
    classes: { q: { arrivals: { terminals: 1 }, query: SPATIAL } },
    cluster: { memory: '512 KB' },
    run: { replications: 1, duration: '2 min' },
  });
  const [[simulated], { points }] = [await resultsOf(scenario), await predict(scenario)];
  expect(Math.abs(points[0].classes.q.response.mean / simulated.response.mean - 1)).toBeLessThan(0.25);
  expect(JSON.stringify(await explain(scenario))).toContain('join (a intersects b)');
  expect(mixload(root, 'list').stdout).toMatch(
    /join methods[^]*spatial-hash.*\n.*predicate[^]*aggregate methods/,
  );
});

test('generated rectangles give the pairs that their sides imply, and differ by name unless seeded', async () => {
  const rowsOf = async (rectangles, predicate) => {
    const relation = { rows: 3000, rectangles };
    const query = { ...SPATIAL, method: { use: 'spatial-hash', predicate } };
    return (await resultsOf(scenarioOf({ a: relation, b: relation }, query)))[0].rows.mean;
  };
  expect((await rowsOf({ generate: 'uniform', side: '2%' })) / (3000 * 0.02) ** 2).toBeCloseTo(1, 1);
  expect(await rowsOf({ generate: 'clustered', seed: 5 }, 'contains')).toBeGreaterThanOrEqual(3000);
  expect(await rowsOf('clustered', 'contains')).toBeLessThan(300);
});

test.each([
  [{ a: board, b: { rows: 5 } }, SPATIAL, 'classes.q.query.join[1]: b has no rectangles'],
  [
    BOARDS,
    { ...SPATIAL, join: [SPATIAL, 'b'] },
    'join[0]: the rows of join (a intersects b) have no rectangles',
  ],
  [BOARDS, { ...SPATIAL, join: ['a', 'b', 'a'] }, 'got 3 inputs; spatial-hash joins two'],
  [BOARDS, { ...SPATIAL, fanout: 2 }, 'fanout: it is for joins by keys'],
  [BOARDS, { ...SPATIAL, method: { use: 'spatial-hash', predicate: 'contain' } }, 'did you mean "contains"?'],
  [
    BOARDS,
    { ...SPATIAL, method: { use: 'cheapest', among: ['spatial-hash'] } },
    'cannot stand in for a join by keys',
  ],
  [{ a: { rectangles: [null, [0, 2, 1, 1]] } }, 'a', 'relations.a.rectangles[1]: its corners are reversed'],
  [{ a: { rectangles: [[0, NaN, 1, 1]] } }, 'a', 'rectangles[0][1]: got NaN; expected a number'],
  [{ a: { ...board, size: '1 MB' } }, 'a', 'relations.a.size: the list decides its rows'],
  [{ a: { rows: 1e9, rectangles: 'uniform' } }, 'a', 'too many rectangles'],
  [{ a: { rows: 5, rectangles: 'clusterd' } }, 'a', 'did you mean "clustered"?'],
  [{ a: { rectangles: './none.csv' } }, 'a', 'relations.a.rectangles: there is no file'],
  [
    { a: { rows: 1, rectangles: { use: { kind: 'rectangles', name: 'own', create: () => [1, 0, 0, 0] } } } },
    'a',
    'reversed',
  ],
])('bad input is refused before the run: %#', async (relations, query, message) => {
  await expect(validate(scenarioOf(relations, query))).rejects.toThrow(message);
});

const FILES = {
  'maps/run.json': JSON.stringify(
    scenarioOf({ a: { rectangles: 'data/a.csv' }, b: { rectangles: 'b.geojson' } }),
    null,
    1,
  ),
  'maps/data/a.csv': 'id,xmin,ymin,xmax,ymax\n1,0,0,2,2\n2,2,2,3,3\n3,,,,\n',
  'maps/b.geojson': '[{"type":"Point","coordinates":[2,2]},{"type":"Feature","geometry":null}]',
};

test('files are found beside the scenario, and their rows with no geometry are counted', async () => {
  const file = join(folderWith(FILES), 'maps/run.json');
  const [{ rows, counters }] = await resultsOf(await loadScenario(file));
  expect([rows.mean, counters.rowsWithoutGeometry.mean]).toEqual([2, 2]);
  await expect(validate(await loadScenario(file, { set: ['relations.a.rows=2'] }))).rejects.toThrow(
    'relations.a.rows: got 2, but a.csv has 3, counting 1 with no geometry',
  );
});

test('a changed data file is refused by saved results, threads and workers, and is never an output', async () => {
  const folder = folderWith(FILES);
  const [file, data, out] = ['maps/run.json', 'maps/data/a.csv', 'out'].map((name) => join(folder, name));
  const scenario = await loadScenario(file);
  await simulate(scenario, { out });
  await expect(simulate(scenario, { csv: data })).rejects.toThrow('already reads or writes this file');
  const { directory, points } = await prepare(scenario);
  const job = { point: 0, replication: 0, warmupSeconds: 0, timeLimitSeconds: 20 };
  const order = { job, data: points[0].data, sources: points[0].sources, directory, level: 'warn' };
  expect(findSources(order, folder)).toBe(directory);
  expect(() => findSources(order, out)).toThrow('does not hold data/a.csv and b.geojson');

  writeFileSync(data, FILES['maps/data/a.csv'].replace('3,3', '4,4'));
  await expect(simulate(scenario, { out })).rejects.toThrow(
    'data/a.csv has changed since its points were saved',
  );
  expect((await work(order)).error.message).toBe('data/a.csv has changed since the run began');
  expect(() => findSources(order, folder)).toThrow("a.csv differs from the run's");
});
