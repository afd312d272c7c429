import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { importScenario } from 'mixload';
import { folderWith, lacksShared, mixload, resultOf, shared } from './cli.js';
import { expectNoCrash, fileWith, importAndRun } from './import-rig.js';

const TEXT = `Sort  (cost=9000.00..9010.00 rows=40 width=24) (actual time=399.000..400.000 rows=3000 loops=1)
  Sort Key: c.name
  Sort Method: quicksort  Memory: 300kB
  ->  Nested Loop  (cost=1.00..8900.00 rows=40 width=24) (actual time=1.000..390.000 rows=3000 loops=1)
        ->  Hash Join  (cost=1.00..8000.00 rows=20 width=16) (actual time=1.000..330.000 rows=1500 loops=1)
              Hash Cond: (i.sale = s.id)
              ->  Seq Scan on items i  (cost=0.00..4000.00 rows=90000 width=12) (actual time=0.010..100.000 rows=80000 loops=1)
                    Filter: (code <> 'a (secret'::text)
                    Rows Removed by Filter: 20000
                    Buffers: shared hit=500 read=1500
              ->  Hash  (cost=900.00..900.00 rows=50000 width=40) (actual time=90.000..90.000 rows=50000 loops=1)
                    Buckets: 65536  Batches: 1  Memory Usage: 4028kB
                    ->  Seq Scan on sales s  (cost=0.00..900.00 rows=50000 width=40) (actual time=0.010..30.000 rows=50000 loops=1)
        ->  Index Scan using by_id on clients c  (cost=0.29..8.00 rows=1 width=8) (actual time=0.010..0.020 rows=2 loops=1500)
              Index Cond: (id = s.client)
Planning Time: 5.000 ms
Execution Time: 400.000 ms`;

