// What the benchmark runs. A case is a simjs model, or a scenario with overrides.
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const CLOSED = 'examples/closed-network.yaml';
const terminals = (count) =>
  `classes.jobs.arrivals={terminals: ${count}, think: {exponential: ${count / 200} s}}`;
const once = (duration) => `run={duration: ${duration}, replications: 1}`;

export const simjs = (count) => ({
  simjs: { terminals: count, thinkSeconds: count / 200, durationSeconds: 1200 },
});
export const closed = (count) => ({ file: CLOSED, set: [terminals(count)] });
export const closedFor = (duration) => ({ file: CLOSED, set: [once(duration)] });

/** The closed network on each of so many nodes, for 40 node-minutes of load in all. */
export const closedOn = (nodes, ...set) => ({
  file: CLOSED,
  set: [
    `cluster.nodes=${nodes}`,
    `classes.jobs.arrivals.terminals=${50 * nodes}`,
    once(`${2400 / nodes} s`),
    ...set,
  ],
});

/** Arrivals stop and the run goes on to its last query, so that every page that was scanned is counted. */
export const medium = (grain, ...set) => ({
  file: 'studies/intra-operator-parallelism/medium.yaml',
  set: [
    '$terminals=20',
    'policies.parallelism=rate-match',
    'classes.joins.arrivals.until=500 s',
    `run={replications: 1, grain: ${grain}}`,
    ...set,
  ],
});

export const mixed = (grain) => ({
  file: 'examples/mixed.yaml',
  set: ['policies.memory=responsible', `run.grain=${grain}`],
});
export const sweep = (workers) => ({ file: 'examples/mixed.yaml', set: ['run.replications=32'], workers });
export const terabyte = { file: 'examples/terabyte.yaml' };

const atOnce = (count, query) => ({ queries: { arrivals: { at: Array(count).fill(0) }, query } });

export const queue = (count) => ({
  scenario: {
    classes: atOnce(count, { work: { cpu: '1 ms', memory: '1 MB' } }),
    policies: { admission: { use: 'mpl', limit: 4, order: 'shortest' } },
    run: { replications: 1 },
  },
});

export const cluster = (memory) => ({
  scenario: {
    cluster: { nodes: 1024, memory },
    relations: { r: { size: '100 TB', indexes: { id: {} } } },
    classes: atOnce(1000, { lookup: 'r' }),
    run: { replications: 1 },
  },
});

const JOIN = { store: { join: ['r', 's'], fanout: 0.01 } };

/** Single queries on an idle cluster, each at several grains. */
export const LONE = Object.entries({
  scan: [{}, '200 MB', 'r'],
  'join that spills': [{}, '100 MB', JOIN],
  sort: [{}, '200 MB', { sort: 'r' }],
  'join on 16 nodes': [{ preset: 'wisconsin-1995', nodes: 16 }, '200 MB', JOIN],
  'join on striped disks': [{ preset: 'xprs-8x4' }, '100 MB', JOIN],
}).map(([name, [cluster, size, query]]) => [
  name,
  (grain) => ({
    scenario: {
      cluster,
      relations: { r: { size }, s: { size } },
      classes: atOnce(1, query),
      run: { replications: 1, grain },
    },
  }),
]);

/** A hundred queries a second, written in an order that is all mixed up. */
export function trace(count) {
  const folder = mkdtempSync(join(tmpdir(), 'mixload-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  const rows = Array.from(
    { length: count },
    (_, at) => `${((at * 7919) % count) / 100},${1 + (at % 97)},user${at % 50}\n`,
  );
  writeFileSync(join(folder, 'trace.csv'), `time,cpu_ms,user\n${rows.join('')}`);
  const classes = { queries: { arrivals: { trace: join(folder, 'trace.csv') } } };
  return { scenario: { cluster: { preset: 'nvme-server' }, classes, run: { replications: 1 } } };
}
