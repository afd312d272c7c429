// The governed pool beside a plain one, and the simulator beside the live server, on a server of its own.
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { calibrate, simulate } from 'mixload';
import { Random } from 'mixload/core';
import { GovernedPool } from 'mixload/postgres';
import pg from 'pg';
import { parse } from 'yaml';
import { startPostgres } from '../../test/postgres-server.js';

const textOf = (name) => readFileSync(new URL(name, import.meta.url), 'utf8');
const loads = Object.fromEntries(
  ['joins', 'rankings', 'counts', 'balances'].map((name) => [name, parse(textOf(`${name}.yaml`))]),
);
const [POINT, REPORT] = ['orders', 'reports'].map((name) => loads.joins.classes[name].query.sql);
const [ACCOUNTS, STREAMS, ORDERS_PER_SECOND] = [loads.joins.relations.account.rows, 8, 100];
const cores = availableParallelism();
/** Live means that lie closer than this are a tie, which the simulator may break either way. */
const TIE = 1.1;
const SCHEMAS = { shuffled: 'shuffled', 'in order': 'public' };
const [LIMITS, ROUNDS] = [[1, 2, 4], 8];
/** A single turn's ratio scatters by a tenth or more on a shared machine. */
const OVERHEAD_TURNS = 64;

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(share * values.length)];
const round = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');
const print = (label, ...cells) =>
  console.log(`  ${label.padEnd(34)}${cells.map((cell) => cell.padEnd(22)).join('')}`.trimEnd());
const together = (count, work) => Promise.all(Array.from({ length: count }, work));

async function timed(times, work) {
  const startMs = performance.now();
  await work();
  times.push(performance.now() - startMs);
}

/** Adds the responses of `seconds` of transactions beside the report streams. A plain pool ignores the class. */
async function mix(pool, seconds, { orders, reports, spansMs }) {
  const random = new Random(1);
  const startMs = performance.now();
  const isOn = () => performance.now() < startMs + 1000 * seconds;
  const streams = together(STREAMS, async () => {
    while (isOn()) await timed(reports, () => pool.query({ className: 'reports', text: REPORT }));
  });
  const transact = async (id) => {
    const client = await pool.connect();
    await client.query('begin');
    await client.query(POINT, [id]);
    await client.query('update account set balance = balance + 1 where id = $1', [id]);
    await client.query('commit');
    client.release();
  };
  const sent = [];
  for (let dueMs = startMs; isOn(); dueMs -= (1000 * Math.log(1 - random.next())) / ORDERS_PER_SECOND) {
    if (dueMs > performance.now()) await sleep(dueMs - performance.now());
    sent.push(timed(orders, () => transact(1 + Math.floor(random.next() * ACCOUNTS))));
  }
  await Promise.all([streams, ...sent]);
  spansMs.push(performance.now() - startMs);
}

async function pointsPerSecond(pool, callers, seconds) {
  const startMs = performance.now();
  let count = 0;
  await together(callers, async () => {
    while (performance.now() < startMs + 1000 * seconds) await pool.query(POINT, [1 + (count++ % ACCOUNTS)]);
  });
  return (1000 * count) / (performance.now() - startMs);
}

const governed = (config, reports) =>
  new GovernedPool({
    ...config,
    cores,
    classes: { orders: { explain: false }, reports: {} },
    policies: { admission: { use: 'mpl', limits: { reports } } },
  });

/** One class's mean responses, by limit and then by round. */
function compare(name, liveMs, simulatedMs) {
  const [live, simulated] = [liveMs.map(mean), simulatedMs.map(mean)];
  const percent = (ratio) => `${(100 * (ratio - 1)).toFixed(0)}%`;
  for (const [at, limit] of LIMITS.entries()) {
    const ratios = simulatedMs[at].map((ms, turn) => ms / liveMs[at][turn]);
    const range = `${percent(Math.min(...ratios))} to ${percent(Math.max(...ratios))}`;
    const times = [live[at], simulated[at]].map((ms) => `${round(ms)} ms`);
    print(`  ${name}, limit ${limit}`, ...times, percent(simulated[at] / live[at]), range);
  }
  const order = (means) =>
    LIMITS.toSorted((a, b) => means[LIMITS.indexOf(a)] - means[LIMITS.indexOf(b)]).join(' ');
  const agrees = live.every((a, i) => live.every((b, j) => TIE * a > b || simulated[i] < simulated[j]));
  const verdict =
    order(live) === order(simulated) ? 'the same' : agrees ? 'the same but for a tie' : 'DIFFERS';
  print(`  ${name}, best first`, order(live), order(simulated), verdict);
}

