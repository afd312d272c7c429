import { expect, test } from 'vitest';
import { of } from 'rxjs';
import { stringify } from 'yaml';
import { predict, simulate, tune } from 'mixload';
import { folderWith, mixload } from './cli.js';

const CORES = 'cluster.cpu.cores';
const upTo = (count) => Array.from({ length: count }, (_, at) => at + 1);
const verdictsOf = ({ points }) => points.map(({ verdict }) => verdict);

/** M/M/c, offered 3.5 cores' worth of work. */
const queue = (goal, changes = {}) => ({
  prices: { core: 1 },
  cluster: { cpu: { queue: 'fcfs' } },
  classes: {
    jobs: { arrivals: { rate: '35/s' }, query: { work: { cpu: { exponential: '100 ms' } } }, goal },
  },
  run: { duration: '30 s' },
  sweep: { [CORES]: upTo(8) },
  ...changes,
});

/** Nothing is random: a job takes 1 s on any cluster. */
const lone = (sweep, changes = {}) => ({
  classes: { jobs: { arrivals: { at: '0 s' }, query: { work: { cpu: '1 s' } }, goal: { p95: '1 s' } } },
  sweep,
  ...changes,
});

/** By Erlang's C formula. */
function responseSeconds(cores, load = 3.5, serviceSeconds = 0.1) {
  const blocking = upTo(cores).reduce((last, count) => (load * last) / (count + load * last), 1);
  const waiting = blocking / (1 - (load / cores) * (1 - blocking));
  return cores > load ? serviceSeconds * (1 + waiting / (cores - load)) : Infinity;
}

test('it finds the fewest cores that queueing theory asks for, with the figures of a plain run', async () => {
  const scenario = queue({ mean: '160 ms' });
  const { answer, closest, points } = await tune(scenario);
  const cores = upTo(8).find((count) => responseSeconds(count) <= 0.16);
  expect(points[answer]).toMatchObject({ params: { [CORES]: cores }, cost: cores, verdict: 'met' });
  expect(closest).toBeNull();
  expect(points[2]).toMatchObject({ verdict: 'missed', replications: expect.toBeOneOf([0.2, 1]) });
  expect(points.at(-1)).toMatchObject({ verdict: 'dearer', events: 0, goals: [] });

  const run = { ...scenario.run, replications: points[answer].replications };
  const plain = await simulate({ ...scenario, run, sweep: { [CORES]: [cores] } });
  expect(points[answer].goals[0]).toMatchObject(plain.points[0].classes.jobs.response);
});

test('a detected warm-up is that of a plain run, which rivals share', async () => {
  const jobs = { arrivals: { rate: '20/s' }, query: { work: { cpu: '10 ms' } }, goal: { mean: '50 ms' } };
  const rush = { arrivals: { at: Array(20).fill('0 s') }, query: { work: { cpu: '200 ms' } } };
  const scenario = {
    classes: { jobs, rush },
    run: { duration: '20 s', warmup: 'auto' },
    sweep: { 'policies.admission': ['fcfs', { use: 'mpl', limit: 1 }] },
  };
  const [{ points, answer }, plain] = [await tune(scenario), await simulate(scenario)];
  expect(plain.points[0].run.warmup).toBeGreaterThan(2);
  expect(answer).toBe(0);
  expect(points[0].goals[0]).toMatchObject(plain.points[0].classes.jobs.response);
});

/** A core for each of 24 terminals is the least at which nobody waits. */
const crowd = (jobs = {}) =>
  queue(undefined, {
    classes: {
      jobs: {
        arrivals: { terminals: 24 },
        query: { work: { cpu: '100 ms' } },
        goal: { mean: '100 ms' },
        ...jobs,
      },
    },
    run: { duration: '2 s' },
    sweep: { [CORES]: [1, 2, 3, 4, 5, 6, 12, 24, 32] },
  });

test('prediction rules out hopeless points, after checking the best of them, and brute force agrees', async () => {
  const [quick, all] = [await tune(crowd()), await tune(crowd(), { all: true })];
  expect(verdictsOf(all)).toEqual([...Array(7).fill('missed'), 'met', 'met']);
  expect(verdictsOf(quick)).toEqual([
    ...Array(4).fill('ruled out'),
    ...Array(3).fill('missed'),
    'met',
    'dearer',
  ]);
  expect(quick.events).toBeLessThan(all.events / 2);
});

test.each([
  { timeout: '1 min' },
  { priority: 1 },
  { policies: { assignment: 'cpu-util' } },
  { policies: 'auto' },
])('nothing is ruled out beside %j, which the predictor ignores', async (jobs) =>
  expect(verdictsOf(await tune(crowd(jobs)))).toEqual([...Array(7).fill('missed'), 'met', 'dearer']),
);

test('arrivals from code, which the predictor refuses, are searched by simulation alone', async () => {
  const jobs = { ...lone().classes.jobs, arrivals: () => of(1, 2, 3) };
  const scenario = lone({ [CORES]: upTo(4) }, { prices: { core: 1 }, classes: { jobs } });
  await expect(predict(scenario)).rejects.toThrow('cannot be predicted');
  expect(verdictsOf(await tune(scenario))).toEqual(['missed', 'missed', 'met', 'dearer']);
});

