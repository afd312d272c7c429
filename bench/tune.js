// `tune` beside the plain run of every point, on sweeps of 100 points or more.
import { readFileSync } from 'node:fs';
import { simulate, tune } from 'mixload';
import { VirtualClock } from 'mixload/core';
import { parse } from 'yaml';

/** The search's margins were set on seeds below this. */
const FIRST_SEED = 3001;

const upTo = (count, step = 1) => Array.from({ length: count }, (_, at) => step * (at + 1));
const exponential = (mean) => ({ exponential: mean });
const work = (demands) => ({ work: demands });

/** Most have a goal for the cheap end, the middle and the dear end, and one that no point meets. */
const SWEEPS = {
  'open, mean': {
    goals: [{ mean: '1 s' }, { mean: '72 ms' }, { mean: '63 ms' }, { mean: '40 ms' }],
    scenario: (goal) => ({
      prices: { core: 3, disk: 2 },
      classes: {
        jobs: {
          arrivals: { rate: '60/s' },
          query: work({ cpu: exponential('30 ms'), disk: exponential('25 ms') }),
          goal,
        },
      },
      run: { duration: '30 s' },
      sweep: { 'cluster.cpu.cores': upTo(10), 'cluster.disk.count': upTo(10) },
    }),
  },
  'closed, p95': {
    goals: [{ p95: '3 s' }, { p95: '600 ms' }, { p95: '300 ms' }, { p95: '100 ms' }],
    scenario: (goal) => ({
      prices: { node: 4, disk: 1 },
      classes: {
        jobs: {
          arrivals: { terminals: 80, think: exponential('400 ms') },
          query: work({ cpu: exponential('40 ms'), disk: exponential('30 ms') }),
          goal,
        },
      },
      run: { duration: '15 s' },
      sweep: { 'cluster.nodes': upTo(20), 'cluster.disk.count': upTo(5) },
    }),
  },
  'priorities, p99': {
    goals: [{ p99: '3 s' }, { p99: '400 ms' }, { p99: '170 ms' }, { p99: '50 ms' }],
    scenario: (goal) => ({
      prices: { core: 1 },
      classes: {
        short: { arrivals: { rate: '50/s' }, query: work({ cpu: exponential('25 ms') }), priority: 1, goal },
        long: { arrivals: { terminals: 24 }, query: work({ cpu: exponential('1 s') }) },
      },
      policies: { admission: { use: 'mpl', limit: '$limit', order: 'priority' } },
      run: { duration: '30 s' },
      sweep: { 'cluster.cpu.cores': upTo(25), $limit: [4, 8, 16, 32] },
    }),
  },
  'a burst, p95': {
    goals: [{ p95: '8 s' }, { p95: '1 s' }, { p95: '400 ms' }, { p95: '100 ms' }],
    scenario: (goal) => ({
      prices: { node: 2, core: 1 },
      classes: {
        steady: { arrivals: { rate: '30/s' }, query: work({ cpu: exponential('80 ms') }), goal },
        burst: { arrivals: { rate: '40/s', from: '8 s', until: '14 s' }, query: work({ cpu: '600 ms' }) },
      },
      cluster: { cpu: { queue: 'processor-sharing' } },
      run: { duration: '30 s' },
      sweep: {
        'cluster.nodes': upTo(20),
        'cluster.cpu.cores': [1, 2],
        'policies.assignment': ['round-robin', 'random', 'cpu-util'],
      },
    }),
  },
  'look-ups, p50': {
    goals: [{ p50: '1 s' }, { p50: '35 ms' }, { p50: '22 ms' }, { p50: '0.1 ms' }],
    scenario: (goal) => ({
      prices: { node: 10, disk: 4, gb: 1024 },
      relations: { account: { size: '400 MB', indexes: { id: { size: '4 MB' } } } },
      classes: { orders: { arrivals: { rate: '120/s' }, query: { lookup: 'account', index: 'id' }, goal } },
      run: { duration: '12 s' },
      sweep: {
        'cluster.nodes': upTo(12),
        'cluster.disk.count': upTo(3),
        'cluster.memory': ['1 MB', '2 MB', '8 MB'],
      },
    }),
  },
  'joins, mean': {
    goals: [{ mean: '500 ms' }],
    scenario: (goal) => ({
      prices: { node: 10, gb: 4096 },
      relations: { r: { size: '256 KB', copies: 50 }, s: { size: '256 KB', copies: 50 } },
      classes: { reports: { arrivals: { terminals: 3 }, query: { join: ['r', 's'] }, goal } },
      run: { duration: '10 s', grain: 8 },
      sweep: {
        'cluster.nodes': upTo(6),
        'cluster.memory': ['256 KB', '512 KB', '1 MB'],
        'policies.memory': ['greedy', 'minimum', 'responsible'],
        'policies.parallelism': ['maximum', { use: 'fixed', degree: 1 }],
      },
    }),
  },
};

