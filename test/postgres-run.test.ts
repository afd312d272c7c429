import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { simulate, validate } from 'mixload';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { folderWith, mixload, resultOf, root, startMixload, until } from './cli.js';
import { SLEEP, usePostgres, withPostgres } from './postgres-rig.js';
import { freePort, PASSWORD } from './postgres-server.js';

const rig = usePostgres("create table notes (id int, note text); create role guest login password 'guest'");

const scenarioOf = (query, own = {}, top = {}) => ({
  classes: { jobs: { arrivals: { at: ['0 s', '0 s', '0 s'] }, query, ...own } },
  run: { replications: 1 },
  ...top,
});
const live = async (scenario, options = {}) =>
  (await simulate(scenario, { postgres: rig.server.url, connections: 3, ...options })).points[0].classes.jobs;
const scratchSchemas = () => rig.valueOf(`select count(*)::int from pg_namespace where nspname ~ '^mixload'`);

withPostgres(
  'one scenario gives the same arrivals and the same form of result, live and simulated',
  async () => {
    const query = { sql: 'select generate_series(1, $1::int)', params: [4], like: { work: { cpu: '1 ms' } } };
    const run = { duration: '0.5 s', warmup: 0, replications: 1 };
    const scenario = scenarioOf(
      query,
      { arrivals: { rate: '100/s' } },
      { run, cluster: { preset: 'postgres-15' } },
    );
    const folder = folderWith({ 's.yaml': stringify(scenario) });
    const flags = ['--postgres', rig.server.url, '--connections', '2'];
    const [real, simulated] = [
      resultOf(folder, 's.yaml', ...flags, '--out', 'out'),
      resultOf(folder, 's.yaml'),
    ];
    const [jobs, like] = [real, simulated].map(({ points }) => points[0].classes.jobs);
    expect(jobs.counts.submitted).toBe(like.counts.submitted);
    expect(jobs.counts.completed + jobs.counts.unfinished).toBe(like.counts.submitted);
    expect(Object.keys(jobs)).toEqual(Object.keys(like));
    expect([jobs.rows.mean, jobs.pagesRead.mean, real.points[0].utilization.cpu.mean]).toEqual([
      4,
      null,
      null,
    ]);

    const files = readdirSync(join(folder, 'out'), { recursive: true }).filter((name) => name.includes('.'));
    const saved = files.map((name) => readFileSync(join(folder, 'out', name), 'utf8')).join();
    expect(saved).toContain(`run on ${real.server}`);
    expect(saved).not.toContain(PASSWORD);
    expect(saved).not.toContain('Where the time went');
    expect(mixload(folder, 'run', 's.yaml', '--out', 'out').stderr).toContain('a different scenario');
  },
);

withPostgres('it writes only where the scenario says so, and a list is one transaction', async () => {
  const insert = {
    sql: 'insert into notes values ($1, $2)',
    params: [{ uniform: [1, 9] }, { empirical: ["o'k"] }],
  };
  const count = () =>
    rig.valueOf(`select count(*)::int from notes where id between 1 and 9 and note = 'o''k'`);
  await expect(live(scenarioOf(insert))).rejects.toThrow(
    /classes.jobs.query: .* read-only .* "writes: true"/,
  );
  await expect(live(scenarioOf({ sql: [insert, 'select 1 / 0'], writes: true }))).rejects.toThrow(
    'every query of jobs failed: division by zero',
  );
  expect(await count()).toBe(0);
  await live(scenarioOf({ sql: [insert, insert], writes: true }));
  expect(await count()).toBe(6);
});

withPostgres('rival policies take turns', async () => {
  const started = [];
  const rivals = ['a', 'b'].map((name) => ({
    kind: 'memory',
    name,
    create: () => (started.push(name), { grant: ({ minBytes }) => minBytes }),
  }));
  const top = { run: { replications: 3 }, sweep: { 'policies.memory': rivals } };
  await live(scenarioOf({ sql: 'select 1' }, {}, top));
  expect(started.slice(-6).join('')).toBe('ababab');
});

withPostgres("the scenario's policies govern it", async () => {
  // It divides by zero if another holds the lock.
  const sql = ['select 1 / pg_try_advisory_xact_lock(1)::int', 'select pg_sleep(0.05)'];
  const jobs = await live(scenarioOf({ sql }, {}, { policies: { admission: { use: 'mpl', limit: 1 } } }));
  expect(jobs.counts).toMatchObject({ completed: 3, failed: 0 });
});

withPostgres('failures and timeouts are counted, and the end of a run cancels the rest', async () => {
  const notices = [];
  const mix = [{ query: { sql: 'select 1' } }, { query: { sql: 'select 1 / (0 * random())::int' } }];
  const many = { arrivals: { at: Array(12).fill('0 s') } };
  const { counts } = await live(scenarioOf({ mix }, many), { onNotice: (text) => notices.push(text) });
  expect(counts.completed + counts.failed).toBe(12);
  expect(notices.at(-1)).toBe(
    `${counts.failed} of the queries of jobs failed, the first with: division by zero`,
  );
  expect((await live(scenarioOf({ sql: SLEEP }, { timeout: '0.1 s' }))).counts.cancelled).toBe(3);
  const run = { duration: '0.1 s', replications: 1 };
  expect((await live(scenarioOf({ sql: SLEEP }, {}, { run }))).counts.unfinished).toBe(3);
  await rig.untilSleepers(0);
});

