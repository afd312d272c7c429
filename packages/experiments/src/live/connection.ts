import { InputError } from '@mixload/core';
import { hidePasswords } from '@mixload/core/internal';
import pg from 'pg';
import { RunError } from '../run/run-error.js';

const CONNECT_LIMIT_MS = 10_000;

/** `pg` takes any text for a URL, and would look for a host that nobody named. */
export function configOf(url: string): pg.ClientConfig {
  if (!/^postgres(ql)?:\/\//i.test(url))
    throw new InputError('expected a URL such as postgres://user@host:5432/database', ['postgres']);
  // `pg` would give the statement up and leave it running.
  if (/[?&]query_timeout=/.test(url))
    throw new InputError('query_timeout is not supported; use statement_timeout', ['postgres']);
  const config = { connectionString: url, fallback_application_name: 'mixload' };
  try {
    new pg.Client(config);
  } catch (error) {
    const hint = 'a character such as / or # in a password must be percent-encoded';
    throw new InputError(`${error instanceof TypeError ? `not a valid URL; ${hint}` : causeOf(error)}`, [
      'postgres',
    ]);
  }
  return config;
}

/** A refusal at each of a host's addresses has no message of its own. */
export const causeOf = (error: unknown): string =>
  error instanceof AggregateError ? causeOf(error.errors[0]) : hidePasswords((error as Error).message);

/** Lends a connection that no policy governs. */
export async function withClient<T>(
  config: pg.ClientConfig,
  work: (client: pg.Client) => Promise<T>,
): Promise<T> {
  const client = new pg.Client({ ...config, connectionTimeoutMillis: CONNECT_LIMIT_MS });
  // The statement in hand fails too, and that is reported.
  client.on('error', () => {});
  try {
    await client.connect().catch((error) => {
      throw new RunError(`cannot connect to PostgreSQL at ${client.host}:${client.port}: ${causeOf(error)}`);
    });
    return await work(client);
  } finally {
    await client.end();
  }
}

/** Such as `PostgreSQL 15.18`. */
export async function nameOf(client: pg.Client): Promise<string> {
  const { rows } = await client.query<{ server_version: string }>('show server_version');
  return `PostgreSQL ${rows[0]!.server_version.split(' ')[0]}`;
}