/** Counts on the clocks themselves, so that the predictor's dry runs count too. */
async function counted(start) {
  const { run } = VirtualClock.prototype;
  const seen = new WeakMap();
  let events = 0;
  VirtualClock.prototype.run = function (...limits) {
    const end = run.apply(this, limits);
    events += this.scheduled - (seen.get(this) ?? 0);
    seen.set(this, this.scheduled);
    return end;
  };
  const cpu = process.cpuUsage();
  const result = await start().finally(() => (VirtualClock.prototype.run = run));
  return { ...result, events, cpuMicroseconds: process.cpuUsage(cpu).user };
}

/** Whether the plain run leaves no doubt, so that `all` would stop at the same replications. */
const isClearMiss = ({ classes }) =>
  Object.values(classes).some(({ goal, overloaded, ...figures }) =>
    Object.entries(goal?.limits ?? {}).some(([key, limitSeconds]) => {
      const { mean, ci95 } = figures[key === 'mean' ? 'response' : key];
      return overloaded || (ci95 !== null && mean - ci95 > 1.01 * limitSeconds);
    }),
  );

/** The answer of `tune --all`, without simulating again what the plain run has settled. */
async function answerOfAll(scenario, points, ranked) {
  for (const at of ranked.filter((each) => !isClearMiss(points[each]))) {
    const sweep = Object.fromEntries(Object.entries(points[at].params).map(([key, value]) => [key, [value]]));
    if ((await tune({ ...scenario, sweep }, { all: true })).answer === 0) return at;
  }
  return null;
}

async function row(name, written, seed) {
  const scenario = { ...written, run: { ...written.run, seed } };
  const full = await counted(() => simulate(scenario));
  const tuned = await counted(() => tune(scenario));
  const ranked = [...tuned.points.keys()].sort((a, b) => tuned.points[a].cost - tuned.points[b].cost);
  const meets = (at) => Object.values(full.points[at].classes).every(({ goal }) => !goal || goal.met);
  const ofRun = ranked.find(meets) ?? null;
  const ofAll = await answerOfAll(scenario, full.points, ranked);
  const place = (at) => (at === null ? 'none' : ranked.indexOf(at) + 1);
  const there = tuned.points[ofRun];
  const share = (key) => `${((100 * tuned[key]) / full[key]).toFixed(1)}%`;
  const pruned = tuned.points.filter(({ verdict }) => verdict === 'ruled out').length;
  return [
    name,
    `tune ${place(tuned.answer)}, all ${place(ofAll)}, run ${place(ofRun)} `,
    `${share('events')} events, ${share('cpuMicroseconds')} CPU`,
    `${pruned} of ${ranked.length} ruled out`,
    there && there.verdict !== 'met' ? `run's is ${there.verdict} after ${there.replications}` : '',
  ];
}

export async function* tuneRows() {
  let seed = FIRST_SEED;
  const example = readFileSync(new URL('../examples/tune.yaml', import.meta.url), 'utf8');
  yield await row('examples/tune.yaml', parse(example), seed++);
  for (const [name, { goals, scenario }] of Object.entries(SWEEPS))
    for (const goal of goals) yield await row(`${name} ${Object.values(goal)}`, scenario(goal), seed++);
}
