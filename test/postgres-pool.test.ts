import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Socket } from 'node:net';
import { join } from 'node:path';
import { inspect } from 'node:util';
import { GovernedPool, RejectedError } from 'mixload/postgres';
import { builtInPolicies } from 'mixload/scheduler';
import pg from 'pg';
import { expect, onTestFinished } from 'vitest';
import { node, root, until } from './cli.js';
import { SLEEP, usePostgres, withPostgres } from './postgres-rig.js';
import { freePort, PASSWORD } from './postgres-server.js';

const rig = usePostgres(`
  create table big as select g as id, g % 5000 as k, md5(g::text) as pad from generate_series(1, 60000) g;
  alter table big set (parallel_workers = 3); create index on big (id); analyze big; create table notes (note text)`);

const MB = 2 ** 20;
const ONE_AT_A_TIME = { policies: { admission: { use: 'mpl', limit: 1 } } };
const SHORT = { classes: { short: { explain: false } } };
const SETTINGS = `current_setting('work_mem') as memory, current_setting('max_parallel_workers_per_gather') as workers`;
const SORT = `select ${SETTINGS} from big order by pad offset 59999`;
const JOIN = `select ${SETTINGS} from big a join big b on a.pad = b.pad order by a.k + b.id offset 59999`;
const FREE_WORKERS = '-c parallel_setup_cost=0 -c parallel_tuple_cost=0';

function poolWith(config = {}) {
  const pool = new GovernedPool({ connectionString: rig.server.url, ...config });
  onTestFinished(() => (pool.ending ? undefined : pool.end()));
  return pool;
}
const rowOf = async (from, ...query) => (await from.query(...query)).rows[0];
const failureOf = (promise) => promise.then(expect.unreachable, (error) => error);
const notesLike = (note) => rig.valueOf(`select count(*)::int from notes where note = '${note}'`);

withPostgres('it stands in for pg.Pool, with promises and with callbacks', async () => {
  const pool = poolWith();
  const hostile = `'); drop table notes; --`;
  expect(pool).toBeInstanceOf(pg.Pool);
  expect(await rowOf(pool, 'select $1::text as a', [hostile])).toEqual({ a: hostile });
  expect(await rowOf(pool, { name: 'n', text: 'select $1::int', values: [2], rowMode: 'array' })).toEqual([
    2,
  ]);
  expect(await new Promise((done) => pool.query('select 3 as a', (_, { rows }) => done(rows)))).toEqual([
    { a: 3 },
  ]);
  const [client, release] = await new Promise((done) => pool.connect((_, ...both) => done(both)));
  release();
  expect(() => client.release()).toThrow('already been released');
  await expect(pool.query('select nothing')).rejects.toMatchObject({ code: '42703' });
  await expect(pool.query({ text: 'select 1', className: 'defualt' })).rejects.toThrow(
    'did you mean "default"',
  );
  expect(inspect(pool, { depth: 6 })).not.toContain(PASSWORD);

  const last = pool.query('select 4 as a');
  await pool.end();
  expect([(await last).rows, pool.totalCount, pool.waitingCount]).toEqual([[{ a: 4 }], 0, 0]);
  await expect(pool.query('select 1')).rejects.toThrow('after calling end');
});

withPostgres('a grant is shared among the nodes and the workers of the plan', async () => {
  const settingsAt = (degree, text) => {
    const policies = { memory: { use: 'fixed', size: '1200 KB' }, parallelism: { use: 'fixed', degree } };
    return rowOf(
      poolWith({ cores: degree, policies, options: `${FREE_WORKERS} -c hash_mem_multiplier=3` }),
      text,
    );
  };
  expect(await settingsAt(1, SORT)).toEqual({ memory: '1200kB', workers: '0' });
  // A sort in each of four processes.
  expect(await settingsAt(4, SORT)).toEqual({ memory: '300kB', workers: '3' });
  // Two grants, for a sort and a hash table that may take three times as much.
  expect(await settingsAt(1, JOIN)).toEqual({ memory: '600kB', workers: '0' });
});

withPostgres('with all that it asks for, a plan does not spill, and with the least it does', async () => {
  const blocksUnder = async (memory) => {
    const client = await poolWith({ policies: { memory } }).connect({ statements: [{ text: JOIN }] });
    const row = await rowOf(client, `explain (analyze, buffers, format json) ${JOIN}`);
    client.release();
    return row['QUERY PLAN'][0].Plan['Temp Written Blocks'];
  };
  expect(await blocksUnder('maximum')).toBe(0);
  expect(await blocksUnder('minimum')).toBeGreaterThan(0);
});

