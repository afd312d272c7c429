import type { Experiment, Point } from '../experiment.js';
import type { PointResult } from '../result.js';
import type { Sample } from '../run/replication.js';
import { groupPoints } from '../statistics/compare.js';
import { summarize } from '../statistics/summarize.js';
import { driftOf } from '../statistics/warmup.js';
import { runJob } from './job.js';
import { Lanes } from './lanes.js';

/**
 * The points that must be measured together. Rivals need one warm-up and one count, for their runs to pair up. Live
 * ones must also take turns, or a change in the server's speed would pass for a difference between them.
 */
export function batchesOf({ points, compared }: Experiment, isLive = false): number[][] {
  const keyed = points.map(({ params, model: { run } }, at) => ({
    params: { ...params, '': isLive || run.detectsWarmup || run.precision !== undefined ? run : at },
  }));
  return groupPoints(keyed, compared).map(({ members }) => members);
}

/**
 * Replicates a batch of points until their warm-up and their precision are settled. Each round depends only on
 * whole earlier rounds, so the result is the same wherever and in whatever order the replications run.
 */
export async function measure(
  points: readonly Point[],
  replicate: (member: number, replication: number, warmupSeconds: number) => Promise<Sample>,
): Promise<PointResult[]> {
  const { durationSeconds, detectsWarmup, replications, precision, maxReplications } = points[0]!.model.run;
  let { warmupSeconds } = points[0]!.model.run;
  /** The points take turns, a replication each. */
  const extend = (count: number, earlier: readonly { samples: readonly Sample[] }[] = []) => {
    const done = earlier[0]?.samples.length ?? 0;
    const turns = Array.from({ length: count - done }, (_, at) =>
      points.map((_, member) => replicate(member, done + at, warmupSeconds)),
    );
    return Promise.all(
      points.map(async ({ model }, member) => {
        const more = await Promise.all(turns.map((turn) => turn[member]!));
        const samples = [...(earlier[member]?.samples ?? []), ...more];
        return { samples, summary: summarize(model, samples) };
      }),
    );
  };

  let runs = await extend(replications);
  const givenShare = warmupSeconds / durationSeconds;
  const driftIn = ({ samples, summary }: (typeof runs)[number], member: number, fromShare: number) => {
    const steady = [...points[member]!.model.classes.keys()].flatMap((name, at) =>
      summary.classes[name]!.overloaded ? [] : at,
    );
    return durationSeconds < Infinity ? driftOf(samples, steady, fromShare) : undefined;
  };
  const needs = detectsWarmup
    ? runs.map((run, member) => driftIn(run, member, givenShare)?.warmupShare ?? 0)
    : [];
  const share = Math.max(givenShare, ...needs);
  if (share > givenShare) {
    // The same runs again, measured from later on.
    warmupSeconds = share * durationSeconds;
    runs = await extend(replications);
  }

  const shortfallOf = ({ summary }: (typeof runs)[number]) =>
    precision === undefined ? null : widestShare(summary) / precision;
  for (let count = replications; count < maxReplications;) {
    const times = Math.max(...runs.map((run) => shortfallOf(run) ?? 0));
    if (times <= 1) break;
    // An interval narrows with the root of the count. Its width is itself unsure, so a round at most doubles that.
    count = Math.min(maxReplications, Math.ceil(count * Math.min(2, times ** 2)));
    runs = await extend(count, runs);
  }

  return runs.map((run, member) => {
    const shortfall = shortfallOf(run);
    const settled = driftIn(run, member, share)?.isSteady ?? null;
    const precise = shortfall === null ? null : shortfall <= 1;
    const { params } = points[member]!;
    return {
      params,
      ...run.summary,
      run: { replications: run.samples.length, warmup: warmupSeconds, settled, precise },
    };
  });
}

/** The warm-up that a point's results have. To detect one, it runs the point and its rivals in this thread. */
export async function warmupOf(
  experiment: Experiment,
  point: Point,
  timeLimitSeconds: number,
): Promise<number> {
  if (!point.model.run.detectsWarmup) return point.model.run.warmupSeconds;
  const batch = batchesOf(experiment).find((each) => each.includes(experiment.points.indexOf(point)))!;
  const points = batch
    .map((at) => experiment.points[at]!)
    .map((each) => ({ ...each, model: { ...each.model, run: { ...each.model.run, precision: undefined } } }));
  const lanes = new Lanes();
  lanes.add((job) => runJob(points[job.point]!.model, job, { level: 'silent' }));
  const [first] = await measure(points, (member, replication, warmupSeconds) =>
    lanes.run({ point: member, replication, warmupSeconds, timeLimitSeconds }),
  );
  return first!.run!.warmup;
}

/** The widest interval of a mean response, as a share of that mean. An overloaded class has none. */
function widestShare({ classes }: Pick<PointResult, 'classes'>): number {
  const shares = Object.values(classes).map(({ response: { mean, ci95 } }) =>
    mean ? (ci95 ?? Infinity) / mean : 0,
  );
  return Math.max(...shares);
}
