import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, lacksShared, mixload, resultOf, shared } from './cli.js';

const JOBS = `classes:
  jobs:
    arrivals: { at: [0 s, 0 s] }
    query: { work: { cpu: 1 s, memory: 1 MB } }
    goal: { mean: 1.5 s }
`;

test('run prints a table on standard output, and nothing else anywhere', () => {
  const folder = folderWith({
    'a.yaml': `${JOBS}sweep: { cluster.cpu.cores: [1, 2] }\ncluster: { cpu: { queue: fcfs } }`,
  });
  const { status, stdout, stderr } = mixload(
    folder,
    'run',
    'a.yaml',
    '--set',
    'classes.jobs.goal.mean=1.2 s',
  );
  expect([status, stderr]).toEqual([0, '']);
  expect(
    stdout
      .split('\n')
      .slice(0, 4)
      .map((line) => line.trim().split(/ {2,}/)),
  ).toEqual([
    ['jobs (goal: mean 1.2 s)'],
    ['cluster.cpu.cores', 'response', 'p95', 'per second', 'memory', 'completed', 'goal'],
    ['1', '1.5 s ±0.0%', '2 s', '1', '1 MB', '6', 'MISSED'],
    ['2', '1 s ±0.0%', '1 s', '2', '1 MB', '6', 'met'],
  ]);
});

test('logs go to standard error, stamped with virtual time', () => {
  const folder = folderWith({
    'a.yaml': `${JOBS}cluster: { cpu: { queue: fcfs } }\nrun: { replications: 1 }`,
  });
  const lines = mixload(folder, 'run', 'a.yaml', '--log', 'info').stderr.trim().split('\n');
  expect(lines.map((line) => JSON.parse(line))).toMatchObject([
    { level: 'info', time: 1, query: 1, class: 'jobs', msg: 'ended' },
    { level: 'info', time: 2, query: 2, class: 'jobs', msg: 'ended' },
  ]);
});

test.each([
  [
    'one.ts',
    "import { definePolicy } from 'mixload/scheduler';\nconst limit: number = 1;\nexport default definePolicy(POLICY);",
  ],
  [
    'one.js',
    "import { definePolicy } from 'mixload/scheduler';\nconst limit = 1;\nexport default definePolicy(POLICY);",
  ],
  [
    'one.mjs',
    "import { of } from 'rxjs';\nimport 'mixload';\nlet limit;\nof(1).subscribe((one) => (limit = one));\nexport default POLICY;",
  ],
  ['one.cjs', 'const limit = 1;\nmodule.exports = POLICY;'],
])('a policy in %s loads from beside the scenario, with nothing installed', (name, text) => {
  const policy = `{ kind: 'admission', name: 'one', create: ({ options }) => ({
    next: (waiting, cluster) => (cluster.running.length < limit * options.times ? [...waiting][0] : undefined) }) }`;
  const folder = folderWith({
    'deep/a.yaml': `${JOBS}policies: { admission: { use: ./${name}, times: 1 } }`,
    [`deep/${name}`]: text.replace('POLICY', policy),
  });
  expect(resultOf(folder, 'deep/a.yaml').points[0].classes.jobs.wait.mean).toBe(0.5);
});

test.each([
  [
    'breaks a rule',
    'grant: () => NaN',
    /^mixload: memory policy "mine", on query 1 \(jobs\) at 0 s: it answered NaN/,
  ],
  [
    'never grants',
    'grant: () => undefined',
    /^mixload: the run is stuck: nothing can move\n {2}query 1 \(jobs\) waits/,
  ],
])('a policy that %s fails the run with status 1', (_, method, message) => {
  const folder = folderWith({
    'a.yaml': `${JOBS}policies: { memory: mine.js }`,
    'mine.js': `export default { kind: 'memory', name: 'mine', create: () => ({ ${method} }) };`,
  });
  expect(mixload(folder, 'run', 'a.yaml')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringMatching(message),
  });
});

test.each([
  [
    ['run', 'a.yaml', '--set', 'run.seed=x'],
    'mixload: --set run.seed=x: run.seed: got "x"; expected a whole number\n',
  ],
  [['validate', 'none.yaml'], 'mixload: none.yaml: there is no such file\n'],
  [['run', '.'], 'mixload: .: it is a folder; expected a scenario file\n'],
  [['init', 'a.yaml'], 'mixload: a.yaml: it exists already, and was left as it is\n'],
  [
    ['run', 'a.yaml', '--workers', '0'],
    'mixload: --workers: got "0"; expected a whole number of 1 or more\n',
  ],
  [['rnu'], "mixload: unknown command 'rnu'\n(Did you mean run?)\n"],
])('%j is bad input', (args, stderr) => {
  const folder = folderWith({ 'a.yaml': JOBS });
  expect(mixload(folder, ...args)).toMatchObject({ status: 2, stdout: '', stderr });
  expect(readFileSync(join(folder, 'a.yaml'), 'utf8')).toBe(JOBS);
});

