import { randomBytes } from 'node:crypto';
import { formatBytes, read } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { GovernedPool } from '@mixload/postgres';
import type pg from 'pg';
import { stringify } from 'yaml';
import type { PresetFile } from '../file/preset-file.js';
import { LIMITS } from '../limits.js';
import { RunError } from '../run/run-error.js';
import { checkOutputs, writeWhole } from '../saved/files.js';
import { countCores } from './cores.js';
import { causeOf, configOf, nameOf, withClient } from './connection.js';
import type { CalibrateOptions } from './index.js';
import { lookupSeconds, sliceSecondsOf } from './lookups.js';
import { mediansOf } from './medians.js';
import { costsOf, tablesOf, tableTimingsOf, timeCrowd, timeProbes, type Session } from './probes.js';
import { fitTableCurve } from './table-curve.js';

const DEFAULT_ROWS = 500_000;
/** With fewer, the cost of a statement hides that of its rows. */
const LEAST_ROWS = 10_000;
const SCANS_PER_CORE = 3;

/** Noise can take a small difference below 0. */
const rounded = (value: number) => Math.max(0, Number(value.toPrecision(3)));
const inMs = (seconds: number) => `${rounded(1000 * seconds)} ms`;

export async function calibrateAt(url: string, options: CalibrateOptions) {
  const { out, signal, onNotice = () => {} } = options;
  const config = configOf(url);
  const rows = within(['rows'], () => read.count(options.rows ?? DEFAULT_ROWS, LEAST_ROWS, 2 ** 31 - 1));
  const statedCores =
    options.cores === undefined
      ? undefined
      : within(['cores'], () => read.count(options.cores, 1, LIMITS.coresOrDisksPerNode));
  checkOutputs(out === undefined ? [] : [out], []);
  const { name, memoryBytes, mostSessions } = await withClient(config, describe);

  const schema = `mixload_${randomBytes(6).toString('hex')}`;
  // The pool is for its cancelling: an interrupted statement would hold its locks, and the schema could not go.
  const pool = new GovernedPool({
    ...config,
    max: mostSessions,
    classes: { calibration: { explain: false } },
    // eslint-disable-next-line @typescript-eslint/no-misused-promises -- the pool awaits it, though its type does not say so
    onConnect: (client) =>
      client.query(`set search_path = ${schema}; set max_parallel_workers_per_gather = 0; set jit = off`),
  });
  const session: Session = (text) => pool.query({ text, signal });
  let mayExist = true;
  try {
    await session(`create schema ${schema}`).catch((error: NodeJS.ErrnoException) => {
      // Only the server's own refusal shows that it was not made.
      mayExist = !('severity' in error);
      throw error;
    });
    onNotice(`measuring ${name} in the schema ${schema}`);
    for (const statement of tablesOf(rows)) await session(statement);
    const cores = statedCores ?? (await countCores(session, mostSessions));
    if (statedCores === undefined && 2 * cores > mostSessions)
      onNotice(`with ${mostSessions} connections, more than ${cores} cores would not show; see --cores`);
    const scans = Math.min(SCANS_PER_CORE * cores, mostSessions - 1);
    const lookupBeside = (count: number) =>
      lookupSeconds({ table: `${schema}.large`, rows }, count, { postgres: url, signal });
    // Timings that lie side by side share the machine's speed of the moment.
    const crowding = async () =>
      (await timeCrowd(session, 2 * cores)) / 2 / (await timeCrowd(session, cores));
    const times = await mediansOf(onNotice, async () => ({
      ...(await timeProbes(session)),
      crowding: 2 * cores <= mostSessions ? await crowding() : 1,
      idleSeconds: await lookupBeside(0),
      busySeconds: await lookupBeside(scans),
    }));
    const costs = costsOf(times, rows);
    const demandSeconds = (costs.startQuery + costs.testIndexEntry * Math.log2(rows)) / 1e9;
    const turnSeconds = sliceSecondsOf(times.busySeconds - times.idleSeconds, scans, cores);
    const { factor, rows: halfRows } = fitTableCurve(tableTimingsOf(times, rows));
    const cluster = {
      preset: 'postgres-15',
      memory: formatBytes(memoryBytes),
      cpu: { cores, ...(turnSeconds && roundRobinOf(turnSeconds, times.crowding)) },
      largeTables: { factor: rounded(factor), rows: rounded(Math.round(halfRows)) },
      roundTrip: inMs(times.idleSeconds - demandSeconds),
      costs: Object.fromEntries(Object.entries(costs).map(([step, cost]) => [step, rounded(cost)])),
    };
    const preset: PresetFile = { version: 1, name, cluster };
    const yaml = stringify(preset);
    if (out !== undefined) writeWhole(out, yaml);
    return { preset, yaml };
  } catch (error) {
    throw signal?.aborted ? error : new RunError(`calibration failed: ${causeOf(error)}`);
  } finally {
    await pool.end();
    if (mayExist) await drop(schema, config);
  }
}

/** A turn is a switch and a slice. `crowding` is what work takes when it must take turns, over when it need not. */
function roundRobinOf(turnSeconds: number, crowding: number) {
  const sliceSeconds = turnSeconds / Math.max(1, crowding);
  return { queue: 'round-robin', slice: inMs(sliceSeconds), switch: inMs(turnSeconds - sliceSeconds) };
}

async function describe(client: pg.Client) {
  const { rows } = await client.query<{ bytes: string; free: string }>(`select
    pg_size_bytes(current_setting('effective_cache_size')) as bytes,
    current_setting('max_connections')::int - (select count(*) from pg_stat_activity where datid is not null) as free`);
  // Two pools may each have this many, which leaves a third of the free connections for others.
  const mostSessions = Math.max(1, Math.floor(Number(rows[0]!.free) / 3));
  return { name: await nameOf(client), memoryBytes: Number(rows[0]!.bytes), mostSessions };
}

async function drop(schema: string, config: pg.ClientConfig): Promise<void> {
  try {
    await withClient(config, (client) => client.query(`drop schema if exists ${schema} cascade`));
  } catch (error) {
    throw new RunError(
      `${causeOf(error)}; the scratch schema is left, so run: drop schema ${schema} cascade`,
    );
  }
}