test('an answer whose response times were still changing comes with a notice', async () => {
  const jobs = { arrivals: { every: '100 ms' }, query: { work: { cpu: '10 ms' } }, goal: { mean: '1 s' } };
  const noticesWith = async (from) => {
    const rival = { arrivals: { terminals: 3, from }, query: { work: { cpu: '1 s' } } };
    const changes = { cluster: { cpu: { queue: 'processor-sharing' } }, classes: { jobs, rival } };
    const notices = [];
    await tune(lone({ [CORES]: [1] }, { ...changes, run: { duration: '20 s' } }), {
      onNotice: (text) => notices.push(text),
    });
    return notices;
  };
  expect(await noticesWith('0 s')).toEqual([]);
  expect(await noticesWith('10 s')).toEqual([expect.stringContaining('did not keep one level')]);
});

test('simulated points overrule a predictor that is wrong', async () => {
  // The mean is 2 s, and the median 10 ms.
  const mix = [10, 10, 10, 8000].map((ms) => ({ weight: 1, query: { work: { cpu: `${ms} ms` } } }));
  const classes = { jobs: { arrivals: { terminals: 1 }, query: { mix }, goal: { p50: '20 ms' } } };
  expect((await tune(queue(undefined, { classes, run: { duration: '3 min' } }))).answer).toBe(0);
});

test('a limit at the true mean is too close to call, after more replications', async () => {
  const scenario = queue(
    { mean: `${responseSeconds(7)} s` },
    { run: { duration: '10 s' }, sweep: { [CORES]: [7] } },
  );
  const { answer, closest, points } = await tune(scenario);
  expect({ answer, closest, verdict: points[0].verdict }).toEqual({
    answer: null,
    closest: 0,
    verdict: 'too close',
  });
  expect(points[0].replications).toBeGreaterThan(3);
});

test('a class that ends no query meets no goal', async () => {
  const { answer, points } = await tune(lone({ [CORES]: [1] }, { run: { duration: '5 s', warmup: '2 s' } }));
  expect(answer).toBeNull();
  expect(points[0].goals[0]).toMatchObject({ verdict: 'no queries', mean: null });
});

test('a point cannot meet a goal by dropping queries', async () => {
  const jobs = { ...lone().classes.jobs, arrivals: { at: ['0 s', '0 s'] }, timeout: '1.5 s' };
  const cluster = { cpu: { queue: 'fcfs' } };
  const { answer, points } = await tune(lone({ [CORES]: [1, 2] }, { cluster, classes: { jobs } }));
  expect(answer).toBe(1);
  expect(points[0].goals[0].verdict).toBe('loses');
});

test('cost adds up every node, and of equals the first in the sweep wins', async () => {
  const big = [{ count: 1, memory: '2 GB', cpu: { cores: 4 }, disk: { count: 0 } }, { count: 2 }];
  const prices = { node: 100, core: 10, disk: 1, gb: 32 };
  const { answer, points } = await tune(lone({ 'cluster.nodes': [big, 2], 'run.seed': [2, 1] }, { prices }));
  expect(points.map(({ cost }) => cost)).toEqual([428, 428, 224, 224]);
  expect(answer).toBe(2);
});

test.each([
  [queue(undefined), /classes: no class has a goal/],
  [lone(undefined), /sweep: missing/],
  [queue({ mean: '1 s' }, { prices: { nodes: 1 } }), /prices.nodes: .*did you mean "node"/],
  [queue({ mean: '1 s' }, { prices: { gb: -1 } }), /prices.gb: .*negative/],
  [queue({ mean: '1 s' }, { prices: {} }), /prices: nothing has a price/],
])('bad input is refused: %#', (scenario, message) => expect(tune(scenario)).rejects.toThrow(message));

test('the command gives the same bytes on any number of workers', () => {
  const changes = { run: { duration: '10 s' }, sweep: { [CORES]: [2, 6] } };
  const folder = folderWith({ 's.yaml': stringify(queue({ mean: '160 ms' }, changes)) });
  const [one, two] = ['1', '2'].map((count) =>
    mixload(folder, 'tune', 's.yaml', '--json', '--workers', count),
  );
  expect(JSON.parse(one.stdout).answer).toBe(1);
  expect(two.stdout).toBe(one.stdout);
});

test('the command names the closest point, what it misses, and the prices that it assumed', () => {
  const folder = folderWith({ 's.yaml': stringify(lone({ 'cluster.nodes': [1, 2] })) });
  const { status, stdout } = mixload(folder, 'tune', 's.yaml', '--set', 'classes.jobs.goal={mean: 0.1 s}');
  expect(status).toBe(0);
  expect(stdout).toMatch(
    /No point meets .* closest is cluster.nodes = \d.*\n +jobs mean +1 s.*limit 100 ms +MISSED/,
  );
  expect(stdout).toContain('a node costs 1');
});
