import { InputError, read, sumOf } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { locatorOf, prepare, type Experiment } from '../experiment.js';
import type { ScenarioFile } from '../file/scenario-file.js';
import { LIMITS } from '../limits.js';
import type { Scenario } from '../scenario/types.js';
import { Dispatcher } from '../sweep/dispatcher.js';
import { batchesOf } from '../sweep/measure.js';
import { Watchdog } from '../sweep/watchdog.js';
import type { TuneOptions, Tuning } from './index.js';
import { Pruner } from './pruner.js';
import { answerIn, closestIn, search } from './search.js';
import { Trial } from './trial.js';

const DRIFT_NOTICE =
  "the answer's response times did not keep one level after the warm-up; unless the load is meant to change, try run.warmup: auto, or a longer run";

export async function tune(scenario: Scenario | ScenarioFile, options: TuneOptions): Promise<Tuning> {
  const { onNotice = () => {}, onProgress } = options;
  const workers = within(['workers'], () => read.count(options.workers ?? 1, 1, LIMITS.workers));
  const watchdog = Watchdog.for(options);
  const experiment = await prepare(scenario, watchdog);
  const fault = faultIn(experiment);
  if (fault) throw locatorOf(scenario, [])(fault);
  for (const warning of experiment.warnings) onNotice(warning);

  const ending = new AbortController();
  const signal = AbortSignal.any([ending.signal, ...(options.signal ? [options.signal] : [])]);
  // Most points miss a goal, which `auto` would warn of each time.
  const settings = { workers, signal, onNotice, onSlice() {}, log: { level: 'error' as const } };
  const dispatcher = Dispatcher.local(experiment, settings);
  const timeLimitSeconds = watchdog.limitSeconds;
  const trials = experiment.points.map(
    (each, point) => new Trial(each, (run) => dispatcher.run({ ...run, point, timeLimitSeconds })),
  );
  for (const positions of batchesOf(experiment)) {
    const batch = positions.map((at) => trials[at]!);
    for (const trial of batch) trial.batch = batch;
  }
  // The sort is stable, so points of one cost stay in sweep order.
  const ranked = trials.toSorted((a, b) => a.cost - b.cost);
  const showProgress = () => onProgress?.(trials.filter(({ verdict }) => verdict).length / trials.length);
  try {
    if (options.all) await Promise.all(ranked.map((trial) => trial.confirm().then(showProgress)));
    else await search(ranked, new Pruner(trials, watchdog), showProgress);
  } finally {
    ending.abort();
    await dispatcher.close();
  }
  onProgress?.(1);
  if (answerIn(ranked)?.drifts) onNotice(DRIFT_NOTICE);
  return tuningOf(experiment, trials, ranked);
}

function faultIn({ points }: Experiment): InputError | undefined {
  if (points.some(({ model }) => [...model.classes.values()].every(({ goal }) => !goal)))
    return new InputError('no class has a goal to meet; give one a goal such as { p95: 200 ms }', [
      'classes',
    ]);
  if (Object.keys(points[0]!.params).length === 0)
    return new InputError('missing; tune needs one to search, such as { cluster.nodes: [1, 2, 4] }', [
      'sweep',
    ]);
  return undefined;
}

function tuningOf({ name }: Experiment, trials: readonly Trial[], ranked: readonly Trial[]): Tuning {
  const answer = answerIn(ranked);
  return {
    version: 1,
    name,
    isPriced: trials.some(({ point }) => point.model.prices),
    answer: answer ? trials.indexOf(answer) : null,
    closest: answer ? null : trials.indexOf(closestIn(ranked.filter(({ isConfirmed }) => isConfirmed))),
    events: sumOf(trials, ({ events }) => events),
    points: trials.map(({ point: { params }, cost, verdict = 'dearer', replications, events, goals }) => ({
      ...{ params, cost, verdict, replications, events, goals },
    })),
  };
}
