import { interval, map, range, take } from 'rxjs';
import { expect, test } from 'vitest';
import { simulate } from 'mixload';

const work = (cpu) => ({ work: { cpu } });
const fcfs = { cpu: { queue: 'fcfs' } };
const pointOf = async (scenario) => (await simulate({ cluster: fcfs, ...scenario })).points[0];
const once = { replications: 1 };

test('a finite run ends with its last query, and what cannot be known is null', async () => {
  const { classes, utilization } = await pointOf({
    classes: {
      a: { arrivals: { at: ['0 s', '0 s', '6 s'] }, query: work('2 s') },
      none: { arrivals: { at: [] }, query: work('1 s') },
    },
    run: once,
  });
  expect(classes.a).toMatchObject({
    throughput: { mean: 3 / 8, ci95: null },
    p99: { mean: 4 },
    firstRow: { mean: null },
    degree: { mean: null },
  });
  expect(classes.a.response.mean).toBeCloseTo(8 / 3, 12);
  expect([classes.none.response.mean, classes.none.throughput.mean, utilization.cpu.mean]).toEqual([
    null,
    0,
    6 / 8,
  ]);
});

test('counts cover the whole run, and figures only what ends after warm-up', async () => {
  const { classes, utilization } = await pointOf({
    classes: { a: { arrivals: { at: ['0 s', '0 s', '0 s', '6 s', '9.5 s'] }, query: work('1 s') } },
    run: { duration: '10 s', warmup: '5 s', replications: 2 },
  });
  expect(classes.a).toMatchObject({
    counts: { submitted: 10, completed: 8, unfinished: 2 },
    response: { mean: 1, ci95: 0 },
    throughput: { mean: 1 / 5 },
  });
  expect(utilization.cpu.mean).toBe(1.5 / 5);
});

test('a mix of queries keeps its weights', async () => {
  const mix = [{ weight: 3, query: work('1 ms') }, { query: work('5 ms') }];
  const { classes } = await pointOf({
    classes: { a: { arrivals: { every: '10 ms' }, query: { mix } } },
    run: once,
  });
  expect(classes.a.response.mean / 0.002).toBeCloseTo(1, 1.5);
});

test('any Observable of queries is a source', async () => {
  const arrivals = (clock) =>
    interval(10_000, clock).pipe(
      take(3),
      map((count) => work(`${count + 1} s`)),
    );
  const { classes } = await pointOf({ classes: { a: { arrivals } }, run: once });
  expect(classes.a).toMatchObject({ response: { mean: 2 }, throughput: { mean: 3 / 33 } });
});

test('every policy meets the same arrivals with the same demands', async () => {
  const { points } = await simulate({
    classes: { a: { arrivals: { rate: '5/s', until: '100 s' }, query: work({ exponential: '0.1 s' }) } },
    sweep: { 'policies.admission': ['fcfs', { use: 'mpl', limit: 1 }] },
  });
  const [first, second] = points;
  expect(second.classes.a.counts).toEqual(first.classes.a.counts);
  expect(second.utilization.cpu.mean).toBeCloseTo(first.utilization.cpu.mean, 9);
  expect(second.classes.a.response.mean).not.toBe(first.classes.a.response.mean);
});

test.each([
  [0.9, false],
  [0.97, false],
  [1.05, true],
  [2, true],
])('at a load of %f, overloaded is %s', { tags: 'slow' }, async (load, overloaded) => {
  const point = await pointOf({
    classes: { a: { arrivals: { rate: `${100 * load}/s` }, query: work({ exponential: '10 ms' }) } },
  });
  expect([point.overloaded, point.classes.a.response.mean === null]).toEqual([overloaded, overloaded]);
  expect(point.classes.a.throughput.mean / Math.min(100, 100 * load)).toBeCloseTo(1, 1.3);
});

test('far past saturation the backlog stays bounded', async () => {
  const { classes } = await pointOf({
    classes: { a: { arrivals: { rate: '20000/s' }, query: work('1 s') } },
    policies: { admission: { use: 'mpl', limit: 1 } },
    run: { duration: '1 min', ...once },
  });
  expect(classes.a.overloaded).toBe(true);
  expect(classes.a.counts.submitted).toBeGreaterThan(1e6);
  expect(classes.a.counts.unfinished).toBeLessThanOrEqual(150_000);
});

test.each([
  ['met', {}, { p50: '2 s', p99: '4 s' }, true],
  ['missed', {}, { p50: '2 s', p99: '3.9 s' }, false],
  ['not met by cancelling the slow queries', { timeout: '2.5 s' }, { p95: '3 s' }, false],
  ['still met if few enough are cancelled', { timeout: '3.5 s' }, { p50: '3 s' }, true],
])('a goal is %s', async (_, extra, goal, met) => {
  const { classes } = await pointOf({
    classes: { a: { arrivals: { at: Array(4).fill('0 s') }, query: work('1 s'), goal, ...extra } },
  });
  expect(classes.a.goal.met).toBe(met);
});

