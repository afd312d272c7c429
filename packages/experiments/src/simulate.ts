import { setTimeout as after } from 'node:timers/promises';
import { read, within } from '@mixload/core';
import { prepare } from './experiment.js';
import type { ScenarioFile } from './file/scenario-file.js';
import type { Result } from './result.js';
import type { LogOptions } from './run/log.js';
import type { Sample } from './run/replication.js';
import { runJob, type Job } from './run/run-job.js';
import { summarize } from './run/summarize.js';
import type { Scenario } from './scenario/types.js';
import { Pool } from './threads/pool.js';

export interface SimulateOptions {
  /** Threads to run replications on, the calling one included; 1 by default. The result is the same. */
  readonly workers?: number;
  /** Called several times a second, with the share that is done. */
  readonly onProgress?: (share: number) => void;
  readonly signal?: AbortSignal;
  /** By default, policies' warnings and errors go to standard error. */
  readonly log?: LogOptions;
}

const MAX_WORKERS = 1024;
/** A run that is over sooner than a thread could start needs none. */
const HEAD_START_MS = 300;

/**
 * Runs every point of a scenario. The same scenario and seed give the same result.
 *
 * @example
 * const { points } = await simulate({
 *   classes: { jobs: { arrivals: { rate: '50/s' }, query: { work: { cpu: '10 ms' } } } },
 * });
 */
export async function simulate(
  scenario: Scenario | ScenarioFile,
  options: SimulateOptions = {},
): Promise<Result> {
  const { onProgress, log = { level: 'warn' } } = options;
  const workers = within(['workers'], () => read.count(options.workers ?? 1, 1, MAX_WORKERS));
  const { name, directory, points } = await prepare(scenario);
  const jobs = points.flatMap(({ model }, point) =>
    Array.from({ length: model.run.replications }, (_, replication) => ({ point, replication })),
  );
  const samples = points.map((): Sample[] => []);
  const ending = new AbortController();
  const signal = options.signal ? AbortSignal.any([options.signal, ending.signal]) : ending.signal;
  let [taken, done] = [0, 0];

  const takeJobs = async (run: (job: Job) => Promise<Sample>) => {
    for (let job; (job = jobs[taken++]);) {
      signal.throwIfAborted();
      const { point, replication } = job;
      samples[point]![replication] = await run(job).catch((error: unknown) => {
        throw points[point]!.locate(error);
      });
      done++;
      onProgress?.(done / jobs.length);
    }
  };
  const here = takeJobs((job) =>
    runJob(points[job.point]!.model, job, log, (share) => {
      signal.throwIfAborted();
      onProgress?.((done + share) / jobs.length);
    }),
  );
  // Code cannot be sent to a thread, and a log of every query must stay in order.
  const canShare = !['debug', 'info'].includes(log.level) && points.every(({ data }) => data !== undefined);
  const pool = new Pool(workers - 1);
  const elsewhere = Array.from({ length: canShare ? Math.min(workers, jobs.length) - 1 : 0 }, async () => {
    await Promise.race([after(HEAD_START_MS, undefined, { signal }), here]);
    await takeJobs((job) => pool.run({ job, data: points[job.point]!.data, directory }, log));
  });
  const aborted = new Promise<never>((_, reject) =>
    signal.addEventListener('abort', () => reject(signal.reason as Error)),
  );
  try {
    await Promise.race([Promise.all([here, ...elsewhere]), aborted]);
  } finally {
    ending.abort();
    await pool.close();
  }
  return {
    version: 1,
    name,
    points: points.map(({ params, model }, at) => ({ params, ...summarize(model, samples[at]!) })),
  };
}