withPostgres('every built-in policy that needs no options runs queries side by side', async () => {
  const needsOptions = ['fixed', 'resource-groups', 'per-node-mpl', 'diskless-nodes'];
  const text = JOIN.replace('order by', 'where a.id < 20 order by');
  const choices = Object.entries(builtInPolicies).flatMap(([kind, policies]) =>
    Object.keys(policies).flatMap((name) => (needsOptions.includes(name) ? [] : { [kind]: name })),
  );
  for (const policies of choices.filter((each) => !each.assignment)) {
    const pool = poolWith({ policies, cores: 2, memoryBytes: 8 * MB, max: 1 });
    const clients = [0, 1].map(async () => (await pool.connect({ statements: [{ text }] })).release());
    await expect(Promise.all(clients), inspect(policies)).resolves.toHaveLength(2);
    await pool.end();
  }
});

withPostgres('the next user of a connection finds it as it was', async () => {
  const onConnect = (client) => client.query(`set work_mem = '7MB'`);
  const pool = poolWith({ max: 1, onConnect, policies: { memory: 'minimum' } });
  const look = () => rowOf(pool, { text: `select ${SETTINGS}, pg_backend_pid()`, explain: false });
  const before = await look();
  expect(before).toMatchObject({ memory: '7MB', workers: '2' });
  expect(await rowOf(pool, SORT)).toEqual({ memory: '64kB', workers: '0' });
  expect(await look()).toEqual(before);

  const client = await pool.connect();
  await client.query('begin');
  await client.query(`insert into notes values ('left open')`);
  client.release();
  expect(await look()).toMatchObject({ memory: '7MB', workers: '2' });
  await failureOf(pool.query('select 1 / (random() * 0)::int'));
  expect(await look()).toMatchObject({ memory: '7MB', workers: '2' });
  expect(await notesLike('left open')).toBe(0);
});

withPostgres('a prepared statement runs at the degree of its own class', async () => {
  const atDegree = (degree) => ({ policies: { parallelism: { use: 'fixed', degree } } });
  const classes = { wide: atDegree(3), narrow: atDegree(1) };
  const onConnect = (client) => client.query('prepare total as select count(pad) from big');
  const pool = poolWith({ classes, onConnect, cores: 4, max: 1, options: FREE_WORKERS });
  const workersOf = async (options) => {
    const row = await rowOf(pool, { text: 'explain (format json) execute total', ...options });
    return /"Workers Planned":(\d)/.exec(JSON.stringify(row))?.[1];
  };
  expect(await workersOf({ className: 'wide' })).toBe('2');
  expect(await workersOf({ className: 'narrow' })).toBeUndefined();
  expect(await workersOf({ explain: false })).toBe('2');
});

withPostgres('a look-up by index is spared its settings, and a long range is not', async () => {
  const pool = poolWith();
  expect((await rowOf(pool, `select ${SETTINGS} from big where id = 7`)).workers).toBe('2');
  expect((await rowOf(pool, `select ${SETTINGS} from big where id < 9000`)).workers).toBe('0');
});

withPostgres('work that is not explained still has an estimate for policies to scale', async () => {
  const pool = poolWith(SHORT);
  const estimates = [];
  pool.events$.subscribe(({ query }) => estimates.push(query.plan.demand().cpuSeconds));
  await pool.query('select 1');
  expect(estimates[0]).toBeGreaterThan(0);
});

withPostgres('the example in the docs runs', () => {
  const [, example] = /```javascript\n([^]*?)```/.exec(readFileSync(join(root, 'docs/postgres.md'), 'utf8'));
  const program = example.replace('process.env.DATABASE_URL', JSON.stringify(rig.server.url));
  const stdout = `${/→ (.*)/.exec(example)[1]}\n`;
  expect(node(root, '--input-type=module', '-e', program)).toMatchObject({ status: 0, stdout });
});

withPostgres('a statement is explained once, and explaining runs no part of it', async () => {
  const pool = poolWith();
  let checkouts = 0;
  pool.on('acquire', () => checkouts++);
  await Promise.all([1, 2, 3].map(() => pool.query('insert into notes values ($1)', ['one'])));
  expect([checkouts, await notesLike('one')]).toEqual([4, 3]);
  await pool.query(`select 1; commit; begin read write; insert into notes values ('two'); commit`);
  expect(await notesLike('two')).toBe(1);
});

withPostgres('a COMMIT that was not awaited still commits', async () => {
  const pool = poolWith(SHORT);
  const client = await pool.connect();
  await client.query(`begin; insert into notes values ('unawaited')`);
  void client.query('select pg_sleep(0.02); commit');
  client.release();
  await pool.end();
  expect(await notesLike('unawaited')).toBe(1);
});

