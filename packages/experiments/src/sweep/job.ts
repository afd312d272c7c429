import type { Logger } from '@mixload/core';
import { createLogger, logEvents, type LogOptions } from '../run/log.js';
import { Replication, type Sample } from '../run/replication.js';
import type { Model } from '../scenario/model.js';
import { Watchdog } from './watchdog.js';

/** One replication of one point of a sweep. */
export interface Job {
  readonly point: number;
  readonly replication: number;
  readonly warmupSeconds: number;
  /** Whether the run ends as soon as it is far off a goal. */
  readonly endsIfFarOff?: boolean;
  readonly timeLimitSeconds: number;
  /** Where to write a row for each query, and the cells that start each. */
  readonly rows?: { readonly file: string; readonly cells: readonly (string | number)[] };
}

export type RunJob = (job: Job) => Promise<Sample>;

/** Runs a job in this thread, in slices of real time. `onSlice` may throw to stop it. */
export async function runJob(
  model: Model,
  { point, replication, warmupSeconds, endsIfFarOff, timeLimitSeconds, rows }: Job,
  log: LogOptions,
  { onSlice, sliceMs }: { onSlice?: (doneShare: number) => void; sliceMs?: number } = {},
): Promise<Sample> {
  const watchdog = new Watchdog(timeLimitSeconds);
  const warmed = { ...model, run: { ...model.run, warmupSeconds } };
  const watch = endsIfFarOff ? (await import('../tune/watch.js')).watchOf(warmed) : undefined;
  let logger!: Logger;
  const run = watchdog.run(
    () =>
      new Replication(warmed, replication, {
        turn: watchdog.turn,
        watch,
        createLogger: (clock) => (logger = createLogger(log, clock, { point, replication })),
      }),
  );
  if (log.level === 'debug') logEvents(run.manager.events$, logger);
  if (log.level === 'info') logEvents(run.manager.ended$, logger);
  const writer = rows && (await (await import('../saved/query-rows.js')).QueryRows.open(run, rows));

  const sample = await watchdog.finish(
    run,
    async () => {
      await writer?.flush();
      onSlice?.(run.doneShare);
      return true;
    },
    sliceMs,
  );
  await writer?.addUnfinished();
  return sample!;
}