const lines = TEXT.split('\n');
const width = Math.max(...lines.map((line) => line.length));
const psql = (rows) => [
  ' QUERY PLAN'.padEnd(width + 2),
  '-'.repeat(width + 2),
  ...rows.map((row) => ` ${row}`),
  `(${rows.length} rows)`,
];
const wrapped = (rows, at) => rows.flatMap((row) => row.match(new RegExp(`.{1,${at}}`, 'g')));
const bodyOf = async (content) => (await importScenario([fileWith(content)])).yaml.replace(/^\s*#.*\n/gm, '');

test('a plan keeps its sizes, sides, loops and estimates, and alone takes the time that it took', async () => {
  const { scenario, classes, yaml, warnings } = await importAndRun(fileWith(TEXT));
  const [loops] = scenario.classes.query.query.work.inputs.map((input) => input.sort.work.inputs);
  expect(loops).toMatchObject([
    {
      rows: 1500,
      plannedRows: 20,
      join: [{ scan: 'sales' }, { scan: 'items', rows: 80_000, plannedRows: 90_000 }],
    },
    { scan: 'clients', index: 'by_id', loops: 1500, rows: 3000, plannedRows: 1500 },
  ]);
  expect(scenario.relations.items).toMatchObject({ rows: 100_000, cached: '25%' });
  expect(classes.query).toMatchObject({
    counts: { submitted: 1 },
    rows: { mean: 3000 },
    pagesRead: { mean: 1500 },
  });
  expect(classes.query.response.mean).toBeCloseTo(0.405, 2);
  expect(warnings).toContain('not modelled, so stated as work: Nested Loop');
  expect(yaml).not.toContain('secret');
});

test.each([
  [
    'psql, with a prompt',
    ['db=# explain analyze select * from t where a[1] = 2;', ...psql(lines)].join('\n'),
  ],
  ['psql in a box', lines.map((line) => `│ ${line.padEnd(width)} │`).join('\n')],
  ['psql, expanded', lines.map((line, at) => `-[ RECORD ${at + 1} ]---\nQUERY PLAN | ${line}`).join('\n')],
  ['pgAdmin', ['"QUERY PLAN"', ...lines.map((line) => `"${line}"`)].join('\r\n')],
  ['DBeaver', lines.map((line) => `${line.padEnd(width)}|`).join('\n')],
  ['UTF-16', Buffer.from(`\ufeff${TEXT}`, 'utf16le')],
  ...[53, 60, 71, 80, 97, 120].flatMap((at) => [
    [`a terminal of ${at} columns`, wrapped(psql(lines), at).join('\n')],
    [`the same with no heading, ${at}`, wrapped(lines, at).join('\n')],
  ]),
])('as from %s, it reads the same', async (_, content) => {
  expect(await bodyOf(content)).toBe(await bodyOf(TEXT));
});

test('memory, degree and shape policies act on it', async () => {
  const sweep = {
    'policies.memory.size': ['4 MB', '512 KB'],
    'policies.parallelism': ['as-planned', { use: 'fixed', degree: 4 }],
  };
  const { points } = await importAndRun(fileWith(TEXT), (scenario) => ({ ...scenario, sweep }));
  const [plain, wide, short] = points.map(({ classes }) => classes.query);
  expect(plain.tempPagesWritten.mean).toBe(0);
  // Three of four batches, with a header of 20 bytes on each row.
  expect(short.tempPagesWritten.mean / ((0.75 * (50_000 * 60 + 80_000 * 32)) / 8192)).toBeCloseTo(1, 1);
  expect(wide.response.mean).toBeLessThan(0.4 * plain.response.mean);
});

test('without ANALYZE, loops and workers come from the estimates', async () => {
  const { scenario, warnings } = await importAndRun(
    fileWith(`Gather  (cost=0.00..9.00 rows=720 width=8)
  Workers Planned: 2
  ->  Nested Loop  (cost=0.00..9.00 rows=300 width=8)
        ->  Parallel Seq Scan on a  (cost=0.00..5.00 rows=100 width=4)
        ->  Index Scan using i on b  (cost=0.00..8.00 rows=3 width=4)`),
  );
  // The planner counts two workers and 0.4 of their leader.
  expect(scenario.classes.query.query.work.inputs[0].work.inputs).toMatchObject([
    { scan: 'a', rows: 240, workers: 3 },
    { scan: 'b', loops: 240, rows: 720 },
  ]);
  expect(warnings.join()).toContain('without ANALYZE');
});

test('a plan of a thousand partitions fits a scenario, and still takes its time', async () => {
  const scans = Array.from(
    { length: 1000 },
    (_, at) =>
      `  ->  Seq Scan on p${at}  (cost=0.00..1.00 rows=9 width=4) (actual time=0.001..${(at + 1) / 1000} rows=9 loops=1)`,
  );
  const top = 'Append  (cost=0.00..1.00 rows=9000 width=4) (actual time=0.001..600.000 rows=9000 loops=1)';
  const { classes } = await importAndRun(fileWith([top, ...scans, 'Execution Time: 600.000 ms'].join('\n')));
  expect(classes.query.response.mean).toBeCloseTo(0.6, 2);
});

const duck = (name, rows, seconds, info, ...children) => ({ name, rows, seconds, info, children });
const PROFILE = duck(
  'HASH_JOIN',
  5000,
  0.3,
  {},
  duck('TABLE_SCAN', 40_000, 0.08, { Table: 'big' }),
  duck('TABLE_SCAN', 700, 0.02, { Table: 'small' }),
);
const laidOut = (keysOf) =>
  (function of(node) {
    return { ...keysOf(node), children: node.children.map(of) };
  })(PROFILE);
const LAYOUTS = {
  oldest: {
    name: 'Query',
    timing: 0.1,
    children: [
      laidOut(({ name, rows, seconds, info }) => ({
        name: name.replace('TABLE', 'SEQ'),
        timing: seconds,
        cardinality: rows,
        extra_info: `${info.Table ?? 'INNER'}\n[INFOSEPARATOR]\nEC: ${rows}\n`,
      })),
    ],
  },
  flat: {
    latency: 0.1,
    children: [
      laidOut(({ name, rows, seconds, info }) => ({
        operator_type: name,
        operator_timing: seconds,
        operator_cardinality: rows,
        extra_info: info,
      })),
    ],
  },
  grouped: {
    query: { total_time: 0.1 },
    operator: [
      {
        type: 'RESULT_COLLECTOR',
        children: [
          laidOut(({ name, rows, seconds, info }) => ({
            type: name,
            timing: seconds,
            intermediate_rows: rows,
            extra_info: info,
          })),
        ],
      },
    ],
  },
};

test.each(Object.entries(LAYOUTS))(
  "DuckDB's %s layout builds on the second input, with the threads that it used",
  async (_, profile) => {
    const { scenario, classes } = await importAndRun(fileWith(JSON.stringify(profile)));
    expect(scenario.classes.query.query.join).toMatchObject([{ scan: 'small', workers: 4 }, { scan: 'big' }]);
    expect(classes.query.rows.mean).toBe(5000);
    expect(classes.query.response.mean).toBeCloseTo(0.1, 2);
  },
);

const JSON_PLAN = JSON.stringify(
  [
    {
      Plan: {
        'Node Type': 'Limit',
        'Plan Rows': 5,
        'Plan Width': 4,
        Plans: [
          {
            'Node Type': 'Seq Scan',
            'Relation Name': 't',
            'Plan Rows': 50,
            'Plan Width': 4,
            'Total Cost': 2,
            Filter: '(a = 1)',
          },
        ],
      },
    },
  ],
  null,
  2,
);

test.each([
  [lines.slice(0, 7).join('\n'), ':5: Hash Join lacks an input'],
  [TEXT.slice(0, TEXT.indexOf('rows=80000')), ':7: this node has no whole figures'],
  [JSON_PLAN.split('\n').slice(0, 9).join('\n'), ':9: not valid JSON: it ends too soon'],
  ['QUERY PLAN\n----------\n Seq Scan on t\n(1 row)', ':3: it holds no plan'],
  ['\nDear diary\n', ':2: it is of no known kind'],
  ['', ':1: it is empty'],
])('a file that is cut off or unknown is refused with its line: %#', async (content, message) => {
  await expect(importScenario([fileWith(content)])).rejects.toThrow(`input${message}`);
});

test.each([TEXT, JSON_PLAN, ...Object.values(LAYOUTS).map((profile) => JSON.stringify(profile, null, 1))])(
  'a damaged plan gives a scenario or a clear error: %#',
  (text) => expectNoCrash(text, 120),
);

describe.skipIf(lacksShared)('real files', () => {
  const filesIn = (folder) =>
    lacksShared
      ? []
      : readdirSync(join(shared, 'inputs', folder)).map((name) => [
          name,
          join(shared, 'inputs', folder, name),
        ]);

  test.each([...filesIn('postgres-plans'), ...filesIn('duckdb-profiles')])(
    '%s runs, in the time that it took',
    async (_, file) => {
      const { classes } = await importAndRun(file);
      const text = readFileSync(file, 'utf8');
      const msOf = (phase) => Number(new RegExp(`${phase} time"*: ([\\d.]+)`, 'i').exec(text)?.[1] ?? 0);
      const seconds =
        (msOf('Execution') + msOf('Planning')) / 1000 || Number(/"latency": ([\d.]+)/.exec(text)?.[1] ?? 0);
      expect(classes.query.counts.completed).toBe(1);
      if (msOf('Execution') > 1 || text.includes('"latency": 0.3'))
        expect(classes.query.response.mean / seconds).toBeCloseTo(1, 1);
    },
  );

  test(
    'from the plan that did not spill, the temporary pages at each work_mem are within 10% of those measured',
    { tags: 'slow' },
    () => {
      const fileAt = (size) => join(shared, `reference/postgres-spill/work-mem-${size}MB.json`);
      const folder = folderWith({ 'my.yaml': mixload(shared, 'import', fileAt(64)).stdout });
      for (const size of [1, 4, 8, 16, 32, 64]) {
        const measured = JSON.parse(readFileSync(fileAt(size), 'utf8'))[0].Plan['Temp Written Blocks'];
        const { points } = resultOf(
          folder,
          'my.yaml',
          '--set',
          `policies.memory={use: fixed, size: ${size} MB}`,
        );
        expect(Math.abs(points[0].classes.query.tempPagesWritten.mean - measured)).toBeLessThanOrEqual(
          0.1 * measured,
        );
      }
    },
  );
});
