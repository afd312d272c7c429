import { parquetWriteBuffer } from 'hyparquet-writer';
import { expect, test } from 'vitest';
import { importScenario } from 'mixload';
import { fileWith, importAndRun } from './import-rig.js';

/** One plan, as psql 15 prints it under several settings. */
const { plain, ...FRAMED } = {
  plain: `                          QUERY PLAN                          
--------------------------------------------------------------
 Sort  (cost=1815.77..1865.77 rows=20000 width=37)
   Sort Key: s
   ->  Seq Scan on a  (cost=0.00..387.00 rows=20000 width=37)
(3 rows)`,
  borderless: `                   QUERY PLAN                     
-------------------------------------------------
Sort  (cost=1815.77..1865.77 rows=20000 width=37)
  Sort Key: s
  ->  Seq Scan on a  (cost=0.00..387.00 rows=2000.
0 width=37)
(3 rows)`,
  boxed: `┌────────────────────────────────────────────────┐
│                   QUERY PLAN                   │
├────────────────────────────────────────────────┤
│ Sort  (cost=1815.77..1865.77 rows=20000 width=…│
│…37)                                            │
│   Sort Key: s                                  │
│   ->  Seq Scan on a  (cost=0.00..387.00 rows=2…│
│…0000 width=37)                                 │
└────────────────────────────────────────────────┘
(3 rows)`,
  expanded: `* Record 1                                                            
QUERY PLAN Sort  (cost=1815.77..1865.77 rows=20000 width=37)
* Record 2                                                            
QUERY PLAN   Sort Key: s
* Record 3                                                            
QUERY PLAN   ->  Seq Scan on a  (cost=0.00..387.00 rows=20000 width=37)`,
  expandedBox: `┌─[ RECORD 1 ]──────────────────────────────────────────────────────────────┐
│ QUERY PLAN │ Sort  (cost=1815.77..1865.77 rows=20000 width=37)            │
├─[ RECORD 2 ]──────────────────────────────────────────────────────────────┤
│ QUERY PLAN │   Sort Key: s                                                │
├─[ RECORD 3 ]──────────────────────────────────────────────────────────────┤
│ QUERY PLAN │   ->  Seq Scan on a  (cost=0.00..387.00 rows=20000 width=37) │
└────────────┴──────────────────────────────────────────────────────────────┘`,
  expandedAsciiBox: `+-[ RECORD 1 ]--------------------------------------------------------------+
| QUERY PLAN | Sort  (cost=1815.77..1865.77 rows=20000 width=37)            |
+-[ RECORD 2 ]--------------------------------------------------------------+
| QUERY PLAN |   Sort Key: s                                                |
+-[ RECORD 3 ]--------------------------------------------------------------+
| QUERY PLAN |   ->  Seq Scan on a  (cost=0.00..387.00 rows=20000 width=37) |
+------------+--------------------------------------------------------------+`,
  expandedUnaligned: `QUERY PLAN|Sort  (cost=1815.77..1865.77 rows=20000 width=37)

QUERY PLAN|  Sort Key: s

QUERY PLAN|  ->  Seq Scan on a  (cost=0.00..387.00 rows=20000 width=37)`,
  expandedWrapped: `-[ RECORD 1 ]----------------------------------------------
QUERY PLAN | Sort  (cost=1815.77..1865.77 rows=20000 width=.
           |.37)
-[ RECORD 2 ]----------------------------------------------
QUERY PLAN |   Sort Key: s
-[ RECORD 3 ]----------------------------------------------
QUERY PLAN |   ->  Seq Scan on a  (cost=0.00..387.00 rows=2.
           |.0000 width=37)`,
};