withPostgres('a full queue rejects at once, and leaves other classes alone', async () => {
  const classes = { short: { explain: false }, reports: { maxWaiting: 2 } };
  const pool = poolWith({ classes, policies: { admission: { use: 'mpl', limits: { reports: 1 } } } });
  const report = () => pool.query({ className: 'reports', text: 'select 1' });
  const holder = await pool.connect({ className: 'reports' });
  const queued = [report(), report()];
  await expect(report()).rejects.toThrow(RejectedError);
  expect(await rowOf(pool, 'select 1 as a')).toEqual({ a: 1 });
  expect(pool.waitingCount).toBe(2);
  holder.release();
  await Promise.all(queued);
  expect(pool.waitingCount).toBe(0);
});

const FAULTS = {
  'an abort': [({ stop }) => stop.abort(), { name: 'AbortError' }],
  'a lost connection': [({ client }) => client.connection.stream.destroy(), { message: /terminated/ }],
  'a killed backend': [
    ({ client }) => rig.valueOf(`select pg_terminate_backend(${client.processID})`),
    { code: '57P01' },
  ],
};

withPostgres.each(Object.keys(FAULTS))(
  '%s ends one query, on the server too, and frees its grant',
  async (name) => {
    const [cause, { message = /./, ...keys }] = FAULTS[name];
    // A query that sorts takes all of this memory.
    const pool = poolWith({ memoryBytes: MB, policies: { memory: 'maximum' } });
    const [stop, other] = [new AbortController(), new AbortController()];
    const bystander = failureOf(pool.query({ text: SLEEP, signal: other.signal }));
    await rig.untilSleepers(1);
    let client;
    pool.on('acquire', (each) => (client = each));
    const failure = failureOf(
      pool.query({ text: `${SLEEP} from big order by 1::text || pad`, signal: stop.signal }),
    );
    await rig.untilSleepers(2);
    await cause({ stop, client });
    expect(await failure).toMatchObject({ ...keys, message: expect.stringMatching(message) });
    await rig.untilSleepers(1);
    expect((await rowOf(pool, SORT)).memory).toBe('1MB');
    other.abort('its own end');
    expect(await bystander).toMatchObject({ cause: 'its own end' });
    await pool.end();
    await rig.untilSleepers(0);
  },
);

withPostgres(
  'a statement that is aborted as it is sent does not run on, over a Unix socket too',
  async () => {
    const { socketFolder: host, port } = rig.server;
    const address = { connectionString: undefined, host, port, user: 'tester', password: PASSWORD };
    const pool = poolWith({ ...SHORT, ...address, database: 'postgres' });
    const stop = new AbortController();
    const client = await pool.connect(stop);
    const failure = failureOf(client.query(SLEEP));
    stop.abort();
    expect(await failure).toMatchObject({ name: 'AbortError' });
    await until(
      async () => !(await rig.valueOf(`select 1 from pg_stat_activity where pid = ${client.processID}`)),
    );
  },
);

withPostgres(
  "a cancel goes through the user's own tunnel, even if another query's error is its reason",
  async () => {
    const stream = () => {
      const socket = new Socket();
      socket.connect = () => Socket.prototype.connect.call(socket, rig.server.port, '127.0.0.1');
      return socket;
    };
    const connectionString = rig.server.url.replace(`:${rig.server.port}`, `:${await freePort()}`);
    const pool = poolWith({ ...SHORT, connectionString, stream });
    const stop = new AbortController();
    const failure = failureOf(pool.query({ text: SLEEP, signal: stop.signal }));
    await rig.untilSleepers(1);
    stop.abort(await failureOf(pool.query('select 1 / 0')));
    expect(await failure).toMatchObject({ code: '22012' });
    await rig.untilSleepers(0);
  },
);

withPostgres('a timeout rolls a transaction back, and tells its holder why', async () => {
  const pool = poolWith({ ...ONE_AT_A_TIME, classes: { other: {}, brief: { timeoutSeconds: 0.5 } } });
  await pool.query('select 1');
  const client = await pool.connect({ className: 'brief', explain: false });
  const all = `begin; insert into notes values ('late'); ${SLEEP}`;
  await expect(client.query(all)).rejects.toMatchObject({ name: 'TimeoutError' });
  await expect(client.query('commit')).rejects.toMatchObject({ name: 'TimeoutError' });
  client.release();
  await rig.untilSleepers(0);
  expect(await rowOf(pool, `select count(*)::int from notes where note = 'late'`)).toEqual({ count: 0 });
});

withPostgres('a timeout also covers an EXPLAIN that waits for a lock', async () => {
  const pool = poolWith({ classes: { brief: { timeoutSeconds: 0.05 } } });
  const locker = await rig.observer.connect();
  await locker.query('begin; lock table big');
  await expect(pool.query(SORT)).rejects.toMatchObject({ name: 'TimeoutError' });
  await locker.query('rollback');
  locker.release();
});

