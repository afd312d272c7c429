import type { Experiment, Point } from '../experiment.js';
import type { PointResult } from '../result.js';
import type { Sample } from '../run/replication.js';
import { groupPoints } from '../statistics/compare.js';
import { summarize } from '../statistics/summarize.js';
import { detectWarmup } from '../statistics/warmup.js';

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
  const needs = runs.map(({ samples, summary }) =>
    summary.overloaded || durationSeconds === Infinity ? undefined : detectWarmup(samples, givenShare),
  );
  const share = detectsWarmup ? Math.max(...needs.map((need) => need?.share ?? givenShare)) : givenShare;
  if (share > givenShare) {
    // The same runs again, measured from later on.
    warmupSeconds = share * durationSeconds;
    runs = await firstRound();
  }

  const shortfallOf = ({ summary }: (typeof runs)[number]) =>
    precision === undefined || summary.overloaded ? null : widestShare(summary) / precision;
  for (let count = replications; count < maxReplications;) {
    const times = Math.max(...runs.map((run) => shortfallOf(run) ?? 0));
    if (times <= 1) break;
    // An interval narrows with the root of the count. Its width is itself unsure, so a round at most doubles that.
    count = Math.min(maxReplications, Math.ceil(count * Math.min(2, times ** 2)));
    runs = await Promise.all(runs.map(({ samples }, member) => extend(member, samples, count)));
  }

  return runs.map((run, member) => {
    const [need, shortfall] = [needs[member], shortfallOf(run)];
    const settled = need ? need.isSteady && need.share <= share : null;
    const precise = shortfall === null ? null : shortfall <= 1;
    const { params } = points[member]!;
    return {
      params,
      ...run.summary,
      run: { replications: run.samples.length, warmup: warmupSeconds, settled, precise },
    };
  });
}

/** The widest interval of any class's mean response, as a share of that mean. */
function widestShare({ classes }: Pick<PointResult, 'classes'>): number {
  const shares = Object.values(classes).map(({ response: { mean, ci95 } }) =>
    mean ? (ci95 ?? Infinity) / mean : 0,
  );
  return Math.max(...shares);
}
