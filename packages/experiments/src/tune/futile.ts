import { PERCENTILE_ERROR } from '../run/percentiles.js';
import type { TunedGoal } from './index.js';

/** A doubling is made in this many steps. More would leave workers idle, and save little. */
const STEPS = 3;
/** How many times its 95% interval a figure must have to move. A few replications show little of a long tail. */
const INTERVALS = 1.5;

/** The counts of replications at which to ask, on the way from one verdict to the next, whether to go on. */
export function stopsBetween(from: number, to: number): number[] {
  const step = Math.ceil((to - from) / STEPS);
  return Array.from({ length: Math.ceil((to - from) / step) - 1 }, (_, at) => from + (at + 1) * step);
}

/**
 * Whether the rest of a doubling will hardly bring a figure to where it must be: within its limit, for the search to
 * go on, or within it by a whole interval if the doubling is the last. `doneShare` of its replications are in.
 */
export function isFutile({ mean, ci95, limit }: TunedGoal, doneShare: number, isLast: boolean): boolean {
  if (mean === null || ci95 === null) return false;
  // The mean of n runs differs from that of the first k with a variance of σ²(1/k − 1/n), or (1 − k/n) times σ²/k.
  const leastSeconds = mean - INTERVALS * ci95 * Math.sqrt(1 - doneShare);
  const lastIntervalSeconds = isLast ? ci95 * Math.sqrt(doneShare) : 0;
  return leastSeconds + lastIntervalSeconds > limit * (1 + PERCENTILE_ERROR);
}