withPostgres('a failed statement keeps its connection', async () => {
  await rig.observer.query('create table backends (pid int)');
  const mix = [
    { query: { sql: 'insert into backends values (pg_backend_pid())', writes: true } },
    { query: { sql: ['select 1', 'select 1 / (0 * random())::int'] } },
  ];
  const jobs = await live(scenarioOf({ mix }, { arrivals: { at: Array(30).fill('0 s') } }), {
    connections: 1,
  });
  expect(jobs.counts.failed).toBeGreaterThan(1);
  expect([await rig.valueOf('select count(distinct pid)::int from backends'), jobs.degree.mean]).toEqual([
    1,
    null,
  ]);
});

withPostgres('Ctrl-C leaves nothing running on the server', async () => {
  const folder = folderWith({ 's.yaml': stringify(scenarioOf({ sql: SLEEP })) });
  const run = startMixload(folder, 'run', 's.yaml', '--postgres', rig.server.url);
  await rig.untilSleepers(3);
  run.kill('SIGINT');
  expect(await run.ended).toEqual([null, 'SIGINT']);
  await rig.untilSleepers(0);
});

withPostgres('a statement that the server refuses is bad input, and a failed login shows no password', () => {
  const folder = folderWith({ 's.yaml': stringify(scenarioOf({ sql: 'select * from absent' })) });
  const refused = mixload(folder, 'run', 's.yaml', '--postgres', rig.server.url);
  expect(refused.status).toBe(2);
  expect(refused.stderr).toMatch(/s.yaml:\d+.*classes.jobs.query: .*relation "absent" does not exist/);
  const denied = mixload(folder, 'run', 's.yaml', '--postgres', rig.server.url.replace('tester', 'nobody'));
  expect(denied.status).toBe(1);
  expect(denied.stderr).toContain('password authentication failed');
  expect(denied.stderr).not.toContain(PASSWORD);
});

withPostgres(
  'calibration writes a preset that a scenario can name, and removes its schema',
  { tags: 'slow' },
  async () => {
    const scenario = parse(readFileSync(join(root, 'bench/postgres/joins.yaml'), 'utf8'));
    const folder = folderWith({ 's.yaml': stringify({ ...scenario, cluster: { preset: './mine.yaml' } }) });
    const run = startMixload(
      folder,
      'calibrate',
      '--postgres',
      rig.server.url,
      '--rows',
      '20000',
      '--out',
      'mine.yaml',
    );
    expect(await run.ended).toEqual([0, null]);
    expect(await scratchSchemas()).toBe(0);
    const text = readFileSync(join(folder, 'mine.yaml'), 'utf8');
    expect(text + run.output.stderr).not.toContain(PASSWORD);
    expect(parse(text).cluster.costs.startQuery).toBeGreaterThan(0);
    expect(mixload(folder, 'validate', 's.yaml').status).toBe(0);
  },
);

withPostgres('calibration that is interrupted or refused leaves no schema', async () => {
  const run = startMixload(root, 'calibrate', '--postgres', rig.server.url, '--rows', '1000000000');
  await until(() => rig.valueOf(`select 1 from pg_stat_activity where query ~ '^create unlogged'`));
  run.kill('SIGINT');
  expect(await run.ended).toEqual([null, 'SIGINT']);
  expect(await scratchSchemas()).toBe(0);
  const asGuest = mixload(
    root,
    'calibrate',
    '--postgres',
    rig.server.url.replace(/\/\/.*@/, '//guest:guest@'),
  );
  expect(asGuest).toMatchObject({ status: 1, stderr: expect.stringContaining('permission denied') });
});

test.each([
  [{ sql: '' }, 'query.sql: got ""; expected the text of a statement'],
  [{ sql: ['select 1'], params: [1] }, 'query.params: in a list, each statement has its own'],
  [{ sql: 'select $1', params: [{ uniformm: [1, 2] }] }, 'params[0].uniformm: unknown key'],
  [{ sort: { sql: 'select 1' } }, 'sql can only be a whole query'],
  [{ steps: [{ sql: 'select 1' }] }, 'for a transaction, give it a list'],
])('%j is bad input', async (query, message) => {
  await expect(validate(scenarioOf(query))).rejects.toThrow(message);
});

test('what cannot be run one way says so, before any connection', async () => {
  const postgres = `postgres://me:${PASSWORD}@127.0.0.1:${await freePort()}/db`;
  const sql = scenarioOf({ sql: 'select 1' });
  expect(await validate(sql)).toEqual({ points: 1, runs: 1 });
  await expect(simulate(sql)).rejects.toThrow('run it with --postgres, or add "like"');
  await expect(simulate(scenarioOf({ work: { cpu: '1 ms' } }), { postgres })).rejects.toThrow(
    'needs { sql: text }',
  );
  await expect(simulate({ ...sql, cluster: { nodes: 2 } }, { postgres })).rejects.toThrow('a server is one');
  await expect(simulate(sql, { postgres, trace: 't.json' })).rejects.toThrow('for simulated runs');
  await expect(simulate(sql, { postgres: 'db' })).rejects.toThrow('expected a URL');
  await expect(simulate(sql, { postgres: `${postgres}?query_timeout=5` })).rejects.toThrow('query_timeout');
  await expect(simulate(sql, { postgres })).rejects.toThrow(/cannot connect .* ECONNREFUSED/);
});
