import { predict, simulate, toTables } from 'mixload';
import { expect, test } from 'vitest';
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

test.each([
  ['as they rest', { rate: '70/s', until: '300 s' }, '15 ms', '30 s'],
  ['after only a few queries', { every: '1 s', until: '8 s' }, '11 ms', '1 s'],
])('a goal whose class has stopped no longer holds others back, %s', async (_, arrivals, mean, cpu) => {
  const classes = {
    web: web({ mean }, { arrivals }),
    batch: { arrivals: { terminals: 2 }, query: { work: { cpu } } },
  };
  const { utilization } = await run({
    ...scenarioOf(classes),
    run: { duration: '800 s', warmup: '500 s', replications: 1 },
  });
  expect(utilization.cpu.mean).toBeCloseTo(1, 6);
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

test('a burst of like jobs runs nearly in turn', async () => {
  const jobs = { arrivals: { at: Array(20).fill('0 s') }, query: { work: { cpu: '1 s' } } };
  const { classes } = await run({ ...scenarioOf({ jobs }), run: { replications: 1 } });
  // Side by side all would end after 20 s. Two at a time end after 2, 4, … 20.
  expect(classes.jobs.response.mean).toBeLessThanOrEqual(11.001);
});

test('a burst of unlike jobs runs the short ones first', async () => {
  const mix = ['1 s', '1.01 s', '2 s'].map((cpu) => ({ weight: 1, query: { work: { cpu } } }));
  const scenario = {
    ...scenarioOf({ jobs: { arrivals: { at: Array(60).fill('0 s') }, query: { mix } } }),
    run: { replications: 1 },
  };
  const medianOf = async (policies) => (await run({ ...scenario, policies })).classes.jobs.p50.mean;
  // The 30th ends after about 30 s if the short ones go first, and after 40 s in order of arrival.
  expect(await medianOf('auto')).toBeLessThan(
    0.9 * (await medianOf({ admission: { use: 'mpl', limit: 1 } })),
  );
});

test('batch jobs leave the memory that the queries of a goal need', async () => {
  // Four batch jobs would take all 32 MB, and a web query would wait for one to end.
  const needing = (mean, memory) => ({ work: { cpu: { exponential: mean }, memory } });
  const classes = {
    web: web({ p99: '250 ms' }, { query: needing('20 ms', '1 MB') }),
    batch: { arrivals: { terminals: 8 }, query: needing('1 s', '8 MB') },
  };
  const point = await run({
    ...scenarioOf(classes, '120 s'),
    cluster: { memory: '32 MB', cpu: { cores: 4 } },
  });
  expect(point.classes.web.goal.met).toBe(true);
  expect(point.classes.batch.throughput.mean).toBeGreaterThan(2);
});

test('terminals that think are held to what fills the cores, though they seldom all wait', async () => {
  const long = { arrivals: { terminals: 10, think: { exponential: '5 s' } }, query: cpu('2 s') };
  const short = { arrivals: { rate: '20/s' }, query: cpu('20 ms') };
  const scenario = {
    ...scenarioOf({ short, long }),
    cluster: { cpu: { cores: 2, queue: 'processor-sharing' } },
  };
  // Beside k long jobs on two cores a short one takes (k + 1) × 20 ms / 1.6, and with no limit k is about 6.
  expect((await run(scenario)).classes.short.response.mean).toBeLessThan((5 * 0.02) / 1.6);
});

const jobs = (rate) => ({ arrivals: { rate }, query: { work: { cpu: '1 s' } } });
const filler = { arrivals: { terminals: 4 }, query: { work: { cpu: '100 ms' } } };

test('terminals that never think give way to jobs that come anyway, and lose nothing by it', async () => {
  // Under processor sharing a job takes 1 s / 0.7 with the CPU to its class, and twice that beside one filler.
  const { classes, utilization } = await run(scenarioOf({ jobs: jobs('0.3/s'), filler }, '2000 s'));
  expect(classes.jobs.response.mean).toBeLessThan(1.25 / 0.7);
  expect(utilization.cpu.mean).toBeGreaterThan(0.99);
});

test('nobody gives way for long to a query that is stuck', async () => {
  // Each of these waits for 200 s with the CPU idle.
  const mix = [
    { weight: 30, query: { work: { cpu: '500 ms' } } },
    { weight: 1, query: { work: { cpu: '500 ms', delay: '200 s' } } },
  ];
  const classes = { jobs: { arrivals: { rate: '0.3/s' }, query: { mix } }, filler };
  expect((await run(scenarioOf(classes, '1500 s'))).utilization.cpu.mean).toBeGreaterThan(0.9);
});

test('those that give way still run for a twentieth of the time', async () => {
  const { classes } = await run(scenarioOf({ jobs: jobs('1.5/s'), filler }));
  // In that time it has at least a third of the CPU.
  expect(classes.filler.throughput.mean).toBeGreaterThan((0.05 * 10) / 3);
});

test('like jobs of two classes take a full CPU one at a time', async () => {
  // In turn they are an M/D/1 queue. Sharing the CPU, they would take 1 s / 0.3.
  const { classes } = await run(scenarioOf({ a: jobs('0.35/s'), b: jobs('0.35/s') }, '5 h'));
  const inTurn = 1 + 0.7 / (2 * 0.3);
  expect(Math.sqrt(classes.a.response.mean * classes.b.response.mean)).toBeLessThan(1.08 * inTurn);
});

test('a short job does not wait for the end of a long one', async () => {
  const long = { arrivals: { rate: '0.025/s' }, query: { work: { cpu: '20 s' } } };
  const short = { arrivals: { rate: '0.5/s' }, query: { work: { cpu: '100 ms' } } };
  // Behind a long one, which runs for half of the time, it would wait for 10 s on average.
  expect((await run(scenarioOf({ long, short }, '1 h'))).classes.short.response.mean).toBeLessThan(0.5);
});

test('a light class keeps its share beside a long line of another', async () => {
  const line = {
    arrivals: { terminals: 20, think: { exponential: '15 s' } },
    query: { work: { cpu: '1 s' } },
  };
  const light = { arrivals: { rate: '0.7/s' }, query: { work: { cpu: '600 ms' } } };
  // Sharing the CPU with one of the line, it takes 2 × 0.6 s / 0.58.
  const { classes } = await run(scenarioOf({ line, light }, '40 min'));
  expect(classes.light.response.mean).toBeLessThan((1.3 * 1.2) / 0.58);
});

test('a long job waits for the short ones that run as it comes, but not for all that follow', async () => {
  const long = { arrivals: { rate: '0.01/s' }, query: { work: { cpu: '4 s' } } };
  // The short ones keep the CPU busy for 12 s more on average, from any moment at which one runs.
  const { classes } = await run(scenarioOf({ long, short: jobs('0.8/s') }, '5 h'));
  expect(classes.long.wait.mean).toBeLessThan(2);
});

const onDisks = (relations, classes, memory = '6 MB') => ({
  cluster: { memory, disk: { count: 2 } },
  relations,
  classes,
  policies: 'auto',
  run: { duration: '5 min', warmup: '100 s', replications: 1 },
});

test('two classes whose tables fit only one at a time take turns, and spill nothing', async () => {
  const joins = { arrivals: { terminals: 1 }, query: { join: ['r', 'r'] } };
  const own = { ...joins, policies: { memory: 'auto' } };
  // It is all one whether each names the policy for itself.
  const { classes } = await run(onDisks({ r: { size: '4 MB', copies: 20 } }, { a: joins, b: own }));
  expect([classes.a.tempPagesWritten.mean, classes.b.tempPagesWritten.mean]).toEqual([0, 0]);
  expect(Math.abs(classes.a.counts.completed - classes.b.counts.completed)).toBeLessThanOrEqual(1);
});

test('in a class of mixed sizes, large joins take turns while small ones pass them', async () => {
  const relations = { small: { size: '200 KB', copies: 40 }, large: { size: '4 MB', copies: 20 } };
  const mix = [
    { weight: 3, query: { join: ['small', 'small'] } },
    { weight: 1, query: { join: ['large', 'large'] } },
  ];
  const scenario = onDisks(relations, { joins: { arrivals: { rate: '30/min' }, query: { mix } } });
  const { joins } = (await run(scenario)).classes;
  const inOrder = (await run({ ...scenario, policies: { admission: { use: 'mpl', limit: 1 } } })).classes
    .joins;
  expect(joins.tempPagesWritten.mean).toBe(0);
  // The median query is a small one.
  expect(joins.p50.mean).toBeLessThan(inOrder.p50.mean / 2);
});

test('a table that spilled as it was built has all the memory once the table before it has gone', async () => {
  // Each table is 4.8 MB of the 6. So the first need not spill, and nor need any row that probes the second.
  const joins = { arrivals: { terminals: 1 }, query: { join: ['r', 'r', 'r'] } };
  const { classes } = await run(onDisks({ r: { size: '4 MB', copies: 20 } }, { joins }));
  expect(classes.joins.tempPagesWritten.mean).toBeLessThan((4 * 2 ** 20) / 8192);
});

test('joins that wait for memory as a goal arrives can still be held back', async () => {
  const relations = { small: { size: '120 KB', copies: 20 }, large: { size: '4 MB', copies: 20 } };
  const { classes } = await run(
    onDisks(relations, {
      joins: { arrivals: { terminals: 12 }, query: { join: ['large', 'large'] } },
      web: {
        arrivals: { rate: '1/s', from: '100 s' },
        query: { join: ['small', 'small'] },
        goal: { mean: '300 ms' },
      },
    }),
  );
  expect(classes.web.goal.met).toBe(true);
});

const stated = (cpu, memory, more) => ({ work: { cpu, memory, ...more } });
test.each([
  ['one that takes all the memory', stated('500 ms', '1 MB'), stated('1.5 s', '31.5 MB')],
  [
    'one whose last step will take it all',
    stated('500 ms', '1 MB'),
    {
      steps: [
        stated('10 ms', '1 MB'),
        stated('10 ms', undefined, { delay: '20 s' }),
        stated('10 ms', '31.5 MB'),
      ],
    },
  ],
  [
    'one that a few of them must wait for',
    {
      mix: [
        { weight: 60, query: stated('500 ms') },
        { weight: 1, query: stated('500 ms', '20 MB') },
      ],
    },
    stated('5 s', '20 MB'),
  ],
])('small queries keep up with their arrivals beside %s', async (_, small, large) => {
  const classes = {
    small: { arrivals: { rate: '3/s' }, query: small },
    large: { arrivals: { terminals: 1 }, query: large },
  };
  const point = await run({
    ...scenarioOf(classes, '120 s'),
    cluster: { memory: '32 MB', cpu: { cores: 8 } },
  });
  const { completed, unfinished } = point.classes.small.counts;
  expect(unfinished).toBeLessThan(0.05 * completed);
  expect(point.classes.large.counts.completed).toBeGreaterThan(3);
});

test('the next query builds its first table in the memory that the last stage of another leaves', async () => {
  // There is room for the two tables of one left-deep plan, and its last stage needs only one.
  const joins = { arrivals: { terminals: 3 }, query: { join: ['r', 'r', 'r', 'r'] } };
  const scenario = onDisks({ r: { size: '1.5 MB', copies: 20 } }, { joins }, '4 MB');
  const early = (await run(scenario)).classes.joins;
  const inTurn = (await run({ ...scenario, policies: { admission: { use: 'mpl', limit: 1 } } })).classes
    .joins;
  expect(early.tempPagesWritten.mean).toBe(0);
  expect(early.response.mean).toBeLessThan(inTurn.response.mean);
});

test('grants that grow as other queries end leave the index of the look-ups in the pool', async () => {
  const relations = {
    account: { size: '40 MB', indexes: { id: { size: '1.5 MB' } } },
    small: { size: '600 KB', copies: 20 },
    large: { size: '3 MB', copies: 20 },
  };
  const { classes } = await run(
    onDisks(relations, {
      orders: { arrivals: { rate: '8/s' }, query: { lookup: 'account', index: 'id' }, goal: { p95: '1 s' } },
      sorts: { arrivals: { terminals: 1 }, query: { sort: 'small' }, estimates: 10 },
      joins: { arrivals: { terminals: 1 }, query: { join: ['large', 'large', 'large'] }, estimates: 10 },
    }),
  );
  // Each reads its row's page, and no more once the index is in.
  expect(classes.orders.pagesRead.mean).toBeLessThan(1.05);
});

const onCluster = (relations, classes) => ({
  ...onDisks(relations, classes),
  cluster: { preset: 'wisconsin-1995', nodes: 4, memory: '2 MB' },
  run: { duration: '2 min', warmup: '40 s', replications: 1 },
});

test('a short join gets its memory from one that fills a cluster, though each node rounds its table up', async () => {
  const { classes } = await run(
    onCluster(
      { small: { size: '718 KB', copies: 12 }, large: { size: '7 MB', copies: 12 } },
      {
        short: { arrivals: { rate: '0.2/s' }, query: { join: ['small', 'small'] } },
        long: { arrivals: { terminals: 2 }, query: { join: ['large', 'large'], fanout: 0.1 } },
      },
    ),
  );
  // It would otherwise wait for half of a long one's 4 s.
  expect(classes.short.wait.mean).toBeLessThan(0.5);
});

test('scans that a goal can bear are not held back while its index is cold', async () => {
  const scenario = {
    cluster: { preset: 'wisconsin-1995', nodes: 6, memory: '2 MB' },
    relations: {
      account: { size: '96 MB', indexes: { id: { size: '2 MB' } } },
      r: { size: '3.5 MB', copies: 12 },
    },
    classes: {
      orders: {
        arrivals: { rate: '30/s' },
        query: { lookup: 'account', index: 'id' },
        goal: { p99: '90 ms' },
      },
      scans: { arrivals: { rate: '1/s' }, query: { scan: 'r', selectivity: '1%' } },
    },
    run: { duration: '100 s', warmup: '20 s', replications: 3 },
  };
  const { classes: fixed } = await run({
    ...scenario,
    policies: { admission: { use: 'mpl', limits: { scans: 1 } } },
  });
  const { classes } = await run({ ...scenario, policies: 'auto' });
  expect([fixed.orders.goal.met, classes.orders.goal.met]).toEqual([true, true]);
  expect(classes.scans.response.mean).toBeLessThan(1.3 * fixed.scans.response.mean);
});

test('a goal is kept though its index is cold for the whole run', async () => {
  const relations = {
    account: { size: '800 MB', indexes: { id: { size: '40 MB' } } },
    r: { size: '8 MB', copies: 40 },
  };
  const classes = {
    orders: {
      arrivals: { rate: '12/s' },
      query: { lookup: 'account', index: 'id' },
      goal: { mean: '75 ms' },
    },
    scans: { arrivals: { terminals: 6 }, query: { scan: 'r', selectivity: '1%' } },
  };
  const scenario = { ...onDisks(relations, classes, '80 MB'), run: { duration: '5 min', replications: 1 } };
  const isMet = async (policies) => (await run({ ...scenario, policies })).classes.orders.goal.met;
  expect([await isMet({}), await isMet('auto')]).toEqual([false, true]);
});

test('a table that grows on some nodes of a cluster leaves the index there in the pool', async () => {
  const relations = {
    account: { size: '64 MB', indexes: { id: { size: '2 MB' } } },
    large: { size: '5 MB', copies: 12 },
  };
  const { classes } = await run({
    ...onCluster(relations, {
      orders: { arrivals: { rate: '20/s' }, query: { lookup: 'account', index: 'id' }, goal: { p95: '1 s' } },
      joins: { arrivals: { terminals: 1 }, query: { join: ['large', 'large'], fanout: 0.1 } },
    }),
    policies: { admission: 'auto', memory: 'auto', parallelism: { use: 'fixed', degree: 2 } },
  });
  expect(classes.orders.pagesRead.mean).toBeLessThan(1.05);
});

test('a join that comes just before the first look-up leaves room for its index', async () => {
  const relations = {
    account: { size: '40 MB', indexes: { id: { size: '2 MB' } } },
    r: { size: '6 MB', copies: 9 },
  };
  const { classes } = await run({
    ...onDisks(relations, {
      orders: { arrivals: { rate: '8/s', from: '1 s' }, query: { lookup: 'account', index: 'id' } },
      join: { arrivals: { at: ['0 s'] }, query: { join: ['r', 'r'] } },
    }),
    run: { duration: '1 min', warmup: '0 s', replications: 1 },
  });
  expect(classes.join.peakMemory.mean).toBeLessThanOrEqual(4 * 2 ** 20);
});

test('sorts that are a tenth of their estimates are found to fit side by side', async () => {
  const sorts = { arrivals: { terminals: 6 }, query: { sort: 'r' }, estimates: 10 };
  const scenario = onDisks({ r: { size: '400 KB', copies: 100 } }, { sorts }, '4 MB');
  const throughputOf = async (policies) =>
    (await run({ ...scenario, policies })).classes.sorts.throughput.mean;
  expect(await throughputOf('auto')).toBeGreaterThan(0.9 * (await throughputOf({ admission: 'fcfs' })));
});

test('joins run one at a time where that leaves their inputs in the pool', async () => {
  const joins = {
    arrivals: { terminals: 8, think: { exponential: '500 ms' } },
    query: { aggregate: { join: ['r', 'r'] } },
  };
  const scenario = {
    ...onDisks({ r: { size: '7.5 MB', copies: 12 } }, { joins }),
    cluster: { preset: 'cloud-node', memory: '32 MB' },
    run: { duration: '60 s', warmup: '10 s', replications: 1, grain: 64 },
  };
  // Beside one table of 9 MB there is room for three of the twelve copies, and beside two for one.
  expect((await run(scenario)).classes.joins.pagesRead.mean).toBeLessThan(2 * 960 * (10 / 12));
});

test('joins that are ten times their estimates spread their spills over all disks', async () => {
  const joins = { arrivals: { terminals: 1 }, query: { join: ['r', 'r'] }, estimates: 0.1 };
  const scenario = {
    ...onDisks({ r: { size: '1 MB', copies: 40 } }, { joins }),
    cluster: { nodes: 4, memory: '2 MB' },
    run: { duration: '1 min', warmup: '20 s', replications: 1 },
  };
  const secondsOf = async (policies) => (await run({ ...scenario, policies })).classes.joins.response.mean;
  expect(await secondsOf('auto')).toBeLessThan(1.1 * (await secondsOf({ parallelism: 'maximum' })));
});

test('a report that is under way gives up workers when a goal needs the cores', async () => {
  const { classes } = await run({
    cluster: { preset: 'nvme-server', cpu: { cores: 4 } },
    relations: { r: { rows: 2e9, rowSize: '8 B', cached: '100%' } },
    classes: {
      report: { arrivals: { at: ['0 s'] }, query: { aggregate: 'r' } },
      // Beside four busy workers its mean would be over 10 ms × 5 / 4.
      web: web({ mean: '11.5 ms' }, { arrivals: { rate: '50/s', from: '1 s' } }),
    },
    policies: 'auto',
    run: { duration: '60 s', warmup: '0 s', replications: 1, grain: 1024 },
  });
  expect([classes.report.counts.unfinished, classes.web.goal.met]).toEqual([1, true]);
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
