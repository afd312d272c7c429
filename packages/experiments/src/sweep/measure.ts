import type { Experiment, Point } from '../experiment.js';
import type { PointResult } from '../result.js';
import type { Sample } from '../run/replication.js';
import { groupPoints } from '../statistics/compare.js';
import { summarize } from '../statistics/summarize.js';
import { driftOf } from '../statistics/warmup.js';
import { runJob } from './job.js';
import { Lanes } from './lanes.js';

/** The points that must be measured together: rivals need one warm-up and one count, for their runs to pair up. */
export function batchesOf({ points, compared }: Experiment): number[][] {
  const keyed = points.map(({ params, model: { run } }, at) => ({
    params: { ...params, '': run.detectsWarmup || run.precision !== undefined ? run : at },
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
  const extend = async (member: number, earlier: readonly Sample[], count: number) => {
    const more = Array.from({ length: count - earlier.length }, (_, at) =>
      replicate(member, earlier.length + at, warmupSeconds),
    );
    const samples = [...earlier, ...(await Promise.all(more))];
    return { samples, summary: summarize(points[member]!.model, samples) };
  };
  const firstRound = () => Promise.all(points.map((_, member) => extend(member, [], replications)));

  let runs = await firstRound();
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
    runs = await firstRound();
  }

  const shortfallOf = ({ summary }: (typeof runs)[number]) =>
    precision === undefined ? null : widestShare(summary) / precision;
  for (let count = replications; count < maxReplications;) {
    const times = Math.max(...runs.map((run) => shortfallOf(run) ?? 0));
    if (times <= 1) break;
    // An interval narrows with the root of the count. Its width is itself unsure, so a round at most doubles that.
    count = Math.min(maxReplications, Math.ceil(count * Math.min(2, times ** 2)));
    runs = await Promise.all(runs.map(({ samples }, member) => extend(member, samples, count)));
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