test('a goal is not met by leaving queries unfinished', async () => {
  const mix = [{ query: work('1 ms') }, { query: work('1 h') }];
  const classes = { a: { arrivals: { terminals: 50 }, query: { mix }, goal: { p95: '1 s' } } };
  const point = await pointOf({ cluster: {}, classes, run: { duration: '1 min', warmup: 0 } });
  expect([point.classes.a.p95.mean < 1, point.classes.a.goal.met]).toEqual([true, false]);
});

const admission = (create) => ({ admission: { kind: 'admission', name: 'mine', create } });

test.each([
  ['a source that never yields', { arrivals: () => range(0, Infinity) }, {}, 'time never passes'],
  [
    'terminals that are always rejected',
    { arrivals: { terminals: 1 } },
    admission(({ reject }) => ({ next: (waiting) => reject(waiting.first) })),
    'time never passes',
  ],
  [
    'a policy that wakes itself for ever',
    { arrivals: { terminals: 1 } },
    admission(({ wake }) => ({ next: () => wake() })),
    'moved no query',
  ],
  [
    'a policy that admits nothing',
    { arrivals: { terminals: 1 } },
    admission(() => ({ next() {} })),
    'query 1 (a) waits for admission',
  ],
])('%s stops the run', async (_, spec, policies, message) => {
  await expect(pointOf({ classes: { a: { query: work('1 s'), ...spec } }, policies })).rejects.toThrow(
    message,
  );
});

test('a run can be aborted', async () => {
  const controller = new AbortController();
  const scenario = {
    classes: { a: { arrivals: { rate: '50/s' }, query: work('1 ms') } },
    run: { duration: '1000 d' },
  };
  await expect(
    simulate(scenario, { signal: controller.signal, onProgress: () => controller.abort() }),
  ).rejects.toThrow('aborted');
});

const responseOf = async (scenario) => (await pointOf(scenario)).classes.a.response.mean;

test('a policy that waits for the load to fall is asked again at each report', async () => {
  const policies = admission(() => ({
    next: (waiting, { nodes }) => (nodes[0].cpuUtilization < 0.8 ? waiting.first : undefined),
  }));
  const { classes } = await pointOf({
    classes: { a: { arrivals: { at: ['0 s', '5.5 s'] }, query: work('6 s') } },
    policies,
  });
  expect(classes.a.wait.mean).toBe((0 + 4.5) / 2);
});

const tree = (create) => ({ tree: { kind: 'tree', name: 'mine', create } });

test('a policy that polls keeps one timer, however many queries wait', async () => {
  let asked = 0;
  const policies = tree(({ clock, wake }) => ({
    start: (ready) => (asked++, clock.now() < 30_000 ? (wake(1), []) : ready),
  }));
  expect(
    await responseOf({
      classes: { a: { arrivals: { at: ['0 s', '0 s'] }, query: work('1 s') } },
      policies,
      run: once,
    }),
  ).toBe(31.5);
  expect(asked).toBeLessThan(100);
});

test.each([
  {},
  { timeout: '10 s' },
  { arrivals: { rate: '1/s', from: '400 s' } },
  { arrivals: { at: ['1 s'] } },
])('a tree policy that never starts a stage is named, with the query and the stage (%j)', async (spec) => {
  const classes = { a: { arrivals: { rate: '0.1/s' }, query: work('1 s'), ...spec } };
  const policies = tree(() => ({ start: () => [] }));
  await expect(pointOf({ classes, policies })).rejects.toThrow(
    /query 1 \(a\).*tree policy "mine" has not started stage 0 \(work\)/,
  );
});

test('a few long queries can be overloaded too', async () => {
  const overloadedAt = async (cpu) =>
    (await pointOf({ classes: { a: { arrivals: { every: '1 min' }, query: work(cpu) } } })).overloaded;
  expect([await overloadedAt('90 s'), await overloadedAt('59 s')]).toEqual([true, false]);
});

test.each([
  [{ cpu: { priority: true } }, { cpu: '5 ms' }],
  [{ cpu: { priority: true, queue: 'fcfs' } }, { cpu: '5 ms' }],
])('with priority, a class that keeps asking keeps the CPU (%j)', async (cluster, demand) => {
  const query = { work: { ...demand, repeat: 200 } };
  const classes = {
    low: { arrivals: { at: ['0 s'] }, query },
    a: { arrivals: { at: ['0 s'] }, query, priority: 1 },
  };
  expect(await responseOf({ cluster, classes })).toBeCloseTo(1.005, 9);
});

test('under greedy, joins on nodes of their own do not share them', async () => {
  const { classes } = await pointOf({
    cluster: { nodes: 4, memory: '4 MB' },
    relations: { r: { size: '2 MB' } },
    classes: { a: { arrivals: { at: ['0 s', '0 s', '0 s'] }, query: { join: ['r', 'r'] } } },
    policies: { parallelism: { use: 'fixed', degree: 1 } },
  });
  expect(classes.a.tempPagesWritten.mean).toBe(0);
});
