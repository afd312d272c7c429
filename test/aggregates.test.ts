import { expect, test } from 'vitest';
import { predict, simulate } from 'mixload';

const scenarioOf = (query, { nodes = 8, rows = 80_000, at = ['0 s'] } = {}) => ({
  // An estimate pays to choose each row's consumer even where there is only one, as for a query's result.
  cluster: { nodes, costs: { splitRow: 0 } },
  relations: { r: { rows } },
  classes: { q: { arrivals: { at }, query } },
  policies: { parallelism: { use: 'fixed', degree: nodes } },
  run: { replications: 1 },
});

const once = async (query, options, how = simulate) =>
  (await how(scenarioOf(query, options))).points[0].classes.q;

test.each([
  ['repartition', 1],
  ['repartition', 2],
  ['repartition', { zipf: 2, distinct: 1000 }],
  ['central', 40_000],
  ['tree', 40_000],
])('predict sees the one node that holds up %s with the groups %j', async (method, groups) => {
  const query = { aggregate: 'r', method, groups, rowSize: '16 B' };
  const [simulated, predicted] = [await once(query), await once(query, {}, predict)];
  expect(Math.abs(predicted.response.mean / simulated.response.mean - 1)).toBeLessThan(0.15);
});

test.each([
  [{ distinct: 70 }, 70],
  [{ histogram: [5, 0, { rows: 20, distinct: 10 }] }, 11],
  [{ power: 1, distinct: 50 }, 50],
  [{ uniform: [9, 9] }, 9],
])('the groups %j give %i rows', async (groups, rows) => {
  expect((await once({ aggregate: 'r', groups }, { rows: 4000 })).rows.mean).toBe(rows);
});

test('each query draws a sample of its own', async () => {
  const at = Array.from({ length: 200 }, (_, second) => `${second} s`);
  const { counters } = await once(
    { aggregate: 'r', groups: 20, method: 'sampled' },
    { nodes: 2, rows: 400, at },
  );
  // Nine samples in ten show all 20 groups. Three standard errors are 0.064.
  expect(Math.abs(counters.repartitioned.mean - 0.9)).toBeLessThan(0.064);
});

test('the node with three times the rows of each other sets the pace', async () => {
  const secondsOf = async (placementSkew) =>
    (await once({ aggregate: { scan: 'r', placementSkew } }, { nodes: 4 })).response.mean;
  // It has a half of the rows in place of a quarter.
  expect((await secondsOf(3)) / (await secondsOf(1))).toBeCloseTo(2, 0.7);
});

test.each([
  [{ aggregate: 'r', groups: { zipf: -1 } }, /query\.groups\.zipf/],
  [{ aggregate: 'r', groups: { histogram: [0] } }, /query\.groups.*no key has a weight/],
  [{ aggregate: 'r', method: 'trees' }, /query\.method.*"tree"/],
  [{ scan: 'r', placementSkew: 0.5 }, /query\.placementSkew.*1 or more/],
])('%j is refused', async (query, message) => {
  await expect(once(query)).rejects.toThrow(message);
});
