import { figureOf } from '@mixload/core';
import type { Goal } from '../result.js';
import { SLICES, type ClassSample } from '../run/tally.js';
import type { RunSettings } from '../scenario/run-settings.js';
import { LATE_SHARE } from '../statistics/goals.js';
import { meanIn } from '../statistics/warmup.js';
import { figureKeyOf, limitsOf, MIN_REPLICATIONS } from './judge.js';

type Span = Pick<RunSettings, 'warmupSeconds' | 'durationSeconds'>;

/** How many times its limit a figure must be, beyond its noise: in a run that is cut short, and in a whole one. */
const MARGIN = { short: 1.5, whole: 1.1 };
const PARTS = 5;
/** With responses in fewer parts, a run says nothing of its own noise. */
const MIN_PARTS = 4;
/** Parts are not independent, so their interval counts this many times. */
const INTERVALS = 1.5;
/** The standard deviations by which a count of late queries must pass what is allowed. */
const DEVIATIONS = 3;

/**
 * For each of a goal's limits, whether one run misses it so widely that no more are needed: by a margin, and
 * further by the noise that the run shows within itself. `seen` is the part of the run that was measured.
 */
export function farOff(sample: ClassSample, goal: Goal, run: RunSettings, seen: Span): boolean[] {
  const { figures, measured, lost, evidence } = sample;
  const isShort = seen.durationSeconds < run.durationSeconds;
  const margin = isShort ? MARGIN.short : MARGIN.whole;
  const factor = margin + INTERVALS * noiseOf(sample, seen.warmupSeconds / seen.durationSeconds);
  // Beyond this, the mean over the scenario's replications would miss even if the others took no time.
  const isFixed = !isShort && !run.detectsWarmup && run.precision === undefined;
  const hopeless = isFixed ? Math.max(MIN_REPLICATIONS, run.replications) : Infinity;
  return limitsOf(goal).map(([key, limitSeconds], at) => {
    const times = (figures[figureKeyOf(key)] ?? 0) / limitSeconds;
    if (times > hopeless) return true;
    // A goal on the mean allows no lost query.
    if (key === 'mean') return times > factor || lost > 0;
    const { late, overdue } = evidence[at]!;
    const allowed = LATE_SHARE[key] * (measured + lost + overdue);
    // Where times fall into two heaps, a few queries more can carry a percentile from one to the other.
    const beyondChance = margin * allowed + DEVIATIONS * (Math.sqrt(allowed) + 1);
    return times > factor && late + lost + overdue > beyondChance;
  });
}

/** The 95% interval of the mean response over equal parts of the measured time, as a share of that mean. */
function noiseOf({ slices }: ClassSample, warmupShare: number): number {
  const first = Math.floor(warmupShare * SLICES);
  const startOf = (part: number) => first + Math.round((part * (SLICES - first)) / PARTS);
  const means = Array.from({ length: PARTS }, (_, part) =>
    meanIn([slices], startOf(part), startOf(part + 1)),
  );
  const known = means.filter((seconds) => !Number.isNaN(seconds));
  const { mean, ci95 } = figureOf(known);
  return known.length >= MIN_PARTS && mean ? ci95! / mean : Infinity;
}
