import { predict, simulate } from 'mixload';
import { presets } from 'mixload/core';
import { expect, test } from 'vitest';

const free = Object.fromEntries(
  Object.keys(presets['wisconsin-1992'].cluster.costs).map((name) => [name, 0]),
);

/** Only hashing takes time: 1 ms a row in the smallest tables, and 5 ms in the largest. */
const scenarioOf = (query, more) => ({
  cluster: {
    cpu: { mips: 1 },
    costs: { ...free, insertRow: 1000, probeRow: 1000 },
    largeTables: { factor: 5, rows: 1000 },
  },
  relations: { r: { rows: 1000, cached: '100%' }, s: { rows: 3000, cached: '100%' } },
  classes: { a: { arrivals: { terminals: 1 }, query, ...more } },
  run: { duration: '100 s', warmup: '0 s', replications: 1 },
});
const secondsOf = ({ points }) => points[0].classes.a.response.mean;

test.each([
  ['a join that builds on 1,000 rows', { join: ['r', 's'] }, 4000 * 0.003],
  ['a join that builds on 3,000 rows', { join: ['s', 'r'] }, 4000 * 0.004],
  [
    'a join that is planned anew in its grant',
    { join: ['r', 's'], method: { use: 'cheapest', among: ['hybrid-hash'] } },
    4000 * 0.003,
  ],
  ['a join whose costs are doubled', { join: ['r', 's'], cpuFactor: 2 }, 4000 * 0.006],
  ['an aggregate of 1,000 groups', { aggregate: 's', groups: 1000 }, (3000 + 1000) * 0.003],
])('%s pays for the size of its table, simulated and predicted', async (_, query, seconds) => {
  for (const method of [simulate, predict])
    expect(secondsOf(await method(scenarioOf(query)))).toBeCloseTo(seconds, 6);
});

test('a wrong estimate does not change what the true table costs', async () => {
  expect(secondsOf(await simulate(scenarioOf({ join: ['r', 's'] }, { estimates: 3 })))).toBeCloseTo(
    4000 * 0.003,
    6,
  );
});

test.each([
  ['switch', '1 ms'],
  ['priority', true],
])('cpu.%s is refused where nothing queues for a core', async (key, value) => {
  const scenario = {
    ...scenarioOf({ scan: 'r' }),
    cluster: { cpu: { queue: 'processor-sharing', [key]: value } },
  };
  await expect(simulate(scenario)).rejects.toThrow(new RegExp(`cluster.cpu.${key}.*has no queue`));
});