const yamlOf = async (content) => (await importScenario([fileWith(content)])).yaml.replace(/^# .*\n/gm, '');

test.each(Object.entries(FRAMED))("psql's %s format gives what the plain one does", async (_, text) => {
  expect(await yamlOf(text)).toBe(await yamlOf(plain));
});

// Table a has 20,000 rows on 187 pages, which is 76 bytes for each.
test("a sub-plan's pages are not its scan's", async () => {
  const { scenario } = await importAndRun(
    fileWith(`Seq Scan on a  (cost=1332.34..1769.34 rows=10000 width=41) (actual time=7.656..12.170 rows=11428 loops=1)
  Filter: (NOT (hashed SubPlan 1))
  Rows Removed by Filter: 8572
  Buffers: shared hit=748
  SubPlan 1
    ->  Seq Scan on b  (cost=0.00..1311.00 rows=60000 width=4) (actual time=0.006..5.220 rows=60000 loops=1)
          Buffers: shared hit=561`),
  );
  expect(scenario.relations.a).toMatchObject({ rows: 20_000, rowSize: '76 B' });
});

test("a scan's price shows its rows and its sub-plan's loops, whatever else is in it", async () => {
  const { scenario, yaml } = await importAndRun(
    fileWith(`Seq Scan on a  (cost=10000000000.00..10000310430.74 rows=100 width=41)
  Filter: (k = (SubPlan 1))
  SubPlan 1
    ->  Index Scan using by_a on b  (cost=0.29..15.50 rows=1 width=4)`),
  );
  expect(scenario.relations.a.rows / 20_000).toBeCloseTo(1, 2);
  expect(Number(/loops: (\d+)/.exec(yaml)![1]) / 20_000).toBeCloseTo(1, 2);
});

test.each([
  ['Result', 1],
  ['Seq Scan on t', 0],
  ['Seq Scan on t', 10],
])('a brief %s of %i rows takes the time that it took', async (node, rows) => {
  const figures = `(cost=0.00..1.00 rows=1 width=4) (actual time=0.100..0.290 rows=${rows} loops=1)`;
  const { classes } = await importAndRun(fileWith(`${node}  ${figures}\nExecution Time: 0.300 ms`));
  expect(classes.query.response.mean / 0.0003).toBeCloseTo(1, 1);
});

test('a filter of very many lines is read', async () => {
  const filter = '(a = 1) OR\n'.repeat(50_000);
  expect(await yamlOf(`Seq Scan on a  (cost=0.00..1.00 rows=1 width=4)\n  Filter: (${filter})`)).toContain(
    'scan: a',
  );
}, 20_000);

const parquet = (columnData) => Buffer.from(parquetWriteBuffer({ columnData }));

// Each has two queries of 2 s, the second 1 s after the first.
test.each([
  'time,duration_µs,user\n0,2000000,u\n1,2000000,u',
  'event_time,Elapsed time in msec\n0,2000\n1,2000',
  'time,"Duration (ms, total)",Memory (megabytes)\n0,2000,1\n1,2000,1',
  'time,duration\n0,00:00:02\n1,0:00:02.000',
  'time,CPU %,duration\n0,85,2\n1,90,2',
  'time,cpu,delay,duration\n0,0.5,0.5,2\n1,0.5,0.5,2',
  'start_time,end_time\n2025-01-01 10:00:00,2025-01-01 10:00:02\n2025-01-01 10:00:01,2025-01-01 10:00:03',
  'date,time,duration\n2025-01-01,23:59:59,2\n2025-01-02,00:00:00,2',
  'time,duration\n20250101100059,2\n20250101T100100Z,2',
  'Time (UTC),duration\n1735725600000,2\n1735725601000,2',
  'time_s,duration\n45658,2\n45659,2',
  'time,status,rows,duration\n0,ERROR,0,2\n1,OK,5,2',
  parquet([
    { name: 'timestamp_ms', data: [new Date(1e12), new Date(1e12 + 1000)], type: 'TIMESTAMP' },
    { name: 'duration', data: [2, 2], type: 'DOUBLE' },
  ]),
])('table %# gives its times', async (content) => {
  const within = (from, until) => (scenario) => {
    Object.assign(scenario.classes.queries.arrivals, { from, until });
    return scenario;
  };
  const { classes } = await importAndRun(fileWith(content), within('0.99 s', '1.01 s'));
  expect(classes.queries.counts.submitted).toBe(1);
  expect(classes.queries.response.mean).toBeCloseTo(2, 2);
});

test.each([
  ['23:59:00', '00:01:00', 'add the dates'],
  ['25-01-30 10:00', '25-01-31 10:00', 'the year first or last'],
  ['45658.5', '45658.75', "a spreadsheet's days"],
])('times %s and %s are refused as unclear', async (first, second, message) => {
  await expect(yamlOf(`time,duration\n${first},1\n${second},1`)).rejects.toThrow(message);
});

test.each([
  ['select /* a /* b */ secret */ 1 from t', 'select ? from t'],
  [String.raw`select a from t where b = 'it\'s secret'`, 'select a from t where b = ?'],
  [String.raw`select a from t where b like 'secret' escape '\' order by c`, 'like ? escape ? order by c'],
])('nothing private is left of %s', async (sql, shape) => {
  const yaml = await yamlOf(`time,duration,sql\n0,1,${sql}`);
  expect(yaml).toContain(shape);
  expect(yaml).not.toContain('secret');
});
