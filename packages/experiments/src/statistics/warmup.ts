import { sumOf } from '@mixload/core';
import type { Sample } from '../run/replication.js';
import { SLICES, type ClassSample } from '../run/tally.js';

/** A warm-up may take half of the run. */
const LAST_CUT = SLICES / 2;
/** A class with responses in fewer slices shows nothing either way. */
const MIN_SLICES = 20;
/** The standard errors by which a cut part must stand out. Slices are not independent, so this is wide. */
const SIGNIFICANT = 4;
/** A cut that moves the mean by less is not worth making. */
const NEGLIGIBLE_SHARE = 0.005;

export interface Warmup {
  /** The part of the run to leave out: `fromShare` itself if that is enough. */
  readonly share: number;
  /** Whether the drift ends there. */
  readonly isSteady: boolean;
}

/** The warm-up that the slowest class to settle needs, from `fromShare` up. Undefined if no class can tell. */
export function detectWarmup(samples: readonly Sample[], fromShare: number): Warmup | undefined {
  const first = Math.ceil(fromShare * SLICES - 1e-9);
  const cuts = samples[0]!.classes.flatMap(
    (_, at) =>
      cutFor(
        samples.map((sample) => sample.classes[at]!.slices),
        first,
      ) ?? [],
  );
  if (cuts.length === 0) return undefined;
  const cut = Math.max(...cuts);
  return cut > first
    ? { share: cut / SLICES, isSteady: cut < LAST_CUT }
    : { share: fromShare, isSteady: true };
}

type Slices = ClassSample['slices'];

/** The mean response of the queries that ended in a run of slices; NaN if none did. */
function meanIn(runs: readonly Slices[], from: number, to: number): number {
  const total = (key: keyof Slices) => sumOf(runs, (run) => sumOf(run[key].slice(from, to), (each) => each));
  return total('seconds') / total('counts');
}

/**
 * White's marginal standard error rule, on the replications together: cut where the rest has the least
 * standard error. Alone, it would also cut off any burst that came early by chance, and bias the mean. So the
 * cut part must stand out from the rest, and the same way in every replication.
 */
function cutFor(runs: readonly Slices[], first: number): number | undefined {
  const means = Array.from({ length: SLICES }, (_, slice) => meanIn(runs, slice, slice + 1));
  const spreadFrom = (cut: number) => {
    const rest = means.slice(cut).filter((mean) => !Number.isNaN(mean));
    const centre = sumOf(rest, (mean) => mean) / rest.length;
    return { count: rest.length, squares: sumOf(rest, (mean) => (mean - centre) ** 2) };
  };
  const errorFrom = (cut: number) => spreadFrom(cut).squares / spreadFrom(cut).count ** 2;
  if (spreadFrom(first).count < MIN_SLICES) return undefined;

  let cut = first;
  for (let other = first + 1; other <= LAST_CUT; other++) if (errorFrom(other) < errorFrom(cut)) cut = other;

  const { count, squares } = spreadFrom(cut);
  const shiftIn = (some: readonly Slices[]) => meanIn(some, first, cut) - meanIn(some, cut, SLICES);
  const shift = shiftIn(runs);
  const error = Math.sqrt((squares / (count - 1)) * (1 / count + 1 / (spreadFrom(first).count - count)));
  const matters = Math.abs(meanIn(runs, first, SLICES) / meanIn(runs, cut, SLICES) - 1) > NEGLIGIBLE_SHARE;
  const isShared = runs.every((run) => !(shiftIn([run]) * shift < 0));
  return Math.abs(shift) > SIGNIFICANT * error && matters && isShared ? cut : first;
}
