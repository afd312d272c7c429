import { expect, test } from 'vitest';
import { simulate, toTables } from 'mixload';

/** M/M/1 at 70% load, whose mean response is 1 / (100 - 70) s. */
const mm1 = (run) => ({
  cluster: { cpu: { queue: 'fcfs' } },
  classes: { jobs: { arrivals: { rate: '70/s' }, query: { work: { cpu: { exponential: '10 ms' } } } } },
  run,
});
const SEEDS = Array.from({ length: 200 }, (_, at) => at + 1);

test.each([
  ['a fixed warm-up', { duration: '30 s' }],
  ['a detected warm-up', { duration: '30 s', warmup: 'auto' }],
  ['a precision to reach', { duration: '15 s', precision: '17%' }],
])('with %s, 90 to 99%% of the intervals on M/M/1 cover the true mean', { tags: 'slow' }, async (_, run) => {
  const { points } = await simulate({ ...mm1(run), sweep: { 'run.seed': SEEDS } });
  const covering = points
    .map(({ classes }) => classes.jobs.response)
    .filter(({ mean, ci95 }) => Math.abs(mean - 1 / 30) <= ci95);
  expect(covering.length / SEEDS.length).toBeGreaterThanOrEqual(0.9);
  expect(covering.length / SEEDS.length).toBeLessThanOrEqual(0.99);
  expect(points.filter((point) => !point.run.settled).length).toBeLessThanOrEqual(0.05 * SEEDS.length);
});

test('replications go on until the precision is reached, or the limit is, and rivals get as many', async () => {
  const sweep = { 'cluster.cpu.queue': ['fcfs', 'processor-sharing'] };
  const { points } = await simulate({ ...mm1({ duration: '20 s', precision: '5%' }), sweep });
  for (const { run, classes } of points) {
    expect(run).toMatchObject({ precise: true, replications: points[0].run.replications });
    expect(classes.jobs.response.ci95 / classes.jobs.response.mean).toBeLessThanOrEqual(0.05);
  }
  expect(points[0].run.replications).toBeGreaterThan(8);

  const limited = await simulate(mm1({ duration: '5 s', precision: '0.1%', maxReplications: 11 }));
  expect(limited.points[0].run).toMatchObject({ precise: false, replications: 11 });
  expect(toTables(limited).notes.join()).toContain('precision was not reached');
});

test('a warm-up is found where the start differs, and is not where it does not', async () => {
  // Until 30 s the other class takes half of the CPU, which doubles the response.
  const classes = (until) => ({
    steady: { arrivals: { every: '0.1 s' }, query: { work: { cpu: '10 ms' } } },
    early: { arrivals: { terminals: 1, until }, query: { work: { cpu: '10 s' } } },
  });
  const pointOf = async (until, warmup) =>
    (
      await simulate({
        cluster: { cpu: { queue: 'processor-sharing' } },
        classes: classes(until),
        run: { duration: '100 s', warmup },
      })
    ).points[0];

  const found = await pointOf('25 s', 'auto');
  // Its three queries have nine tenths of a shared CPU or so, and end between 33 s and 34 s.
  expect(found.run).toMatchObject({ warmup: 34, settled: true });
  expect(found.classes.steady.response.mean).toBeCloseTo(0.01, 9);
  expect((await pointOf('25 s', '10 s')).run).toMatchObject({ warmup: 10, settled: false });
  expect((await pointOf('50 s', 'auto')).run).toMatchObject({ warmup: 50, settled: false });
  expect((await pointOf('0 s', 'auto')).run.warmup).toBeLessThanOrEqual(12);
});

const admission = (name, next) => ({
  kind: 'admission',
  name,
  create: (context) => ({ next: (waiting, cluster) => next(waiting, cluster, context) }),
});
const verdictsOf = ({ comparisons: [{ standings }], points }) =>
  Object.fromEntries(
    standings.map(({ point, verdict }) => [Object.values(points[point].params).at(-1), verdict]),
  );

