import { figureOf, sumOf } from '@mixload/core';
import type { Sample } from '../run/replication.js';
import { SLICES, type ClassSample } from '../run/tally.js';

/** A warm-up may take half of the run. */
const LAST_CUT = SLICES / 2;
/** A class with responses in fewer slices shows nothing either way. */
const MIN_SLICES = 20;
/** The standard errors by which two parts of a run must differ. Slices are not independent, so this is wide. */
const SIGNIFICANT = 4;
/** A drift that moves the mean by less is not worth a word. */
const NEGLIGIBLE_SHARE = 0.005;

type Slices = ClassSample['slices'];

/** One class's responses over the slices of a run, in all its replications. */
class Series {
  readonly #means: readonly number[];

  constructor(private readonly runs: readonly Slices[]) {
    this.#means = Array.from({ length: SLICES }, (_, slice) => meanIn(runs, slice, slice + 1));
  }

  /** Of the slices that have responses: how many, and their squared deviations. */
  spread(from: number, to = SLICES): { count: number; squares: number } {
    const means = this.#means.slice(from, to).filter((mean) => !Number.isNaN(mean));
    const centre = sumOf(means, (mean) => mean) / means.length;
    return { count: means.length, squares: sumOf(means, (mean) => (mean - centre) ** 2) };
  }

  /** Whether the part from `first` to `cut` stands out from the rest: among the slices, and over the replications. */
  changesAt(first: number, cut: number): boolean {
    const { runs } = this;
    const [before, after] = [this.spread(first, cut), this.spread(cut)];
    const shiftIn = (some: readonly Slices[]) => meanIn(some, first, cut) - meanIn(some, cut, SLICES);
    const error = Math.sqrt((after.squares / (after.count - 1)) * (1 / after.count + 1 / before.count));
    const { mean, ci95 } = figureOf(
      runs.map((run) => shiftIn([run])).filter((shift) => !Number.isNaN(shift)),
    );
    return (
      Math.abs(shiftIn(runs)) > SIGNIFICANT * error &&
      Math.abs(mean ?? 0) > (ci95 ?? 0) &&
      Math.abs(meanIn(runs, first, SLICES) / meanIn(runs, cut, SLICES) - 1) > NEGLIGIBLE_SHARE
    );
  }

  /**
   * White's marginal standard error rule: cut where the rest has the least standard error. Alone, it would also
   * cut off any burst that came early by chance, and bias the mean.
   */
  cutFrom(first: number): number {
    const errorFrom = (cut: number) => this.spread(cut).squares / this.spread(cut).count ** 2;
    let cut = first;
    for (let other = first + 1; other <= LAST_CUT; other++)
      if (errorFrom(other) < errorFrom(cut)) cut = other;
    return this.changesAt(first, cut) ? cut : first;
  }
}

/** The mean response of the queries that ended in a run of slices; NaN if none did. */
function meanIn(runs: readonly Slices[], from: number, to: number): number {
  const total = (key: keyof Slices) => sumOf(runs, (run) => sumOf(run[key].slice(from, to), (each) => each));
  return total('seconds') / total('counts');
}

export interface Drift {
  /** The part of the run that a warm-up should take: `fromShare` itself if that is enough. */
  readonly warmupShare: number;
  /** Whether responses keep one level from `fromShare` on. */
  readonly isSteady: boolean;
}

/** What some classes, by position, show after a part of the run. Undefined if none has responses enough. */
export function driftOf(
  samples: readonly Sample[],
  classes: readonly number[],
  fromShare: number,
): Drift | undefined {
  const first = Math.ceil(fromShare * SLICES - 1e-9);
  const all = classes
    .map((at) => new Series(samples.map((sample) => sample.classes[at]!.slices)))
    .filter((series) => series.spread(first).count >= MIN_SLICES);
  if (all.length === 0) return undefined;
  const cut = Math.max(...all.map((series) => series.cutFrom(first)));
  // No warm-up can mend a change that comes late, but it must not pass for a steady state.
  const changesLate = all.some((series) => series.changesAt(first, (first + SLICES) >> 1));
  return { warmupShare: cut > first ? cut / SLICES : fromShare, isSteady: cut === first && !changesLate };
}
