import { InputError, sumOf, type Figure } from '@mixload/core';
import { predictLoads, type ClassLoad, type Prediction, type Schedule } from '@mixload/scheduler';
import { prepare } from '../experiment.js';
import type { ScenarioFile } from '../file/scenario-file.js';
import type { ClassResult, Goal, PointResult, Result } from '../result.js';
import { utilizationOf } from '../statistics/summarize.js';
import type { Model } from '../scenario/model.js';
import { childOf } from '../scenario/paths.js';
import type { Scenario } from '../scenario/types.js';
import { Watchdog } from '../sweep/watchdog.js';
import { dryRun } from './dry-run.js';

/** Beyond this many at once, more of a class change no decision that the analysis could use. */
const MAX_PRESENT = 64;

/** The analytic answer to a scenario, in the form of `simulate`'s. What the analysis cannot give is null. */
export async function predict(scenario: Scenario | ScenarioFile): Promise<Result> {
  const { name, points, compared } = await prepare(scenario);
  const watchdog = new Watchdog();
  const results = points.map(({ params, model, locate }) => {
    try {
      return { params, ...predictPoint(model, watchdog), run: null, timeline: null };
    } catch (error) {
      throw locate(error);
    }
  });
  return { version: 1, name, points: results, compared, comparisons: [] };
}

const isAuto = (policies: Model['policies'] = {}) =>
  policies === 'auto' ||
  Object.values(policies).some((choice) => choice === 'auto' || childOf(choice, 'use') === 'auto');

export function predictPoint(
  model: Model,
  watchdog: Watchdog,
): Omit<PointResult, 'params' | 'run' | 'timeline'> {
  const specs = [...model.classes];
  if (isAuto(model.policies) || specs.some(([, { policies }]) => isAuto(policies)))
    throw new InputError('auto learns as it runs, so it cannot be predicted; simulate it', ['policies']);
  const arrivals = specs.map(([name, { arrivals }]) => {
    if (arrivals.steady) return arrivals.steady;
    throw new InputError('arrivals from code cannot be predicted', ['classes', name, 'arrivals']);
  });
  const solveWith = (present: readonly number[]) => {
    const { nodes, classes } = dryRun(model, present, watchdog);
    const loads = classes.map(({ queries, limit }, at): ClassLoad => ({
      ...arrivals[at],
      queries,
      roundTripSeconds: model.cluster.roundTripSeconds,
      limit: limit < present[at]! ? limit : Infinity,
    }));
    return { loads, prediction: predictLoads(loads, nodes) };
  };
  // Grants depend on how many queries are present, which a first answer, for one of each, tells.
  const first = solveWith(specs.map(() => 1));
  const present = first.prediction.classes.map(({ perSecond, responseSeconds }) =>
    Math.max(1, Math.min(MAX_PRESENT, Math.round(perSecond * responseSeconds || 0))),
  );
  const { loads, prediction } = present.some((count) => count > 1) ? solveWith(present) : first;

  const classes = specs.map(
    ([name, { goal }], at) => [name, classResult(prediction.classes[at]!, loads[at]!, goal)] as const,
  );
  const nodes = prediction.nodes.map((shares, id) => ({
    ...shares,
    disk: model.cluster.nodes[id]!.disk.count > 0 ? shares.disk : null,
  }));
  return {
    overloaded: classes.some(([, result]) => result.overloaded),
    classes: Object.fromEntries(classes),
    ...utilizationOf([nodes], model.cluster.nodes),
  };
}

const figure = (mean: number | null = null): Figure => ({
  mean: Number.isFinite(mean) ? mean : null,
  ci95: null,
});

function classResult(
  predicted: Prediction['classes'][number],
  { queries, isCold }: ClassLoad,
  goal: Goal | undefined,
): ClassResult {
  const { responseSeconds, waitSeconds, perSecond, pagesRead, peakBytes } = predicted;
  const overloaded = responseSeconds === Infinity;
  const isIdle = perSecond === 0 && !overloaded;
  const each = (value: number) => figure(isIdle ? null : value);
  const degrees = queries
    .flat(2)
    .flatMap(({ pipeline, workers }) =>
      pipeline.flatMap(({ kind, nodes }) => (kind === 'join' ? nodes!.length * workers : [])),
    );
  const rowsOf = (query: Schedule) => query.at(-1)![0]!.pipeline.at(-1)!.plan.rows;
  const isMissed = overloaded || responseSeconds > (goal?.mean ?? Infinity);
  const isMet = goal && !isIdle && Object.keys(goal).every((key) => key === 'mean');
  return {
    counts: { submitted: 0, completed: 0, rejected: 0, cancelled: 0, failed: 0, unfinished: 0 },
    throughput: figure(overloaded || isCold ? null : perSecond),
    response: each(responseSeconds),
    p50: figure(),
    p95: figure(),
    p99: figure(),
    wait: each(overloaded ? Infinity : waitSeconds),
    firstRow: figure(),
    rows: each(sumOf(queries, rowsOf) / queries.length),
    pagesRead: each(pagesRead),
    tempPagesRead: each(predicted.tempPagesRead),
    tempPagesWritten: each(predicted.tempPagesWritten),
    tempRequests: each(predicted.tempRequests),
    degree: each(sumOf(degrees, (degree) => degree) / degrees.length),
    stalled: figure(),
    peakMemory: each(peakBytes),
    responseWithUnfinished: figure(),
    oldestUnfinished: figure(),
    timeSpent: { queue: figure(), cpu: figure(), disk: figure(), stall: figure() },
    counters: {},
    percentiles: {},
    responses: [],
    overloaded,
    goal: goal ? { limits: goal, met: isMissed ? false : isMet ? true : null } : null,
  };
}
