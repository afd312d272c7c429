import pg from 'pg';
import { afterAll, beforeAll, test } from 'vitest';
import { lacks, until } from './cli.js';
import { postgresPrograms, startPostgres } from './postgres-server.js';

export const withPostgres = test.skipIf(lacks(postgresPrograms));

/** A server for one file's tests, and a way to look at it from outside. */
export function usePostgres(setUp) {
  const rig = {
    server: undefined,
    observer: undefined,
    valueOf: async (text) => (await rig.observer.query({ text, rowMode: 'array' })).rows[0]?.[0],
    sleepers: () => rig.valueOf(`select count(*)::int from pg_stat_activity where wait_event = 'PgSleep'`),
    untilSleepers: (count) => until(async () => (await rig.sleepers()) === count),
  };
  beforeAll(async () => {
    if (lacks(postgresPrograms)) return;
    rig.server = await startPostgres('fsync=off');
    rig.observer = new pg.Pool({ connectionString: rig.server.url }).on('error', () => {});
    await rig.observer.query(setUp);
  }, 120_000);
  afterAll(async () => {
    await rig.observer?.end();
    await rig.server?.stop();
  });
  return rig;
}

/** Longer than any test may take, so that one which is not cancelled shows. */
export const SLEEP = 'select pg_sleep(1000)';
