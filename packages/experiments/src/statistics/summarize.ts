import { figureOf, sumOf, type Figure, type NodeSpec } from '@mixload/core';
import type { ClassResult, Counts, Goal, PointResult } from '../result.js';
import type { Model } from '../scenario/model.js';
import { overAllNodes } from '../run/timeline.js';
import { meetsGoal } from './goals.js';
import type { Sample } from '../run/replication.js';

export const UNKNOWN: Figure = { mean: null, ci95: null };
/** The figures that depend on how long an overloaded run went on. */
const TIMES = ['response', 'p50', 'p95', 'p99', 'wait', 'firstRow', 'stalled', 'responseWithUnfinished'];

/** Combines a point's replications. Each gives one observation of each figure. */
export function summarize(model: Model, samples: readonly Sample[]): Omit<PointResult, 'params' | 'run'> {
  const classes = [...model.classes].map(([name, { goal }], at) => {
    const ownSamples = samples.map((sample) => sample.classes[at]!);
    return [name, summarizeClass(ownSamples, goal)] as const;
  });
  return {
    overloaded: classes.some(([, result]) => result.overloaded),
    classes: Object.fromEntries(classes),
    ...utilizationOf(
      samples.map((sample) => sample.nodes),
      model.cluster.nodes,
      figureOf(samples.map((sample) => sample.network)),
    ),
    ...(model.migration && {
      migration: combine(
        samples.map((sample) => sample.migration!),
        figureOf,
      ),
    }),
    timeline: samples[0]!.timeline,
  };
}

/** From each replication's shares for each node. */
export function utilizationOf(
  runs: readonly Sample['nodes'][],
  nodes: readonly NodeSpec[],
  network = UNKNOWN,
): Pick<PointResult, 'utilization' | 'nodes'> {
  return {
    utilization: {
      ...combine(
        runs.map((shares) => overAllNodes(shares, nodes)),
        figureOf,
      ),
      network,
    },
    nodes: nodes.map((_, node) =>
      combine(
        runs.map((shares) => shares[node]!),
        figureOf,
      ),
    ),
  };
}

function summarizeClass(samples: Sample['classes'], goal: Goal | undefined): ClassResult {
  // Among many replications of a stable queue, one will end on a long climb by chance.
  const overloaded =
    2 * samples.filter(({ growth }) => growth === 'clear').length >= samples.length ||
    samples.every(({ growth }) => growth !== 'none');
  const counts: Counts = combine(
    samples.map((sample) => sample.counts),
    (values) => sumOf(values, (value) => value),
  );
  const figures = combine(
    samples.map((sample) => sample.figures),
    (values, key) => (overloaded && TIMES.includes(key) ? UNKNOWN : figureOf(values)),
  );
  const verdict = goal && { limits: goal, met: overloaded ? false : meetsGoal(goal, figures, samples) };
  const timeSpent = combine(
    samples.map((sample) => sample.timeSpent),
    (values) => (overloaded ? UNKNOWN : figureOf(values)),
  );
  const known = samples.filter((sample) => sample.measured > 0).map((sample) => sample.percentiles);
  const percentiles =
    overloaded || known.length === 0 ? {} : combine(known, (values) => figureOf(values).mean!);
  const responses = samples.map((sample) => (overloaded ? null : sample.figures.response));
  const counters = countersOf(samples.filter((sample) => sample.measured > 0));
  return {
    counts,
    ...figures,
    timeSpent,
    counters,
    percentiles,
    responses,
    overloaded,
    goal: verdict ?? null,
  };
}

function countersOf(samples: Sample['classes']): ClassResult['counters'] {
  const runs = samples.map((sample) => new Map(Object.entries(sample.counters)));
  const names = [...new Set(runs.flatMap((run) => [...run.keys()]))].sort();
  return Object.fromEntries(names.map((name) => [name, figureOf(runs.map((run) => run.get(name) ?? 0))]));
}

/** Like records, merged key by key. */
function combine<Key extends string, Value, Merged>(
  records: readonly Readonly<Record<Key, Value>>[],
  merge: (values: Value[], key: Key) => Merged,
): Record<Key, Merged> {
  const keys = Object.keys(records[0]!) as Key[];
  const entries = keys.map((key) => [
    key,
    merge(
      records.map((record) => record[key]),
      key,
    ),
  ]);
  return Object.fromEntries(entries) as Record<Key, Merged>;
}
