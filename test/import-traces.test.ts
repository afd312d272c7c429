import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { stringify } from 'csv-stringify/sync';
import { parquetWriteBuffer } from 'hyparquet-writer';
import { describe, expect, test } from 'vitest';
import { importScenario, loadScenario, predict, simulate } from 'mixload';
import { shapeOf } from '../packages/experiments/src/trace/statements.js';
import { folderWith, lacksShared, mixload, shared } from './cli.js';
import { expectNoCrash, fileWith, importAndRun, submittedIn } from './import-rig.js';

const responsesOf = (classes) =>
  Object.fromEntries(Object.entries(classes).map(([name, own]) => [name, +own.response.mean.toFixed(6)]));
const onOneCore = (scenario) => ({
  ...scenario,
  cluster: { preset: 'nvme-server', cpu: { cores: 1, queue: 'fcfs' } },
});

const ROWS = [
  ['2025-11-30 23:59:59.000', 'a', 1500.5],
  ['2025-12-01 00:00:00.000', 'b', 1000],
  ['2025-12-01 00:00:09.000', 'a', 500],
];
const TABLE = stringify([['time', 'class', 'cpu_ms'], ...ROWS]);
/** On one core, b waits for the rest of the first a. */
const RESPONSES = { a: 1.00025, b: 1.5005 };
const dated = (spell) => TABLE.replace(/(\d+)-(\d+)-(\d+) ([\d:.]+)/g, spell);

test.each([
  ['plain', TABLE],
  ['UTF-16 and CRLF', Buffer.from(`\ufeff${TABLE.replaceAll('\n', '\r\n')}`, 'utf16le')],
  ['semicolons and decimal commas', TABLE.replaceAll(',', ';').replace(/(\d)\.(\d)/g, '$1,$2')],
  ['a title, blank rows and another case', `Load of Sunday\n\nTime,CLASS,CPU (ms)\n\n${stringify(ROWS)},,\n`],
  ['rows out of order', stringify([['time', 'class', 'cpu_ms'], ...ROWS.toReversed()])],
  ['the day first', dated('$3/$2/$1 $4')],
  ['the month first', dated('$2/$3/$1 $4')],
  ['dotted dates', dated('$3.$2.$1 $4')],
  ['zones', TABLE.replace('2025-12-01 00:00:00.000', '2025-12-01T02:00:00+02:00')],
  ['words', TABLE.replace('2025-11-30 23:59:59.000', '"Nov 30, 2025 11:59:59 PM"')],
  ['milliseconds since 1970', TABLE.replace(/^2.{22}/gm, (time) => String(Date.parse(`${time}Z`)))],
  ['units in the values', 'at,class,duration\n0 s,a,1.5005 s\n1000 ms,b,1 s\n10 s,a,500 ms\n'],
  ['gzip', gzipSync(TABLE)],
])('a table with %s replays the same', async (_, content) => {
  expect(responsesOf((await importAndRun(fileWith(content), onOneCore)).classes)).toEqual(RESPONSES);
});

test.each([
  [
    'time,cpu\n01/02/2025 10:00,1\n02/02/2025 10:00,1\n',
    ': 01/02/2025 and 02/02/2025 could have the day or the month first',
  ],
  ['time,cpu\n0,1\n1,soon\n', ':3: cpu: got "soon"'],
  ['time,cpu\n0,1\n1,-2\n', ':3: cpu: got -2'],
  ['time,class,cpu\n0,a,1\n1,a', ':3: it has only 2 of 3 values; is the file cut off?'],
  ['time,cpu\n2025-02-30 10:00,1\n', ':2: time: got "2025-02-30 10:00"'],
  ['2025-11-30 21:11:35 UTC [7] LOG:  duration: 1 ms', ":1: it is a log in PostgreSQL's stderr format"],
  ['PAR1 and no more', ': it cannot be read as Parquet'],
])('a faulty table is refused with the cause: %#', async (content, message) => {
  await expect(importScenario([fileWith(content)])).rejects.toThrow(`input${message}`);
});

