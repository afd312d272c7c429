import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Logger } from '@mixload/core';
import type { Model } from '../scenario/model.js';
import { logEvents, loggerFactory, type LogOptions } from './log.js';
import { Replication, type Sample } from './replication.js';

/** One replication of one point of a sweep. */
export interface Job {
  readonly point: number;
  readonly replication: number;
}

/** Runs a job in this thread, giving way to other work several times a second. `onStep` may throw to stop it. */
export async function runJob(
  model: Model,
  job: Job,
  log: LogOptions,
  onStep: (doneShare: number) => void,
): Promise<Sample> {
  const createLogger = await loggerFactory(log);
  let logger!: Logger;
  const run = new Replication(model, job.replication, (clock) => (logger = createLogger(clock, { ...job })));
  if (log.level === 'debug') logEvents(run.manager.events$, logger);
  if (log.level === 'info') logEvents(run.manager.ended$, logger);
  for (;;) {
    onStep(run.doneShare);
    const sample = run.step();
    await nextTurn();
    if (sample) return sample;
  }
}
