// Measures the CPU costs of the presets for today's machines, in nanoseconds, on the PostgreSQL server that psql
// finds through PGHOST and the like. It needs a superuser, and uses only temporary tables.
import { spawnSync } from 'node:child_process';

const [ROWS, PAGES, STATEMENTS, REPEATS] = [500_000, 20_000, 5000, 7];

const SET_UP = `
  set max_parallel_workers_per_gather = 0; set jit = off; set temp_buffers = '100MB';
  create temp table r as select g as id, (random() * ${ROWS - 1})::int + 1 as k, repeat('x', 60) as pad from generate_series(1, ${ROWS}) g;
  create index on r (id);
  create temp table wide (pad text) with (fillfactor = 10);
  insert into wide select repeat('x', 1000) from generate_series(1, ${PAGES});
  create temp table sink (like r);
  vacuum analyze r; vacuum analyze wide;`;

const only = (method) =>
  ['hashjoin', 'mergejoin', 'nestloop'].map((each) => `set enable_${each} = ${each === method};`).join(' ');
const CASES = {
  statements: 'select id from r where id = 1;\n'.repeat(STATEMENTS),
  scan: 'select 1 from r where k < 0;',
  pages: `select 1 from wide where pad = '';`,
  sum: 'select sum(k) from r where k >= 0;',
  hash: `${only('hashjoin')} set work_mem = '1GB'; select 1 from r a join r b on a.id = b.k and a.k + b.id < 0;`,
  probe: `${only('nestloop')} set enable_memoize = off; select 1 from r a, lateral (select id from r b where b.id = a.k offset 0) b where b.id < 0;`,
  sort: "set work_mem = '1GB'; select k from r order by k offset 1e9;",
  insert: 'truncate sink; insert into sink select * from r;',
};

// The server reports its own CPU time so far, which other programs on the machine disturb little.
const READING = 'set log_statement_stats = on; set log_statement_stats = off;\n';
const rounds = Array.from({ length: REPEATS }, () => Object.values(CASES).map((sql) => `${sql}\n${READING}`));
const input = `${SET_UP} set client_min_messages = log; ${READING}${rounds.flat().join('')}`;
const { stderr, status, error } = spawnSync('psql', ['-Xq', '-v', 'ON_ERROR_STOP=1', '-o', '/dev/null'], {
  input,
  encoding: 'utf8',
});
if (status !== 0) throw error ?? new Error(stderr);

const totals = [...stderr.matchAll(/\[([\d.]+) s user, ([\d.]+) s system total/g)].map(
  ([, user, system]) => 1e9 * (+user + +system),
);
const names = Object.keys(CASES);
const medianOf = (at) =>
  rounds
    .map((_, round) => totals[round * names.length + at + 1] - totals[round * names.length + at])
    .sort((a, b) => a - b)[REPEATS >> 1];
const ns = Object.fromEntries(names.map((name, at) => [name, medianOf(at)]));
const costs = {
  statement: ns.statements / STATEMENTS,
  row: ns.scan / ROWS,
  page: ns.pages / PAGES,
  aggregateRow: (ns.sum - ns.scan) / ROWS,
  hashRow: (ns.hash - 2 * ns.scan) / (2 * ROWS),
  indexEntry: (ns.probe - ns.scan) / ROWS / Math.log2(ROWS),
  compareRows: (ns.sort - ns.scan) / ROWS / Math.log2(ROWS),
  writeRow: (ns.insert - ns.scan) / ROWS,
};
for (const [name, value] of Object.entries(costs)) console.log(name, Number(value.toPrecision(2)));
