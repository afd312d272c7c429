import { InputError, read } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { prepare } from './experiment.js';
import type { ScenarioFile } from './file/scenario-file.js';
import { replayOf, type ReplayOptions } from './inspect/replay.js';
import { LIMITS } from './limits.js';
import type { Result } from './result.js';
import type { LogOptions } from './run/log.js';
import { checkOutputs, writeWhole } from './saved/files.js';
import { ResultFolder } from './saved/folder.js';
import { QueryTable } from './saved/query-table.js';
import type { Scenario } from './scenario/types.js';
import { compare } from './statistics/compare.js';
import { Sweep } from './sweep/sweep.js';
import { Watchdog, type TimeLimit } from './sweep/watchdog.js';

export interface SimulateOptions extends TimeLimit, ReplayOptions {
  /** Threads to run replications on, the calling one included; 1 by default. The result is the same. */
  readonly workers?: number;
  /** A Redis URL. The replications then run wherever `serveQueue` does. */
  readonly queue?: string;
  /** A PostgreSQL URL. The classes' `sql` then runs on that server, in real time, and nothing is simulated. */
  readonly postgres?: string;
  /** The most connections to open to it. 32 by default. */
  readonly connections?: number;
  /** A folder for each point as it ends, and then the result and its report. Points found there are not run again. */
  readonly out?: string;
  /** A file for a CSV row for each class at each point. */
  readonly csv?: string;
  /** A file for a CSV row for each query. */
  readonly queries?: string;
  /** A file for a trace of the chosen `point` and `replication`, in the trace-event format. */
  readonly trace?: string;
  /** Called several times a second, with the share that is done. */
  readonly onProgress?: (share: number) => void;
  /** Hears what a person waiting would want to know, such as that saved points were found. */
  readonly onNotice?: (text: string) => void;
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
  const {
    queue,
    out,
    csv,
    queries,
    trace,
    onProgress,
    onNotice = () => {},
    log = { level: 'warn' },
  } = options;
  const { signal = new AbortController().signal } = options;
  const workers = within(['workers'], () => read.count(options.workers ?? 1, 1, LIMITS.workers));
  const watchdog = Watchdog.for(options);
  const isLive = options.postgres !== undefined;
  if (!isLive && options.connections !== undefined)
    throw new InputError('it is for a run on PostgreSQL, and none was named', ['connections']);
  const prepared = await prepare(scenario, watchdog, undefined, isLive);
  const live = isLive
    ? await (await import('./live/server.js')).LiveServer.open(prepared, options)
    : undefined;
  const experiment = live?.experiment ?? prepared;
  for (const warning of experiment.warnings) onNotice(warning);
  const traced = replayOf(experiment, options);

  checkOutputs(
    [csv, queries, trace].filter((file) => file !== undefined),
    experiment.inputs,
  );
  const folder = out === undefined ? undefined : ResultFolder.open(out, experiment, onNotice);
  if (queries !== undefined || trace !== undefined) folder?.checkVersion();
  // A trace goes first, since it is most wanted when the run then fails.
  if (trace !== undefined) {
    const { writeTrace } = await import('./inspect/trace.js');
    await writeTrace(trace, traced, { watchdog, signal, onNotice });
  }

  const table = queries === undefined ? undefined : await QueryTable.open(queries, experiment);
  try {
    const timeLimitSeconds = watchdog.limitSeconds;
    const settings = { workers, queue, folder, table, log, signal, timeLimitSeconds, onNotice, onProgress };
    const points = await new Sweep(experiment, { ...settings, live }).run();
    const { name, compared } = experiment;
    const comparisons = compare(points, compared);
    const result: Result = {
      version: 1,
      name,
      ...(live && { server: live.name }),
      points,
      compared,
      comparisons,
    };
    await folder?.finish(result);
    await table?.finish(points);
    if (csv !== undefined) writeWhole(csv, (await import('./report/csv.js')).toCsv(result));
    return result;
  } finally {
    await live?.settled();
    await table?.discardParts();
  }
}
