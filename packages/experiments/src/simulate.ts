import { setImmediate as nextTurn } from 'node:timers/promises';
import { sumOf, type Logger } from '@mixload/core';
import { prepare } from './experiment.js';
import type { ScenarioFile } from './file/scenario-file.js';
import type { PointResult, Result } from './result.js';
import { logEvents, loggerFactory, type LogOptions } from './run/log.js';
import { Replication, type Sample } from './run/replication.js';
import { summarize } from './run/summarize.js';
import type { Scenario } from './scenario/types.js';

export interface SimulateOptions {
  /** Called several times a second, with the share that is done. */
  readonly onProgress?: (share: number) => void;
  readonly signal?: AbortSignal;
  /** By default, policies' warnings and errors go to standard error. */
  readonly log?: LogOptions;
}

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
  const { onProgress, signal, log = { level: 'warn' } } = options;
  const { name, points } = await prepare(scenario);
  const createLogger = await loggerFactory(log);
  const runs = sumOf(points, ({ model }) => model.run.replications);
  const results: PointResult[] = [];
  let runsDone = 0;
  for (const [point, { params, model, locate }] of points.entries()) {
    const samples: Sample[] = [];
    for (let number = 0; number < model.run.replications; number++, runsDone++) {
      let logger!: Logger;
      const run = new Replication(
        model,
        number,
        (clock) => (logger = createLogger(clock, { point, replication: number })),
      );
      if (log.level === 'debug') logEvents(run.manager.events$, logger);
      if (log.level === 'info') logEvents(run.manager.ended$, logger);
      while (samples.length === number) {
        signal?.throwIfAborted();
        try {
          const sample = run.step();
          if (sample) samples.push(sample);
        } catch (error) {
          throw locate(error);
        }
        onProgress?.((runsDone + (samples.length > number ? 1 : run.doneShare)) / runs);
        await nextTurn();
      }
    }
    results.push({ params, ...summarize(model, samples) });
  }
  return { version: 1, name, points: results };
}
