import { figureOf } from '@mixload/core';
import type { ClassResult, Comparison, PointResult, Standing, Verdict } from '../result.js';
import { ROUNDING } from '../run/tally.js';
import { UNKNOWN } from './summarize.js';

/** A point may lose this much more of its queries than another does, and still be ranked beside it. */
const LOSS_MARGIN = 0.01;
/** Unfinished queries were left behind if they would raise the mean by this share, or outlast the slowest so. */
const STARVING_RISE = 0.5;
const STARVING_AGE = 2;

interface Rival {
  readonly point: number;
  readonly result: ClassResult;
}

/** Points by the values that they have for all keys but `except`, in order of first appearance. */
export function groupPoints(points: readonly Pick<PointResult, 'params'>[], except: readonly string[]) {
  const groups = new Map<string, { params: PointResult['params']; members: number[] }>();
  for (const [at, point] of points.entries()) {
    const params = Object.fromEntries(Object.entries(point.params).filter(([key]) => !except.includes(key)));
    const key = JSON.stringify(params);
    if (!groups.has(key)) groups.set(key, { params, members: [] });
    groups.get(key)!.members.push(at);
  }
  return [...groups.values()];
}

export const classNamesOf = (points: readonly PointResult[]) => [
  ...new Set(points.flatMap((point) => Object.keys(point.classes))),
];

/** Ranks, for each class, the points that differ only in the `compared` keys. */
export function compare(points: readonly PointResult[], compared: readonly string[]): Comparison[] {
  const groups = groupPoints(points, compared);
  return classNamesOf(points).flatMap((className) =>
    groups.flatMap(({ params, members }) => {
      const rivals = members
        .filter((point) => Object.hasOwn(points[point]!.classes, className))
        .map((point) => ({ point, result: points[point]!.classes[className]! }));
      return rivals.length > 1 ? { className, params, standings: rank(rivals) } : [];
    }),
  );
}

function rank(rivals: readonly Rival[]): Standing[] {
  const meanOf = ({ result }: Rival) => result.response.mean ?? Number.MAX_VALUE;
  const faultOf = faultsAmong(rivals.map((rival) => rival.result));
  const sorted = rivals.toSorted((a, b) => meanOf(a) - meanOf(b));
  const [best, ...others] = sorted.filter(({ result }) => !faultOf(result));

  const standingOf = ({ point, result }: Rival): Standing => {
    const difference = best ? pairedDifference(result, best.result) : UNKNOWN;
    const { mean, ci95 } = difference;
    const isClear = mean !== null && ci95 !== null && mean - ci95 > ROUNDING * result.response.mean!;
    return { point, verdict: faultOf(result) ?? (isClear ? 'slower' : 'no clear difference'), difference };
  };
  return [
    ...(best ? [{ ...standingOf(best), verdict: 'best' as const }] : []),
    ...[...others, ...sorted.filter(({ result }) => faultOf(result))].map(standingOf),
  ];
}

/** Replications of one number met the same arrivals, so their differences vary far less than their means. */
function pairedDifference({ responses }: ClassResult, base: ClassResult) {
  return figureOf(
    responses.map((seconds, at) => {
      const baseSeconds = base.responses[at] ?? null;
      return seconds === null || baseSeconds === null ? null : seconds - baseSeconds;
    }),
  );
}

export const lostShare = ({ counts }: ClassResult) =>
  (counts.rejected + counts.cancelled) / (counts.submitted || 1);

const riseOf = ({ response, responseWithUnfinished }: ClassResult) =>
  responseWithUnfinished.mean! - response.mean!;

/** Whether what it left unfinished is more than the run's last arrivals. */
const leavesBehind = (result: ClassResult) =>
  riseOf(result) > STARVING_RISE * result.response.mean! ||
  (result.oldestUnfinished.mean ?? 0) > STARVING_AGE * result.percentiles[100]!;

/** What keeps a result's mean response from standing for all its queries, beside these others. */
function faultsAmong(results: readonly ClassResult[]): (result: ClassResult) => Verdict | undefined {
  const steady = results.filter(({ response }) => response.mean !== null);
  const leastLost = Math.min(...steady.map(lostShare));
  const loses = (result: ClassResult) => lostShare(result) > leastLost + LOSS_MARGIN;
  const fair = steady.filter((result) => !loses(result) && !leavesBehind(result));
  const fairSeconds = Math.min(...fair.map(({ response }) => response.mean!));
  return (result) => {
    const seconds = result.response.mean;
    if (result.overloaded) return 'overloaded';
    if (seconds === null)
      return lostShare(result) > 0 ? 'loses' : result.counts.unfinished > 0 ? 'starves' : 'idle';
    if (loses(result)) return 'loses';
    // Those queries have not ended yet, so they are taken to make up twice what they already do.
    const leadSeconds = fairSeconds - seconds;
    return leadSeconds > 0 && leadSeconds < 2 * riseOf(result) && leavesBehind(result)
      ? 'starves'
      : undefined;
  };
}