describe('a scenario that names a trace', () => {
  const run = async (classes, options?) => {
    const folder = folderWith({
      't.csv': TABLE,
      's.json': JSON.stringify(onOneCore({ classes, run: { replications: 2 } })),
    });
    return simulate(await loadScenario(join(folder, 's.json')), options);
  };
  const trace = { trace: 't.csv' };

  test('gives a class the rows of its name, and another the rest, at any speed and on any number of threads', async () => {
    const fast = { arrivals: { ...trace, speed: 2 } };
    const result = await run({ b: fast, rest: fast }, { workers: 1 });
    expect(responsesOf(result.points[0].classes)).toEqual({ b: 2.0005, rest: 1.00025 });
    expect(await run({ b: fast, rest: fast }, { workers: 2 })).toEqual(result);
  });

  test("runs a class's own query at the trace's times, and says what no class takes", async () => {
    const notices = [];
    const { points } = await run(
      { a: { arrivals: { ...trace, from: '5 s' }, query: { work: { cpu: '7 s' } } } },
      { onNotice: (text) => notices.push(text) },
    );
    expect(points[0].classes.a).toMatchObject({ counts: { submitted: 2 }, response: { mean: 7 } });
    expect(notices.join()).toContain('no class takes 1 of its queries');
  });

  test('is refused if the group is not there', async () => {
    await expect(run({ x: { arrivals: { ...trace, group: 'c' } } })).rejects.toThrow(
      'classes.x.arrivals.group: unknown group "c"',
    );
  });

  test('is predicted from its means', async () => {
    const file = fileWith(`time,cpu\n${Array.from({ length: 101 }, (_, at) => `${at},0.5`).join('\n')}`);
    const { points } = await predict(onOneCore({ classes: { a: { arrivals: { trace: file } } } }));
    expect(points[0].utilization.cpu.mean).toBeCloseTo(0.505);
  });

  test('is not resumed once the trace has changed', () => {
    const folder = folderWith({
      't.csv': TABLE,
      's.json': JSON.stringify({ classes: { all: { arrivals: trace } } }),
    });
    expect(mixload(folder, 'run', 's.json', '--out', 'out').status).toBe(0);
    writeFileSync(join(folder, 't.csv'), TABLE.replace('500\n', '900\n'));
    expect(mixload(folder, 'run', 's.json', '--out', 'out').stderr).toContain('t.csv');
  });
});

test('a trace of more rows than are sorted at once comes out in order', async () => {
  const count = 70_001;
  const rows = Array.from({ length: count }, (_, at) => `${(at * 7919) % count},0.999`);
  const { points } = await simulate(
    onOneCore({
      classes: { a: { arrivals: { trace: fileWith(`time,cpu\n${rows.join('\n')}`) } } },
      run: { replications: 1 },
    }),
  );
  // One that came out of turn would have to wait.
  expect(points[0].classes.a.counts.completed).toBe(count);
  expect(points[0].classes.a.response.mean).toBeCloseTo(0.999, 8);
});

const at = (seconds) => new Date(Date.UTC(2024, 2, 1, 0, 0, seconds));
const asFiles = (rows) => {
  const names = Object.keys(rows[0]);
  const cast = { date: (date) => date.toISOString().replace('T', ' ').replace('Z', ''), boolean: String };
  const columnData = names.map((name) => ({ name, data: rows.map((row) => row[name]) }));
  return [
    stringify(
      rows.map((row) => names.map((name) => row[name] ?? '\\N')),
      { header: true, columns: names, cast },
    ),
    Buffer.from(parquetWriteBuffer({ columnData, rowGroupSize: 2 })),
  ].map((content) => fileWith(content));
};

test('Redset, in CSV or Parquet, leaves out the queueing that it had', async () => {
  const row = (instance_id, seconds, query_type, execution_duration_ms, num_joins = 0) => ({
    ...{ instance_id, arrival_timestamp: at(seconds), query_type, execution_duration_ms, num_joins },
    ...{ compile_duration_ms: 100, queue_duration_ms: 9000, was_cached: false, read_table_ids: '1,2' },
  });
  for (const file of asFiles([
    row(1, 0, 'select', 400),
    row(1, 5, 'select', 900, 2),
    row(2, 9, 'copy', 1900),
    row(1, 9, 'copy', null),
  ])) {
    const { classes, warnings } = await importAndRun(file);
    expect(responsesOf(classes)).toEqual({ select: 0.5, 'select-joins': 1, copy: 2 });
    expect(warnings.join()).toMatch(/with no duration \(1\).*from 2 clusters/);
    expect(Object.keys((await importAndRun(file, undefined, { instance: '2' })).classes)).toEqual(['copy']);
  }
});

test('Snowset, in CSV or Parquet, takes its time on its cores, and keeps wide ids apart', async () => {
  const row = (warehouseId, seconds, userCpuTime, scanBytes) => ({
    ...{ warehouseId, createdTime: at(seconds), endTime: at(99), durationExec: 2000, durationCompiling: 0 },
    ...{ userCpuTime, systemCpuTime: 0n, memoryUsed: 2n ** 30n, scanBytes },
  });
  for (const file of asFiles([
    row(2n ** 62n, 0, 15_000_000n, 2n ** 33n),
    row(2n ** 62n + 1n, 30, 500_000n, 10n),
  ])) {
    const { classes, points, warnings } = await importAndRun(file);
    expect(responsesOf(classes)).toEqual({ 'read-large': 2, 'read-small': 2 });
    expect(classes['read-large'].peakMemory.mean).toBe(2 ** 30);
    expect(points[0].utilization.cpu.mean).toBeCloseTo(15.5 / 32 / 16);
    expect(warnings.join()).toContain('from 2 clusters');
  }
});

test.each([
  [
    "SELECT * FROM t1 WHERE a IN (1, -2.5e-3,3) AND b='it''s' -- why",
    'select * from t1 where a in (?) and b = ?',
  ],
  ["insert into \"T 1\" values (E'a\\'b', $1, true), ($x$ ' $x$, 2, false);", 'insert into "T 1" values (?)'],
  ["update t /* by: me */ set a = 'never closed", 'update t set a = ?'],
])('the shape of %s has no literal', (sql, shape) => expect(shapeOf(sql)).toBe(shape));

