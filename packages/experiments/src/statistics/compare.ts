import { figureOf } from '@mixload/core';
import type { ClassResult, Comparison, PointResult, Standing, Verdict } from '../result.js';
import { ROUNDING } from '../run/tally.js';
import { UNKNOWN } from './summarize.js';

/** A point may lose this much more of its queries than another does, and still be ranked beside it. */
const LOSS_MARGIN = 0.01;
/** Unfinished queries that would raise the mean by more than this are not just the run's last arrivals. */
const STARVING_RISE = 1.1;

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

/** What keeps a result's mean response from standing for all its queries, beside these others. */
function faultsAmong(results: readonly ClassResult[]): (result: ClassResult) => Verdict | undefined {
  const steady = results.filter(({ response }) => response.mean !== null);
  const leastLost = Math.min(...steady.map(lostShare));
  const loses = (result: ClassResult) => lostShare(result) > leastLost + LOSS_MARGIN;
  const leastSeconds = Math.min(
    ...steady.filter((result) => !loses(result)).map((result) => result.responseWithUnfinished.mean!),
  );
  return (result) => {
    const [seconds, withUnfinished] = [result.response.mean, result.responseWithUnfinished.mean];
    if (result.overloaded) return 'overloaded';
    if (seconds === null)
      return lostShare(result) > 0 ? 'loses' : withUnfinished === null ? 'idle' : 'starves';
    if (loses(result)) return 'loses';
    const hidesLoss = seconds < leastSeconds && leastSeconds < withUnfinished!;
    return hidesLoss && withUnfinished! > STARVING_RISE * seconds ? 'starves' : undefined;
  };
}
