import { sumOf } from './statistics.js';
import type { Random } from './random/random.js';

/** How many rows have each key. The keys are the positions, from 0. */
export type KeyCounts = Readonly<Float64Array>;

/** The order in which rows come, by their key. */
export type KeyOrder = 'random' | 'sorted' | 'reversed';

/** Key k has the weight 1 / (k + 1)^skew. */
export const zipfWeights = (skew: number, distinct: number) =>
  new Float64Array(distinct).map((_, key) => (key + 1) ** -skew);

/**
 * The keys floor(distinct × U^(1 + skew)) for a uniform U, from Graefe, "Five Performance Enhancements for
 * Hybrid Hash Join". A negative skew is the mirror image, in which the high keys are the frequent ones.
 */
export function powerWeights(skew: number, distinct: number): Float64Array {
  const below = (key: number) => (key / distinct) ** (1 / (1 + Math.abs(skew)));
  const weights = new Float64Array(distinct).map((_, key) => below(key + 1) - below(key));
  return skew < 0 ? weights.reverse() : weights;
}

/** Whole shares of a total, each within one of its exact part. The weights may not all be 0, unless the total is. */
export function apportion(total: number, weights: ArrayLike<number>): Float64Array {
  let whole = 0;
  for (let at = 0; at < weights.length; at++) whole += weights[at]!;
  const shares = new Float64Array(weights.length);
  for (let at = 0, passed = 0, given = 0; given < total && at < shares.length; at++) {
    passed += weights[at]!;
    shares[at] = (passed === whole ? total : Math.round(passed * (total / whole))) - given;
    given += shares[at]!;
  }
  return shares;
}

/** The counts of so many rows, each of which draws its key by the weights. */
export function drawKeys(rows: number, weights: Readonly<Float64Array>, random: Random): Float64Array {
  const counts = new Float64Array(weights.length);
  const last = weights.findLastIndex((weight) => weight > 0);
  const whole = sumOf(weights, (weight) => weight);
  // Each draw is the least of those that are left, so one pass over the keys places them all.
  for (let left = rows, above = 1, key = 0, passed = weights[0]!; left > 0; left--) {
    above *= random.next() ** (1 / left);
    while (key < last && passed <= (1 - above) * whole) passed += weights[++key]!;
    counts[key]!++;
  }
  return counts;
}