withPostgres('a restart fails what runs, and retries nothing; then the pool goes on', async () => {
  const pool = poolWith({ ...SHORT, policies: { admission: { use: 'mpl', limit: 3 } } });
  await rig.observer.query('create sequence attempts');
  const [held, idle] = [await pool.connect(), await pool.connect()];
  const failure = failureOf(pool.query(`select nextval('attempts'), pg_sleep(1000)`));
  await rig.untilSleepers(1);
  idle.release();
  await Promise.all([once(held, 'error'), rig.server.restart()]);
  expect(await failure).toMatchObject({ code: '57P01' });
  await expect(held.query('select 1')).rejects.toMatchObject({ code: '57P01' });
  // All three places are free, though `held` has not been released.
  const clients = await Promise.all([1, 2, 3].map(() => pool.connect()));
  expect(await rowOf(clients[0], 'select last_value::int from attempts')).toEqual({ last_value: 1 });
  for (const client of [held, ...clients]) client.release();
});

withPostgres('a refused login fails the work, with or without EXPLAIN, and frees its place', async () => {
  const pool = poolWith({ ...ONE_AT_A_TIME, connectionString: rig.server.url.replace(PASSWORD, 'wrong') });
  for (const explain of [false, false, true])
    await expect(pool.query({ text: 'select 1', explain })).rejects.toMatchObject({ code: '28P01' });
  expect(pool.waitingCount).toBe(0);
});

withPostgres("one caller's bad value or client fails only that caller", async () => {
  const pool = poolWith();
  const circular = {};
  circular.self = circular;
  const [bad, good] = await Promise.allSettled(
    [circular, 'x'].map((value) => rowOf(pool, 'select $1::text as a', [value])),
  );
  expect([bad.reason.message, good.value]).toEqual([expect.stringContaining('circular'), { a: 'x' }]);
  await expect(pool.query({ text: 'select 1', client: { tags: 'a' } })).rejects.toThrow('client.tags');
  expect(pool.waitingCount).toBe(0);
});

withPostgres('EXPLAINs leave most connections to other work', async () => {
  const pool = poolWith({ max: 8, ...ONE_AT_A_TIME });
  await Promise.all(Array.from({ length: 12 }, (_, at) => pool.query(`select ${at}`)));
  // Two explain, one runs, and one has its settings put back.
  expect(pool.totalCount).toBeLessThanOrEqual(5);
});

withPostgres.each([
  'select count(distinct pad), count(distinct k) from big',
  'select string_agg(distinct pad, $$,$$ order by pad) from big',
  'select percentile_disc(0.5) within group (order by k) from big',
  'select count(*) from big where k not in (select id from big where id < 900)',
])('memory that has no node of its own is granted too: %s', async (text) => {
  const client = await poolWith({ policies: { memory: 'minimum' } }).connect({ statements: [{ text }] });
  expect((await rowOf(client, `select ${SETTINGS}`)).memory).toBe('64kB');
  client.release();
});

withPostgres(
  'at a low degree, a transaction is held to the statement that is then the heaviest',
  async () => {
    const policies = { memory: { use: 'fixed', size: '1200 KB' }, parallelism: { use: 'fixed', degree: 1 } };
    const pool = poolWith({ cores: 4, policies, options: FREE_WORKERS });
    // One sort in each of four processes gets the one grant, which then has to do for two sorts in one process.
    const twoSorts = `select * from (select * from (values (2, 1), (1, 2)) v (a, b) order by a offset 1) s order by b`;
    const client = await pool.connect({ statements: [{ text: SORT }, { text: twoSorts }] });
    expect(await rowOf(client, `select ${SETTINGS}`)).toEqual({ memory: '600kB', workers: '0' });
    client.release();
  },
);

withPostgres("a connection still follows the server's configuration", async () => {
  const pool = poolWith({ max: 1 });
  await pool.query(SORT);
  const text = `select source from pg_settings where name in ('work_mem', 'max_parallel_workers_per_gather')`;
  expect((await pool.query({ text, explain: false })).rows).toEqual([
    { source: 'default' },
    { source: 'default' },
  ]);
});

withPostgres('an abort with a falsy reason is no success', async () => {
  const pool = poolWith(SHORT);
  const stop = new AbortController();
  const client = await pool.connect(stop);
  const failure = failureOf(client.query(SLEEP));
  stop.abort(null);
  expect(await failure).toMatchObject({ cause: null });
  expect(await new Promise((callback) => client.query({ text: 'select 1', callback }))).toBeInstanceOf(Error);
  expect(
    await new Promise((done) => pool.query({ text: 'select 1', signal: stop.signal }, done)),
  ).toBeInstanceOf(Error);
});

withPostgres('a release from a callback waits for the statements queued behind it', async () => {
  const pool = poolWith(SHORT);
  const client = await pool.connect();
  client.query(`begin; insert into notes values ('queued')`, () => client.release());
  await client.query('commit');
  expect(await notesLike('queued')).toBe(1);
});