const SECTIONS = {
  async protection(url) {
    const config = { connectionString: url, max: 20, idleTimeoutMillis: 0 };
    const limit = Math.max(1, Math.min(cores, STREAMS) >> 1);
    const pools = {
      'plain pool': new pg.Pool(config),
      'plain, no parallel workers': new pg.Pool({
        ...config,
        options: '-c max_parallel_workers_per_gather=0',
      }),
      [`governed, ${limit} report at a time`]: governed(config, limit),
      [`governed, ${2 * limit}`]: governed(config, 2 * limit),
    };
    const newTimes = () => ({ orders: [], reports: [], spansMs: [] });
    const runs = Object.entries(pools).map(([name, pool]) => ({ name, pool, ...newTimes() }));
    for (const { pool } of runs) await mix(pool, 1, newTimes());
    for (let turn = 0; turn < 2; turn++) for (const run of runs) await mix(run.pool, 4, run);
    print('', 'transactions, p95', 'of the plain', 'reports, mean', 'reports a second');
    for (const { name, pool, orders, reports, spansMs } of runs) {
      const [p95, plain] = [orders, runs[0].orders].map((times) => quantile(times, 0.95));
      const perSecond = (1000 * reports.length) / (mean(spansMs) * spansMs.length);
      print(name, `${round(p95)} ms`, round(p95 / plain), `${round(mean(reports))} ms`, round(perSecond));
      await pool.end();
    }
  },

  async overhead(url) {
    const config = { connectionString: url };
    const explained = new GovernedPool(config);
    const pools = { plain: new pg.Pool(config), 'short class': governed(config, 1), explained };
    for (const callers of [1, 8]) {
      const rates = Object.values(pools).map(() => []);
      for (let turn = 0; turn < OVERHEAD_TURNS; turn++)
        for (const [at, pool] of Object.values(pools).entries())
          rates[at].push(await pointsPerSecond(pool, callers, 0.25));
      // The first turns warm the compiler up. Each ratio is of turns that lie side by side.
      const median = (values) => quantile(values.slice(3), 0.5);
      for (const [at, name] of Object.keys(pools).entries()) {
        const share = median(rates[at].map((rate, turn) => rate / rates[0][turn]));
        print(`${name}, ${callers} at a time`, `${round(median(rates[at]))}/s`, `${round(100 * share)}%`);
      }
    }
    await Promise.all(Object.values(pools).map((pool) => pool.end()));
  },

  async prediction(url) {
    const rounds = [];
    // A shared machine's speed wanders, so calibrations and live runs take turns, and both are averaged.
    for (let seed = 1; seed <= ROUNDS; seed++) {
      const { cluster } = (await calibrate(url, { onNotice: () => {} })).preset;
      const { testRow, probeRow } = cluster.costs;
      print(
        `calibration ${seed}`,
        JSON.stringify({ ...cluster.cpu, ...cluster.largeTables, testRow, probeRow }),
      );
      const results = {};
      for (const [what, load] of Object.entries(loads)) {
        const scenario = {
          ...load,
          cluster,
          run: { ...load.run, seed, replications: 1 },
          sweep: { 'policies.admission': LIMITS.map((reports) => ({ use: 'mpl', limits: { reports } })) },
        };
        const simulated = await simulate(scenario);
        for (const [order, schema] of Object.entries(SCHEMAS)) {
          const postgres = `${url}?options=-csearch_path%3D${schema}`;
          results[`${what}, ${order}`] = [await simulate(scenario, { postgres }), simulated];
        }
      }
      rounds.push(results);
    }
    for (const [what, [{ points }]] of Object.entries(rounds[0])) {
      print(what, 'live', 'simulated', 'error', 'in single rounds');
      for (const name of Object.keys(points[0].classes)) {
        const msOf = (side) =>
          LIMITS.map((_, at) =>
            rounds.map(
              (results) => 1000 * (results[what][side].points[at].classes[name].response.mean ?? Infinity),
            ),
          );
        compare(name, msOf(0), msOf(1));
      }
    }
  },
};

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(SECTIONS);
if (!names.every((name) => Object.hasOwn(SECTIONS, name))) {
  console.error(`expected any of ${Object.keys(SECTIONS).join(', ')}`);
  process.exit(2);
}
// The disk is kept out of it: the tables fit in memory, and a commit does not wait for its log.
const server = await startPostgres('shared_buffers=512MB', 'synchronous_commit=off');
process.once('SIGINT', () => server.stop().finally(() => process.exit(130)));
try {
  const setUp = new pg.Pool({ connectionString: server.url });
  for (const text of [textOf('tables.sql'), 'vacuum analyze', 'checkpoint']) await setUp.query(text);
  await setUp.end();
  for (const name of names) {
    console.log(name);
    await SECTIONS[name](server.url);
  }
} finally {
  await server.stop();
}
