import type { ClassSoFar } from '../run/replication.js';
import type { Arrivals } from '../scenario/arrivals.js';
import type { Model } from '../scenario/model.js';
import { LATE_SHARE } from '../statistics/goals.js';
import { DEVIATIONS, hopelessTimesIn } from './far-off.js';
import { limitsOf } from './judge.js';

/**
 * For each limit of each goal, whether a run's percentile will end up hopeless even if every query still to come
 * takes no time. It assumes nothing of how the load goes on, other than the class's own rate.
 */
export function sureToMiss(
  { classes, run }: Model,
  soFar: readonly ClassSoFar[],
  nowSeconds: number,
): boolean[] {
  return [...classes.values()].flatMap(({ goal, arrivals }, position) => {
    const sample = soFar[position]!;
    const { measured, lost, unfinishedAgesSeconds, figures } = sample;
    const toCome = mostArrivalsIn(run.durationSeconds - nowSeconds, arrivals);
    const most = measured + lost + unfinishedAgesSeconds.length + toCome;
    return limitsOf(goal).map(([key, limitSeconds]) => {
      const hopelessSeconds = hopelessTimesIn(run) * limitSeconds;
      // The figure leaves out unfinished queries. It is reported, so it too must show the miss.
      if (key === 'mean' || (figures[key] ?? 0) <= hopelessSeconds) return false;
      return leastBeyond(hopelessSeconds, sample) > LATE_SHARE[key] * most;
    });
  });
}

/** Terminals submit the most when they never wait. Of arrivals that are not endless, the rate may be uneven. */
function mostArrivalsIn(seconds: number, { isEndless, steady }: Arrivals): number {
  if (!isEndless || !steady) return Infinity;
  const { terminals = 0, thinkSeconds = 0, perSecond = terminals / thinkSeconds } = steady;
  const expected = terminals + perSecond * seconds;
  return expected + DEVIATIONS * Math.sqrt(expected);
}

/** How many queries, at least, have taken longer than a time. */
function leastBeyond(seconds: number, { percentiles, measured, unfinishedAgesSeconds }: ClassSoFar): number {
  const percents = Object.entries(percentiles).flatMap(([percent, each]) => (each > seconds ? +percent : []));
  const completed = measured * (1 - Math.min(100, ...percents) / 100);
  return completed + unfinishedAgesSeconds.filter((age) => age > seconds).length;
}
