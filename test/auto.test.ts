import { predict, simulate, toTables } from 'mixload';
import { expect, test } from 'vitest';
import { finalistsOf } from '../league/contest.js';
import { guestOf } from '../league/guest.js';
import { combinationsOf } from '../league/rivals.js';
import { ranked } from '../league/score.js';
import { folderWith, resultOf } from './cli.js';

const cpu = (mean) => ({ work: { cpu: { exponential: mean } } });
const scenarioOf = (classes, duration = '400 s') => ({
  cluster: { cpu: { queue: 'processor-sharing' } },
  classes,
  policies: 'auto',
  run: { duration, warmup: '40 s', replications: 1 },
});
const batch = { arrivals: { terminals: 8 }, query: { work: { cpu: '1 s' } } };
const web = (goal, more = {}) => ({ arrivals: { rate: '20/s' }, query: cpu('10 ms'), goal, ...more });

async function run(scenario) {
  const lines = [];
  const destination = { write: (line) => lines.push(JSON.parse(line)) };
  const result = await simulate(scenario, { log: { level: 'warn', destination } });
  return { ...result.points[0], result, lines };
}

test('it meets a goal that needs a limit, and leaves no capacity idle', async () => {
  // Beside k batch jobs, processor sharing gives (k + 1) × 10 ms / 0.8: 112 ms with all 8, and 37.5 ms with 2.
  const { classes, lines } = await run(scenarioOf({ web: web({ mean: '40 ms' }), batch }));
  expect(classes.web.goal.met).toBe(true);
  expect(classes.batch.throughput.mean).toBeGreaterThan(0.95 * 0.8);
  expect(lines).toEqual([]);
});

test('where one batch job is too many, it runs for part of the time', async () => {
  // The mean is 12.5 ms alone and 25 ms beside one, so 20 ms allows one for 60% of the time.
  const { classes } = await run(scenarioOf({ web: web({ mean: '20 ms' }), batch }, '1000 s'));
  expect(classes.web.goal.met).toBe(true);
  expect(classes.batch.throughput.mean).toBeGreaterThan(0.6 * (0.6 * 0.8));
});

test.each([
  ['a', 'b'],
  ['b', 'a'],
])('of two goals that cannot both be met, %s with the higher priority wins', async (high, low) => {
  // Each needs 4 / 6 of the CPU to keep its goal.
  const rival = (priority) => ({
    arrivals: { terminals: 4 },
    query: cpu('50 ms'),
    goal: { mean: '300 ms' },
    priority,
  });
  const { classes, lines, result } = await run(
    scenarioOf({ a: rival(+(high === 'a')), b: rival(+(high === 'b')) }),
  );
  expect([classes[high].goal.met, classes[low].goal.met]).toEqual([true, false]);
  expect(classes[low].throughput.mean).toBeGreaterThan(0.5 * (20 / 3));
  expect(lines).toMatchObject([{ class: low, goal: 'mean', shortage: 'CPU' }]);
  expect(JSON.stringify(toTables(result))).toContain(`Where ${low} misses its goal, it is short of CPU.`);
});

test('a goal beyond all hope is named with its resource, and starves nobody', async () => {
  const query = { work: { disk: { exponential: '10 ms' } } };
  const { classes, lines } = await run(scenarioOf({ web: web({ p95: '5 ms' }, { query }), batch }));
  expect(lines).toMatchObject([{ class: 'web', goal: 'p95', shortage: 'disks' }]);
  expect(classes.batch.throughput.mean).toBeGreaterThan(0.9);
});

test('forty classes all get their turn', async () => {
  const others = Array.from({ length: 39 }, (_, at) => [
    `c${at}`,
    { arrivals: { rate: '0.2/s' }, query: cpu('50 ms') },
  ]);
  const { classes } = await run(
    scenarioOf({ web: web({ p95: '100 ms' }), ...Object.fromEntries(others) }, '120 s'),
  );
  expect(classes.web.goal.met).toBe(true);
  for (const { counts } of Object.values(classes)) expect(counts.unfinished).toBeLessThan(5);
});

test('a lone query whose tables all fit spills nothing, however they round up to pages', async () => {
  const { classes } = await run({
    cluster: { nodes: 8, memory: '1280 KB' },
    relations: Object.fromEntries(
      [...'abcd'].map((name, at) => [name, { size: '2 MB', copies: 20, nodes: [2 * at, 2 * at + 1] }]),
    ),
    classes: { joins: { arrivals: { terminals: 1 }, query: { join: [...'abcd'] } } },
    policies: 'auto',
    run: { duration: '10 s', warmup: '0 s', replications: 1 },
  });
  expect(classes.joins.tempPagesWritten.mean).toBe(0);
});

test('--set replaces one of the five, and keeps the others', () => {
  const scenario = scenarioOf({ web: web({ mean: '40 ms' }), batch }, '100 s');
  const folder = folderWith({ 's.json': JSON.stringify(scenario) });
  const isMetWith = (setting) => resultOf(folder, 's.json', '--set', setting).points[0].classes.web.goal.met;
  expect([isMetWith('policies.memory=greedy'), isMetWith('policies.admission=fcfs')]).toEqual([true, false]);
});

test('predict refuses what only a run can tell', async () => {
  for (const policies of ['auto', { admission: 'auto' }, { memory: { use: 'auto' } }])
    await expect(predict({ ...scenarioOf({ batch }), policies })).rejects.toThrow(
      /policies.*cannot be predicted/,
    );
});

test("the league's final has the leaders and the narrow misses, each once", () => {
  const score = (seconds, strain) => ({ seconds, strain, meetsGoals: strain <= 1 });
  const heats = [
    [9, 1],
    [1, 2],
    [5, 1],
    [5, 1],
    [4, 1.1],
    [7, 0.5],
    [8, 0.5],
    [6, 1.1],
  ].map((each) => score(...each));
  expect(finalistsOf(ranked(heats)).map(({ seconds }) => seconds)).toEqual([5, 7, 8, 4]);
  expect(combinationsOf({ tree: [1, 2], memory: [3, 4, 5] })).toHaveLength(6);
});

test("a user's policy enters the league for the decision that it makes", async () => {
  const folder = folderWith({
    'mine.js': "export default { kind: 'parallelism', name: 'mine', create: () => ({ degree: () => 1 }) };",
  });
  expect(await guestOf('{ use: ./mine.js, limit: 3 }', folder)).toMatchObject({
    kind: 'parallelism',
    choice: { limit: 3 },
  });
});
