import { InputError, read, type Outcome, type Query, type QueryEvent } from '@mixload/core';
import { findNamed, within } from '@mixload/core/internal';
import { prepare } from '../experiment.js';
import type { ScenarioFile } from '../file/scenario-file.js';
import type { TimeSpent } from '../result.js';
import { timeSpentBy } from '../run/time-spent.js';
import type { Scenario } from '../scenario/types.js';
import { warmupOf } from '../sweep/measure.js';
import { Watchdog, type TimeLimit } from '../sweep/watchdog.js';
import { replayOf, type ReplayOptions } from './replay.js';
import { describeEvent, reasonOf } from './story.js';

export interface ExplainOptions extends TimeLimit, ReplayOptions {
  /** Left out, the query that took longest after the warm-up, or had waited longest when the run ended. */
  readonly query?: number;
  /** Look among this class's queries only. */
  readonly className?: string;
}

export interface Explanation {
  /** The point and the replication, in words. */
  readonly run: string;
  readonly query: number;
  readonly className: string;
  readonly submitted: number;
  readonly outcome: Outcome | 'unfinished';
  /** Until its end, or the run's. */
  readonly response: number;
  /** Null if it is unfinished. */
  readonly timeSpent: TimeSpent<number> | null;
  /** `after` is seconds from its arrival. */
  readonly steps: readonly {
    readonly after: number;
    readonly what: string;
    readonly reason: string | null;
  }[];
}

interface Life {
  readonly events: readonly QueryEvent[];
  readonly seconds: number;
  readonly isMeasured: boolean;
}

/** One query's life in a run of the scenario: every decision and wait, with its reason. */
export async function explain(
  scenario: Scenario | ScenarioFile,
  options: ExplainOptions = {},
): Promise<Explanation> {
  const { className } = options;
  const id = options.query === undefined ? undefined : within(['query'], () => read.count(options.query, 1));

  const watchdog = Watchdog.for(options);
  const experiment = await prepare(scenario, watchdog);
  const replay = replayOf(experiment, options);
  const { point, name: where } = replay;
  const { classes } = point.model;
  if (className !== undefined)
    within(['class'], () => findNamed('class', className, Object.fromEntries(classes)));

  const warmupSeconds = id === undefined ? await warmupOf(experiment, point, watchdog.limitSeconds) : 0;
  const run = replay.start(watchdog);
  const open = new Map<Query, QueryEvent[]>();
  let chosen: Life | undefined;
  const consider = (query: Query) => {
    const { nowSeconds } = run.clock;
    const life = {
      events: open.get(query)!,
      seconds: nowSeconds - query.submittedSeconds,
      isMeasured: nowSeconds >= warmupSeconds,
    };
    if (!chosen || life.isMeasured !== chosen.isMeasured || life.seconds > chosen.seconds) chosen = life;
    open.delete(query);
  };
  run.manager.events$.subscribe({
    next(event) {
      const { type, query } = event;
      if (
        type === 'submitted' &&
        query.id === (id ?? query.id) &&
        query.className === (className ?? query.className)
      )
        open.set(query, []);
      if (open.get(query)?.push(event) && type === 'ended') consider(query);
    },
    // The run itself reports what stopped it.
    error() {},
  });
  await watchdog
    .finish(run, () => id === undefined || !chosen)
    .catch((error: unknown) => {
      throw point.locate(error);
    });
  for (const query of open.keys()) consider(query);

  if (chosen) return { run: where, ...explanationOf(chosen) };
  throw new InputError(
    `no query${id === undefined ? '' : ` ${id}`}${className === undefined ? '' : ` of class "${className}"`} arrives in ${where}`,
  );
}

function explanationOf({ events, seconds }: Life): Omit<Explanation, 'run'> {
  const last = events.at(-1)!;
  const { id, className, submittedSeconds } = last.query;
  return {
    query: id,
    className,
    submitted: submittedSeconds,
    outcome: last.type === 'ended' ? last.outcome : 'unfinished',
    response: last.type === 'ended' ? last.responseSeconds : seconds,
    timeSpent: last.type === 'ended' ? timeSpentBy(last) : null,
    steps: events.map((event) => ({
      after: event.atSeconds - submittedSeconds,
      what: describeEvent(event),
      reason: reasonOf(event) ?? null,
    })),
  };
}
