import { availableParallelism } from 'node:os';
import * as cases from './cases.js';
import { measure } from './measure.js';
import { predictRows } from './predict.js';
import { tuneRows } from './tune.js';

const SERVICES_PER_QUERY = 20;
const POLICIES = ['rate-match', 'min-dp', 'max-dp', 'maximum'];

const servicesOf = ({ queries, seconds }) => (SERVICES_PER_QUERY * queries) / seconds;
const pagesOf = ({ pages, seconds }) => pages / seconds;
const eachOf = ({ queries, seconds }) => seconds / queries;
const count = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');
const times = (value, base) => `${count(value / base)} times`;
const errorOf = (value, exact) => `${value > exact ? '+' : ''}${(100 * (value / exact - 1)).toFixed(1)}%`;
const cost = ({ seconds, megabytes }) => `${count(seconds)} s, ${count(megabytes)} MB`;

/** Each gives rows of a name, a figure, and its ratio. */
const SECTIONS = {
  *closed() {
    const runs = measure(5, [
      cases.simjs(100),
      cases.closed(100),
      cases.closedFor('100 min'),
      cases.simjs(10_000),
      cases.closed(10_000),
    ]);
    const row = (name, at, peer) => [
      name,
      `${count(servicesOf(runs[at]))} services/s`,
      `${times(servicesOf(runs[at]), servicesOf(runs[peer]))} simjs`,
    ];
    yield row('simjs, 100 terminals', 0, 0);
    yield row('mixload, 100 terminals', 1, 0);
    yield row('the same, in one run of 100 min', 2, 0);
    yield row('simjs, 10,000 terminals', 3, 3);
    yield row('mixload, 10,000 terminals', 4, 3);
  },

  *pages() {
    const [peer, fine, coarse, terabyte] = measure(3, [
      cases.simjs(100),
      cases.medium(1),
      cases.medium(64),
      cases.terabyte,
    ]);
    const row = (name, run) => [
      name,
      `${count(pagesOf(run))} pages/s, ${count(run.megabytes)} MB`,
      `${times(pagesOf(run), servicesOf(peer))} simjs`,
    ];
    yield row('Medium, page by page', fine);
    yield [...row('Medium, grain 64', coarse), `${times(pagesOf(coarse), pagesOf(fine))} grain 1`];
    yield [
      'terabyte join, grain 1,024',
      cost(terabyte),
      `${count(terabyte.seconds * servicesOf(peer))} services of simjs`,
    ];
  },

  *grain() {
    const all = [`sweep.policies.parallelism=[${POLICIES}]`, 'run.replications=2'];
    const [fine, coarse] = measure(
      1,
      [1, 64].map((grain) => ({ ...cases.medium(grain, ...all), workers: availableParallelism() })),
    );
    const row = (name, at, exact, ...others) => [
      name,
      `${count(exact.responses[at])} s`,
      ...others.map((run) => errorOf(run.responses[at], exact.responses[at])),
    ];
    yield ['mean response', 'grain 1', 'grain 64', 'grain 8', 'grain 1,024'];
    yield* POLICIES.map((policy, at) => row(`Medium, ${policy}`, at, fine, coarse));
    const grains = [1, 64, 8, 1024];
    for (const [name, at] of cases.LONE) yield row(`lone ${name}`, 0, ...measure(1, grains.map(at)));
    const mixed = measure(1, grains.map(cases.mixed));
    yield* ['look-ups beside a join', 'that join'].map((name, at) => row(name, at, ...mixed));
  },

  *growth() {
    const [short, long] = measure(3, ['10 min', '100 min'].map(cases.closedFor));
    yield [
      '10 times the duration',
      cost(long),
      `${times(long.seconds, short.seconds)} the time`,
      `${times(long.megabytes, short.megabytes)} the memory`,
    ];
    for (const [name, ...set] of [['nodes'], ['nodes, with grants', 'classes.jobs.query.work.memory=1 MB']]) {
      const runs = measure(
        3,
        [10, 100, 1000].map((nodes) => cases.closedOn(nodes, ...set)),
      );
      for (const at of [1, 2])
        yield [
          `${10 ** at} to ${10 ** (at + 1)} ${name}`,
          `${count(1e6 * eachOf(runs[at]))} us a query`,
          times(eachOf(runs[at]), eachOf(runs[at - 1])),
        ];
    }
    const [few, many] = measure(3, [10_000, 100_000].map(cases.queue));
    yield [
      '10,000 to 100,000 waiting',
      `${count(1e6 * eachOf(many))} us a query`,
      times(eachOf(many), eachOf(few)),
    ];
    const [small, large] = measure(3, ['32 MB', '256 GB'].map(cases.cluster));
    yield [
      '1,024 nodes, 32 MB to 256 GB',
      cost(large),
      `${times(large.seconds, small.seconds)} the time`,
      `${times(large.megabytes, small.megabytes)} the memory`,
    ];
  },

  *trace() {
    const [short, long] = measure(1, [100_000, 1_000_000].map(cases.trace));
    yield ['a trace of 100,000 queries', cost(short)];
    yield [
      `one of ${count(long.queries)}`,
      cost(long),
      `${times(long.seconds, short.seconds)} the time`,
      `${times(long.megabytes, short.megabytes)} the memory`,
    ];
  },

  *start() {
    const commands = ['--help', 'validate examples/mixed.yaml', 'validate examples/parallelism.yaml'];
    const [bare, ...runs] = measure(15, [
      ['-e', '0'],
      ...commands.map((line) => ['dist/cli.js', ...line.split(' ')]),
    ]);
    yield* runs.map(({ seconds }, at) => [
      commands[at],
      `${count(1000 * seconds)} ms`,
      `${times(seconds, bare.seconds)} node -e 0`,
    ]);
  },

  *workers() {
    const [one, two] = measure(3, [1, 2].map(cases.sweep));
    yield ['a sweep on one worker', `${count(one.seconds)} s`];
    yield ['on two', `${count(two.seconds)} s`, `${times(one.seconds, two.seconds)} as fast`];
  },

  predict: predictRows,
  tune: tuneRows,
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (!names.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`expected any of ${Object.keys(SECTIONS).join(', ')}`);
  process.exit(2);
}
for (const name of names) {
  console.log(name);
  for await (const [label, ...cells] of SECTIONS[name]())
    console.log(`  ${label.padEnd(36)}${cells.map((cell) => cell.padEnd(28)).join('')}`.trimEnd());
}
