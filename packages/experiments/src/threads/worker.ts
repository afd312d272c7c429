import { InputError, type KeyPath } from '@mixload/core';
import type { LogOptions } from '../run/log.js';
import type { Sample } from '../run/replication.js';
import { runJob, type Job } from '../run/run-job.js';
import { readModel } from '../scenario/model.js';
import { PlugIns } from '../scenario/plug-ins.js';

/** Plain data only. A worker reads the policies' files itself. */
export interface Order {
  readonly job: Job;
  readonly data: unknown;
  readonly directory: string;
  readonly level: LogOptions['level'];
}

export type Reply = { readonly log: readonly string[] } & (
  | { readonly sample: Sample }
  | { readonly error: { name: string; message: string; problem?: string; path?: KeyPath } }
);

/** A worker thread's whole task. Errors go back as data, since their classes would not survive the trip. */
export default async function work({ job, data, directory, level }: Order): Promise<Reply> {
  const log: string[] = [];
  try {
    const model = readModel(await new PlugIns(directory).resolve(data));
    return {
      log,
      sample: await runJob(model, job, { level, destination: { write: (line) => log.push(line) } }, () => {}),
    };
  } catch (thrown) {
    const { name, message } = thrown instanceof Error ? thrown : new Error(String(thrown));
    return {
      log,
      error: {
        name,
        message,
        ...(thrown instanceof InputError && { problem: thrown.problem, path: thrown.path }),
      },
    };
  }
}