const SLOW = `classes: { a: { arrivals: { rate: 100/s }, query: { work: { cpu: { exponential: 5 ms }, memory: 1 MB } } } }
policies: { memory: { use: ./mine.js, bytes: $bytes } }
run: { duration: 5 min, replications: 4 }
`;
const MINE = `import { isMainThread } from 'node:worker_threads';
export default { kind: 'memory', name: 'mine', create({ options, logger }) {
  if (!isMainThread) logger.warn('on a worker');
  return { grant: () => (isMainThread ? 2 ** 20 : options.bytes) };
} };`;

test('any number of workers gives the same bytes', { tags: 'slow' }, () => {
  const folder = folderWith({ 'a.yaml': `${SLOW}sweep: { $bytes: [1048576] }`, 'mine.js': MINE });
  const [one, three] = ['1', '3'].map((count) =>
    mixload(folder, 'run', 'a.yaml', '--json', '--workers', count),
  );
  expect([one.stderr, three.stderr]).toEqual(['', expect.stringContaining('on a worker')]);
  expect(three).toMatchObject({ status: 0, stdout: one.stdout });
});

test("a policy's fault on a worker fails the run, with its name", { tags: 'slow' }, () => {
  const folder = folderWith({ 'a.yaml': `${SLOW}sweep: { $bytes: [7] }`, 'mine.js': MINE });
  const { status, stdout, stderr } = mixload(folder, 'run', 'a.yaml', '--workers', '2', '--log', 'error');
  expect([status, stdout]).toEqual([1, '']);
  expect(stderr).toMatch(
    /^mixload: memory policy "mine", on query 1 \(a\) at [\d.]+ s: it answered 7;.*\n( {2}in point .*\n)?$/,
  );
});

test('what init writes runs', () => {
  const folder = folderWith();
  const kinds = ['admission', 'tree', 'memory', 'parallelism', 'assignment'];
  mixload(folder, 'init');
  for (const kind of kinds) mixload(folder, 'init', '--policy', kind);
  const set = [
    ...kinds.map((kind) => `policies.${kind}=my-${kind}.ts`),
    'run={duration: 10 min, replications: 1}',
  ];
  const { points } = resultOf(folder, 'scenario.yaml', ...set.flatMap((each) => ['--set', each]));
  expect(points[0].classes.reports.counts.completed).toBeGreaterThan(0);
});

test('list shows policies with their options, operators and presets', () => {
  expect(mixload(folderWith(), 'list').stdout).toMatch(
    /mpl .*\n +limit: [^]*responsible[^]*hybrid-hash[^]*wisconsin-1992/,
  );
});

test.skipIf(lacksShared)('the shared closed network gives the response of exact analysis', () => {
  const { response } = resultOf(shared, 'scenarios/closed-network.yaml').points[0].classes.jobs;
  expect(Math.abs(response.mean / 0.04814 - 1)).toBeLessThan(0.03);
});

test.skipIf(lacksShared)('the shared parallelism scenario runs on 128 nodes', { tags: 'slow' }, () => {
  const { points } = resultOf(
    shared,
    'scenarios/parallelism.yaml',
    '--set',
    'run={duration: 20 s, replications: 1}',
  );
  const degrees = points.map((point) => point.classes.joins.degree.mean);
  expect([points[0].nodes.length, degrees[0]]).toEqual([128, 128]);
  expect(degrees).toEqual(degrees.toSorted((a, b) => b - a));
});

test.skipIf(lacksShared)('the shared mixed workload runs, in sweep order', { tags: 'slow' }, () => {
  const { points } = resultOf(
    shared,
    'scenarios/mixed.yaml',
    '--set',
    'run={duration: 20 min, replications: 1}',
  );
  expect(points.map(({ params }) => Object.values(params).join())).toEqual(
    ['16 MB', '45 MB'].flatMap((size) =>
      ['greedy', 'conservative', 'responsible'].map((policy) => `${size},${policy}`),
    ),
  );
  for (const name of ['orders', 'reports']) {
    expect(points[5].classes[name].response.mean).toBeLessThan(points[3].classes[name].response.mean);
  }
});