test('pairing shows a difference far smaller than either interval', async () => {
  const delay = {
    kind: 'admission',
    name: 'delay',
    create: ({ clock, wake }) => ({
      next: ({ first }) =>
        clock.now() / 1000 - first.submittedSeconds > 0.99e-4
          ? first
          : void wake(1e-4 - (clock.now() / 1000 - first.submittedSeconds)),
    }),
  };
  const result = await simulate({
    ...mm1({ duration: '30 s', warmup: '0 s', replications: 10 }),
    sweep: { 'policies.admission': [delay, 'fcfs', 'mpl'] },
  });
  expect(verdictsOf(result)).toEqual({ fcfs: 'best', mpl: 'no clear difference', delay: 'slower' });
  expect(result.comparisons[0].standings[2].difference.mean).toBeCloseTo(1e-4, 5);
  expect(result.points[0].classes.jobs.response.ci95).toBeGreaterThan(1e-3);
  expect(new Set(result.points.map(({ classes }) => classes.jobs.counts.submitted)).size).toBe(1);
});

test(
  'choices with one true mean are called different about one time in twenty',
  { tags: 'slow' },
  async () => {
    // On M/M/1, first come first served and processor sharing have the same mean.
    const sweep = { 'run.seed': SEEDS, 'policies.admission': ['fcfs', { use: 'mpl', limit: 1 }] };
    const { comparisons } = await simulate({
      ...mm1({ duration: '10 s' }),
      cluster: { cpu: { queue: 'processor-sharing' } },
      sweep,
    });
    const alarms = comparisons.filter(({ standings }) => standings[1].verdict !== 'no clear difference');
    expect(comparisons).toHaveLength(200);
    expect(alarms.length).toBeGreaterThanOrEqual(2);
    expect(alarms.length).toBeLessThanOrEqual(20);
  },
);

test('a policy cannot win by starving or dropping queries', async () => {
  const isLong = (query) => query.plan.demand().cpuSeconds > 0.1;
  const mix = [
    { weight: 50, query: { work: { cpu: '10 ms' } } },
    { weight: 1, query: { work: { cpu: '1 s' } } },
  ];
  const result = await simulate({
    classes: { jobs: { arrivals: { terminals: 100, think: { exponential: '10 s' } }, query: { mix } } },
    run: { duration: '100 s' },
    sweep: {
      'policies.admission': [
        admission('starver', (waiting) => [...waiting].find((query) => !isLong(query))),
        admission('dropper', ({ first }, _, { reject }) => (isLong(first) ? void reject(first) : first)),

        'fcfs',
      ],
    },
  });
  const [starver, dropper, fcfs] = result.points.map(({ classes }) => classes.jobs);
  for (const cheat of [starver, dropper]) expect(cheat.response.mean).toBeLessThan(fcfs.response.mean);
  expect(starver.oldestUnfinished.mean).toBeGreaterThan(50);
  expect(verdictsOf(result)).toEqual({ fcfs: 'best', starver: 'starves', dropper: 'loses' });
});

test.each([
  [
    'all but two terminals',
    10,
    (waiting, cluster) => (cluster.runningCount() < 1 ? [...waiting].at(-1) : undefined),
  ],
  ['a few of many', 70, (waiting) => [...waiting].find(({ id }) => id > 5)],
])('nor by starving %s of a closed class', async (_, terminals, next) => {
  const result = await simulate({
    classes: { jobs: { arrivals: { terminals }, query: { work: { cpu: { exponential: '100 ms' } } } } },
    run: { duration: '30 min', warmup: '0 s' },
    sweep: { 'policies.admission': [admission('starver', next), 'fcfs'] },
  });
  expect(verdictsOf(result)).toEqual({ fcfs: 'best', starver: 'starves' });
});

test('many replications do not make a stable queue overloaded, and an overloaded class does not stop precision', async () => {
  const busy = { arrivals: { rate: '0.9/s' }, query: { work: { cpu: { exponential: '1 s' } } } };
  expect((await simulate({ classes: { busy }, run: { replications: 50 } })).points[0].overloaded).toBe(false);
  const flood = { arrivals: { rate: '2/s' }, query: { work: { disk: '1 s' } } };
  const light = { arrivals: { rate: '1/s' }, query: { work: { cpu: { exponential: '0.1 s' } } } };
  const [point] = (await simulate({ classes: { flood, light }, run: { duration: '100 s', precision: '4%' } }))
    .points;
  expect(point).toMatchObject({ overloaded: true, run: { precise: true } });
  expect(point.classes.light.response.ci95 / point.classes.light.response.mean).toBeLessThanOrEqual(0.04);
});