const SQL = "SELECT * FROM t WHERE name = 'Secret'";
const PLAN = `plan:\nQuery Text: ${SQL}\nSeq Scan on t  (cost=0.00..9.00 rows=1 width=4) (actual time=0.010..80.000 rows=7 loops=1)\n  Filter: (name = 'Secret'::text)`;
/** The records that one statement of 100 ms leaves, under each way of logging. */
const WAYS = {
  durations: [`duration: 100.000 ms  statement: ${SQL}`],
  'the extended protocol': ['parse', 'bind', 'execute'].map(
    (step, at) => `duration: ${[5, 15, 80][at]}.000 ms  ${step} <unnamed>: ${SQL}`,
  ),
  'text first': [`statement: ${SQL}`, 'duration: 100.000 ms'],
  'auto_explain alone': [`duration: 100.000 ms  ${PLAN}`],
  'auto_explain too': [`duration: 80.000 ms  ${PLAN}`, `duration: 100.000 ms  statement: ${SQL}`],
  'a plan after its execution': [`duration: 100.000 ms  execute s: ${SQL}`, `duration: 80.000 ms  ${PLAN}`],
  'all three': [`statement: ${SQL}`, `duration: 80.000 ms  ${PLAN}`, 'duration: 100.000 ms'],
};
const recordsOf = (messages) =>
  [1, 2, 3].flatMap((turn) =>
    [...messages, 'checkpoint starting: time'].map((message, at) => ({
      ...{
        timestamp: `2025-11-30 21:00:0${turn}.000 UTC`,
        user: 'app',
        session_id: 's.1',
        line_num: 10 * turn + at,
      },
      ...{ error_severity: 'LOG', message },
    })),
  );
const csvLog = (records) =>
  stringify(
    records.map((each) =>
      Object.assign(Array(26).fill(''), {
        0: each.timestamp,
        1: each.user,
        5: each.session_id,
        6: each.line_num,
        11: 'LOG',
        12: '00000',
        13: each.message,
      }),
    ),
  );
const jsonLog = (records) => records.map((each) => `${JSON.stringify(each)}\n`).join('');
const wrappedLog = (records) =>
  jsonLog([
    { level: 'info', logger: 'instance-manager', msg: 'started' },
    ...records.map(({ timestamp: log_time, line_num, ...rest }) => ({
      logger: 'postgres',
      record: { log_time, session_line_num: `${line_num}`, ...rest },
    })),
  ]).replace(/^\{/gm, 'db-1 postgres {');

test.each(Object.entries(WAYS))(
  'a log with %s counts each statement once, and keeps its literals out',
  async (_, messages) => {
    const records = recordsOf(messages);
    for (const content of [
      csvLog(records),
      csvLog([...records, ...records].toReversed()),
      jsonLog(records),
      wrappedLog(records),
    ]) {
      const { classes, yaml } = await importAndRun(fileWith(content));
      const [only, ...others] = Object.values(classes);
      expect([only.counts.submitted, only.rows.mean, others]).toEqual([
        3,
        messages.join().includes('plan:') ? 7 : 0,
        [],
      ]);
      expect(only.response.mean).toBeCloseTo(0.1, 3);
      expect(yaml).not.toMatch(/secret/i);
    }
    expect((await importScenario([fileWith(csvLog(records))], { literals: true })).yaml).toContain('Secret');
  },
);

test("a log's users reach resource groups, and classes beyond the limit share one", async () => {
  const log = fileWith(
    jsonLog(
      recordsOf(['a', 'b', 'c'].map((table) => `duration: 100.000 ms  statement: select 1 from ${table}`)),
    ),
  );
  const groups = fileWith(
    JSON.stringify({
      rootGroups: [{ name: 'g', maxQueued: 1, hardConcurrencyLimit: 1 }],
      selectors: [{ user: 'app', group: 'g' }],
    }),
  );
  const { classes } = await importAndRun([log, groups], undefined, { classes: 1 });
  expect(classes.others.counts.submitted).toBe(6);
  expect(Object.values(classes).reduce((all, { counts }) => all + counts.rejected, 0)).toBe(3);
});

test.each([TABLE, ...[csvLog, wrappedLog].map((write) => write(recordsOf(WAYS['all three'])))])(
  'a damaged log or table gives a scenario or a clear error: %#',
  (text) => expectNoCrash(text, 120),
);

test.skipIf(lacksShared).each([
  ['csvlog-mixed.csv', 115],
  ['jsonlog-mixed.jsonl', 76],
  ['csvlog-auto-explain-json.csv', 11],
  ['csvlog-quoted-timestamps.csv', 1],
])('%s replays its %i statements', async (name, count) => {
  expect(submittedIn((await importAndRun(join(shared, 'inputs/postgres-logs', name))).classes)).toBe(count);
});
