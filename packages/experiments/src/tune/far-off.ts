import { figureOf, sumOf, type Figure } from '@mixload/core';
import type { Goal } from '../result.js';
import { SLICES, type ClassSample } from '../run/tally.js';
import type { Model } from '../scenario/model.js';
import type { RunSettings } from '../scenario/run-settings.js';
import { LATE_SHARE } from '../statistics/goals.js';
import { figureKeyOf, limitsOf, MIN_REPLICATIONS } from './judge.js';

/** The share by which one replication must pass a limit, beyond its noise. Half of one must by twice as much. */
const MARGIN = 0.1;
/** The equal parts of a run that show its noise. */
export const PARTS = 5;
/** With responses in fewer parts, a run says nothing of its own noise. */
const MIN_PARTS = 4;
/** How many times the parts' interval counts. In a run that is cut short, they may all lie in one busy spell. */
const INTERVALS = { short: 2, whole: 1 };
/** The standard deviations by which a count of queries must pass what is expected. */
export const DEVIATIONS = 3;

/** One class, over the same stretch of one or more replications. */
interface Seen {
  readonly samples: readonly ClassSample[];
  readonly fromSlice: number;
  readonly toSlice: number;
  /** What that amounts to. Less than 1 for the start of a run. */
  readonly replications: number;
  /** Infinity for the start of a run, which the rest could make up for. */
  readonly hopelessTimes: number;
}

export const measuredShareAt = (seconds: number, { warmupSeconds, durationSeconds }: RunSettings) =>
  seconds === durationSeconds ? 1 : (seconds - warmupSeconds) / (durationSeconds - warmupSeconds);

export const sliceAt = (seconds: number, { durationSeconds }: RunSettings) =>
  seconds === durationSeconds ? SLICES : Math.floor((SLICES * seconds) / durationSeconds + 1e-9);

/** Beyond this many times its limit, one replication makes the mean miss even if the others take no time. */
export const hopelessTimesIn = ({ detectsWarmup, precision, replications }: RunSettings) =>
  detectsWarmup || precision !== undefined ? Infinity : Math.max(MIN_REPLICATIONS, replications);

/**
 * For each limit of each goal, whether a replication or two, as far as `endSeconds`, miss it so widely that no
 * more are needed: by a margin, and further by the noise that they show within themselves.
 */
export function farOff(
  { classes, run }: Model,
  runs: readonly { readonly classes: readonly ClassSample[] }[],
  endSeconds = run.durationSeconds,
): boolean[] {
  const stretch = {
    fromSlice: sliceAt(run.warmupSeconds, run),
    toSlice: sliceAt(endSeconds, run),
    replications: runs.length * measuredShareAt(endSeconds, run),
    hopelessTimes: endSeconds < run.durationSeconds ? Infinity : hopelessTimesIn(run),
  };
  return [...classes.values()].flatMap(({ goal }, position) => {
    const seen = { ...stretch, samples: runs.map((each) => each.classes[position]!) };
    return limitsOf(goal).map(([key, limitSeconds], at) => {
      const seconds = figureOf(seen.samples.map(({ figures }) => figures[figureKeyOf(key)])).mean ?? 0;
      const times = seconds / limitSeconds;
      return (runs.length === 1 && times > seen.hopelessTimes) || isBeyondNoise(seen, key, at, times);
    });
  });
}

/** `at` is the limit's position in its goal, and `times` is its figure over it. */
function isBeyondNoise(seen: Seen, key: keyof Goal, at: number, times: number): boolean {
  const total = (countOf: (sample: ClassSample) => number) => sumOf(seen.samples, countOf);
  const margin = 1 + MARGIN / seen.replications;
  const intervals = seen.replications < 1 ? INTERVALS.short : INTERVALS.whole;
  const response = perQuery(seen, ({ slices }) => slices.seconds);
  // A busy spell multiplies response times, so their noise is a factor.
  const isSlow = !!response.mean && times > margin * Math.exp((intervals * response.ci95!) / response.mean);
  // A goal on the mean allows no lost query.
  if (key === 'mean') return isSlow || total(({ lost }) => lost) > 0;

  const unserved = total(({ lost, evidence }) => lost + evidence[at]!.overdue);
  const allowed = LATE_SHARE[key] * (total(({ measured }) => measured) + unserved);
  const late = total(({ evidence }) => evidence[at]!.late) + unserved;
  const byChance = DEVIATIONS * (Math.sqrt(allowed) + 1);
  // The figure leaves these out, so it may look well while they use up what every replication is allowed.
  if (unserved > seen.hopelessTimes * allowed + byChance) return true;
  // Where times fall into two heaps, a few queries more can carry a percentile from one to the other.
  if (times <= margin || late <= margin * allowed + byChance) return false;
  const lateShare = perQuery(seen, ({ evidence }) => evidence[at]!.lateBySlice);
  return isSlow || (!!lateShare.mean && lateShare.mean - lateShare.ci95! > margin * LATE_SHARE[key]);
}

/** Something that is added up by slice, for each query that ended, with every part of every run as one observation. */
function perQuery(
  { samples, fromSlice, toSlice }: Seen,
  sumsOf: (sample: ClassSample) => readonly number[],
): Figure {
  const startOf = (part: number) => fromSlice + Math.round((part * (toSlice - fromSlice)) / PARTS);
  const inPart = (sums: readonly number[], part: number) =>
    sumOf(sums.slice(startOf(part), startOf(part + 1)), (sum) => sum);
  const means = samples.flatMap((sample) =>
    Array.from(
      { length: PARTS },
      (_, part) => inPart(sumsOf(sample), part) / inPart(sample.slices.counts, part),
    ),
  );
  const known = means.filter((mean) => !Number.isNaN(mean));
  return figureOf(known.length >= MIN_PARTS * samples.length ? known : []);
}
