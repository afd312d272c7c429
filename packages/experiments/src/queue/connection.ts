import { InputError } from '@mixload/core';
import { hidePasswords } from '@mixload/core/internal';
import { Redis, type RedisOptions } from 'ioredis';
import { RunError } from '../run/run-error.js';
import type { Order } from '../sweep/order.js';

export const QUEUE_NAME = 'mixload';
export const ANSWER_MS = 10_000;

/** The key that a run keeps alive. Workers pass over the jobs of a run that was killed. */
export const pulseOf = (run: string) => `${QUEUE_NAME}:pulse:${run}`;
export const PASSED_OVER = 'passed over';

/** What travels through the queue. The scenario is YAML, since JSON has no infinity. */
export interface Parcel extends Omit<Order, 'data'> {
  readonly mixload: string;
  /** The same for all the jobs of one run. */
  readonly run: string;
  readonly scenario: string;
}

/** A Redis server's address, as it may be shown. */
export function addressOf(url: string): string {
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (
    parsed?.hostname &&
    /^rediss?:$/.test(parsed.protocol) &&
    /^\/?\d*$/.test(parsed.pathname) &&
    !parsed.hash
  )
    return `${parsed.protocol}//${parsed.host}${parsed.pathname}`;
  // Where a password stands in such a text cannot be told, so none of it is shown.
  const expected = 'a URL such as redis://host:6379, with any password in it percent-encoded';
  throw new InputError(`expected ${expected}`, ['queue']);
}

/** The error itself is left behind, since ioredis keeps the failed command in it, password and all. */
export const redisError = (problem: string, url: string, error: unknown) =>
  new RunError(`${problem} Redis at ${addressOf(url)}: ${reasonOf(error)}`);

export function reasonOf(error: unknown): string {
  const { message, code } = error as NodeJS.ErrnoException;
  return hidePasswords(message || (code ?? 'no reason was given'));
}

/** Connects, or fails at once. */
export async function connect(
  url: string,
  options: Pick<RedisOptions, 'commandTimeout'> = {},
): Promise<Redis> {
  addressOf(url);
  let redis: Redis | undefined;
  let timer: NodeJS.Timeout | undefined;
  try {
    const made = (redis = new Redis(url, {
      ...options,
      lazyConnect: true,
      maxRetriesPerRequest: null,
      retryStrategy: () => null,
    }));
    await new Promise((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`no answer in ${ANSWER_MS / 1000} s`)), ANSWER_MS);
      made.on('error', reject);
      made
        .connect()
        .then(() => made.ping())
        .then(resolve, reject);
    });
    return made;
  } catch (error) {
    redis?.disconnect();
    throw redisError('cannot reach', url, error);
  } finally {
    clearTimeout(timer);
  }
}
