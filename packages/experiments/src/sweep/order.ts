import { InputError, type KeyPath } from '@mixload/core';
import type { LogOptions } from '../run/log.js';
import type { Sample } from '../run/replication.js';
import { RunError } from '../run/run-error.js';
import type { SourceHashes } from '../scenario/source-hashes.js';
import type { Job } from './job.js';

/** A job for another thread or machine. It is plain data: the policies' files are read at the other end. */
export interface Order {
  readonly job: Job;
  readonly data: unknown;
  readonly directory: string;
  readonly sources: SourceHashes;
  readonly level: LogOptions['level'];
}

/** Errors go back as data, since their classes would not survive the trip. */
export type Reply = { readonly log: readonly string[] } & (
  | { readonly sample: Sample }
  | { readonly error: { name: string; message: string; problem?: string; path?: KeyPath } }
);

/** Somewhere to send orders. */
export interface Site {
  run(order: Order): Promise<Reply>;
  /** Calls off whatever is still to be done. */
  close(): Promise<void>;
}

export function replyOf(thrown: unknown, log: readonly string[] = []): Reply {
  const { name, message } = thrown instanceof Error ? thrown : new Error(String(thrown));
  const place = thrown instanceof InputError && { problem: thrown.problem, path: thrown.path };
  return { log, error: { name, message, ...place } };
}

/** Passes on a reply's log, and throws its error if it has one. */
export function sampleOf(reply: Reply, { destination = process.stderr }: LogOptions): Sample {
  for (const line of reply.log) destination.write(line);
  if ('sample' in reply) return reply.sample;
  const { name, message, problem, path } = reply.error;
  throw problem === undefined
    ? Object.assign(new RunError(message), { name })
    : new InputError(problem, path);
}