test('a change late in the run is not called settled', async () => {
  const late = { arrivals: { terminals: 5, from: '70 s' }, query: { work: { cpu: '1 s' } } };
  const steady = { arrivals: { rate: '10/s' }, query: { work: { cpu: '10 ms' } } };
  expect(
    (await simulate({ classes: { steady, late }, run: { duration: '100 s', warmup: 'auto' } })).points[0].run
      .settled,
  ).toBe(false);
});

test.each([
  [{ $n: [1, 2], 'policies.memory': ['greedy', 'minimum'], $limit: [1, 2] }, ['policies.memory', '$limit']],
  [{ $n: [1, 2], $limit: [1], 'cluster.cpu.queue': ['fcfs', 'round-robin'] }, ['cluster.cpu.queue']],
  [{ $n: [1, 2], $limit: [1], 'classes.jobs.arrivals': [{ at: ['0 s'] }, { at: ['0 s', '0 s'] }] }, []],
])('the keys that are compared in %j are %j', async (sweep, compared) => {
  const classes = { jobs: { arrivals: { at: ['0 s'] }, query: { work: { cpu: '$n s' } } } };
  expect(
    (await simulate({ classes, policies: { admission: { use: 'mpl', limit: '$limit' } }, sweep })).compared,
  ).toEqual(compared);
});

test('time spent, percentiles and the timeline are those of a run worked out by hand', async () => {
  const {
    points: [
      {
        classes: { jobs },
        timeline,
      },
    ],
  } = await simulate({
    classes: {
      jobs: {
        arrivals: { at: ['0 s', '0 s'] },
        query: { work: { cpu: '1 s', disk: '3 s', memory: '8 MB' } },
      },
    },
    policies: { admission: { use: 'mpl', limit: 1 } },
    run: { duration: '10 s' },
  });
  expect(jobs.timeSpent).toMatchObject({
    queue: { mean: 2 },
    cpu: { mean: 1 },
    disk: { mean: 3 },
    stall: { mean: 0 },
  });
  expect(jobs.percentiles).toMatchObject({ 0: 4, 50: 4, 60: 8, 100: 8 });
  const bySecond = (key) => timeline[key].filter((_, at) => at % 10 === 5);
  expect(bySecond('cpu')).toEqual([1, 0, 0, 0, 1, 0, 0, 0, 0, 0]);
  expect(bySecond('disk')).toEqual([0, 1, 1, 1, 0, 1, 1, 1, 0, 0]);
  expect(bySecond('memory')).toEqual([...Array(8).fill(0.25), 0, 0]);
});

test("a parallel query's parts add up to its response, and a run with no duration has a whole timeline", async () => {
  const {
    points: [
      {
        classes: { joins },
        timeline,
        utilization,
      },
    ],
  } = await simulate({
    cluster: { nodes: 8 },
    relations: { r: { size: '8 MB' }, s: { size: '8 MB' } },
    classes: { joins: { arrivals: { at: ['0 s'] }, query: { join: ['r', 's'] } } },
    policies: { parallelism: { use: 'fixed', degree: 1 } },
    run: { replications: 1 },
  });
  const { queue, cpu, disk, stall } = joins.timeSpent;
  expect(queue.mean + cpu.mean + disk.mean + stall.mean).toBeCloseTo(joins.response.mean, 9);
  // Eight scans feed one join.
  expect(stall.mean).toBeGreaterThan(0.1 * joins.response.mean);
  const busySeconds = timeline.cpu.reduce(
    (sum, share, at) => sum + share * (timeline.seconds[at] - (timeline.seconds[at - 1] ?? 0)),
    0,
  );
  expect(timeline.seconds.at(-1)).toBeCloseTo(joins.response.mean, 9);
  expect(busySeconds / joins.response.mean).toBeCloseTo(utilization.cpu.mean, 3);
});
