import { expect, test } from 'vitest';
import { of } from 'rxjs';
import { stringify } from 'yaml';
import { predict, simulate, tune } from 'mixload';
import { figureOf, Random } from 'mixload/core';
import { isFutile } from '../packages/experiments/src/tune/futile.js';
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
  expect(points[2].verdict).toBe('missed');
  expect(points[2].replications).toBeLessThan(1);
  expect(points.at(-1)).toMatchObject({ verdict: 'dearer', events: 0, goals: [] });

  const run = { ...scenario.run, replications: points[answer].replications };
  const plain = await simulate({ ...scenario, run, sweep: { [CORES]: [cores] } });
  expect(points[answer].goals[0]).toMatchObject(plain.points[0].classes.jobs.response);
});

test('the first replication of the answer is simulated once, and being watched does not change it', async () => {
  const scenario = queue({ mean: '160 ms' }, { sweep: { [CORES]: [6] } });
  expect(await tune(scenario)).toEqual(await tune(scenario, { all: true }));
});

test.each([{ mean: '115 ms' }, { p95: '335 ms' }])(
  'near a limit of %j, the short cuts agree with brute force on each seed',
  async (goal) => {
    const counts = [];
    for (const seed of upTo(6)) {
      const scenario = queue(goal, { run: { duration: '10 s', seed }, sweep: { [CORES]: [4, 5, 6] } });
      const [quick, all] = [await tune(scenario), await tune(scenario, { all: true })];
      expect(quick.answer).toBe(all.answer);
      expect(quick.points[quick.answer]).toEqual(all.points[all.answer]);
      counts.push(...quick.points.map(({ replications }) => replications));
    }
    // Some stopped after two, and some in the middle of a doubling.
    expect(counts).toContain(2);
    expect(counts.some((count) => [4, 5, 8, 10, 16, 20].includes(count))).toBe(true);
  },
);

test.each([
  [4, 6],
  [8, 12],
  [16, 24],
])('of normal figures that are given up after %i replications, hardly any pass after %i', (done, next) => {
  const random = new Random(1);
  const normal = () => Math.sqrt(-2 * Math.log(1 - random.next())) * Math.cos(2 * Math.PI * random.next());
  const isLast = next === 24;
  const draws = Array.from({ length: 2000 }, () => {
    // True means lie on both sides of the limit, by up to two deviations.
    const centre = 8 + 4 * random.next();
    const figures = Array.from({ length: next }, () => centre + normal());
    const { mean, ci95 } = figureOf(figures);
    return {
      isGivenUp: isFutile({ ...figureOf(figures.slice(0, done)), limit: 10 }, done / next, isLast),
      passes: mean + (isLast ? ci95 : 0) <= 10,
    };
  });
  const givenUp = draws.filter(({ isGivenUp }) => isGivenUp);
  expect(givenUp.length).toBeGreaterThan(draws.length / 10);
  expect(givenUp.filter(({ passes }) => passes).length).toBeLessThan(givenUp.length / 100);
});

/** Of 500 jobs, 25 may be late. Each second for which a rival holds the one core makes 11 so. */
const blocked = (seconds, arrivals = { every: '100 ms' }) => ({
  cluster: { cpu: { queue: 'fcfs' } },
  classes: {
    jobs: { arrivals, query: { work: { cpu: '10 ms' } }, goal: { p95: '100 ms' } },
    rival: { arrivals: { at: '1 s' }, query: { work: { cpu: `${seconds} s` } } },
  },
  run: { duration: '50 s', warmup: '0 s' },
  sweep: { [CORES]: [1, 2] },
});

test('under a shifting load, a run ends once the whole of it cannot make up for its late queries', async () => {
  const { answer, points } = await tune(blocked(4));
  expect(answer).toBe(1);
  // The first look after the rival's end is at 6 s.
  expect(points[0]).toMatchObject({ verdict: 'missed', replications: 6 / 50 });
  expect(points[0].goals[0].mean).toBeGreaterThan(3);
});

test('a bad start that the rest of the run makes up for is no miss', async () =>
  expect((await tune(blocked(2))).answer).toBe(0));

test('a run is not cut short if it is unknown how many queries are to come', async () => {
  // 45 are late, and then come 1,000 that are not.
  const at = [...upTo(50).map((each) => each / 10), ...upTo(1000).map((each) => 20 + each / 50)];
  expect((await tune(blocked(4, { at: at.map((seconds) => `${seconds} s`) }))).answer).toBe(0);
});

test('one replication is enough where the lost queries are more than three could allow', async () => {
  // The 200 jobs that come in 20 s time out, and the others take 10 ms.
  const scenario = blocked(20);
  scenario.classes.jobs.timeout = '50 ms';
  const [quick, all] = [await tune(scenario), await tune(scenario, { all: true })];
  expect(quick.points[0]).toMatchObject({ replications: 1, goals: [{ verdict: 'loses' }] });
  expect(verdictsOf(quick)).toEqual(verdictsOf(all));
});

test('with a goal out of reach, only a few points are measured in full, and the closest is one of them', async () => {
  // With cores to spare, the mean response is the 100 ms of work.
  const sweep = { [CORES]: upTo(12).map((count) => 10 + count) };
  const { closest, points } = await tune(queue({ mean: '55 ms' }, { sweep }));
  expect(points.filter(({ replications }) => replications >= 3).length).toBeLessThanOrEqual(3);
  expect(points[closest].replications).toBe(3);
  expect(points[closest].goals[0].mean).toBeCloseTo(0.1, 2);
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
  // The points that are cut short take long enough for the second worker to start.
  const changes = { sweep: { [CORES]: [2, 3, 6], 'run.seed': upTo(6) } };
  const folder = folderWith({
    's.yaml': stringify(queue({ p95: '500 ms' }, { ...changes, policies: { assignment: 'cpu-util' } })),
  });
  const [one, two] = ['1', '2'].map((count) =>
    mixload(folder, 'tune', 's.yaml', '--json', '--workers', count),
  );
  expect(JSON.parse(one.stdout).answer).toBe(12);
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
