import { sumOf } from '@mixload/core';
import { remembered } from './remembered.js';

/** How far the model is taken to err in the gain from one query more, in log throughput; more with wrong estimates. */
const DOUBT = { least: 0.15, perLogCorrection: 0.15 };
/** The ends that make a trial of one number of queries, and all that must have been seen before fewer are tried. */
const ENDS_PER_TRIAL = 4;
const ENDS_BEFORE_FEWER = 32;
const MAX_ENDS = 200;
const SLACK = 0.03;
/** A number that was allowed for this many ends and has yet to be seen is hoped for no more. */
const HOPED_ENDS = 16;

/** What the model says of a class's throughput. */
export interface Modelled {
  /** By number running. */
  readonly rates: readonly number[];
  /** The numbers that may be tried, rising. */
  readonly counts: readonly number[];
  /** Measured over estimated work. */
  readonly correction: number;
  readonly unspilledRateAt: (count: number) => number;
  /** At which the CPUs are full. */
  readonly mostRate: number;
}

interface Seen {
  ends: number;
  seconds: number;
  squares: number;
}

/** The throughput that a class has really had with each number of its queries running. */
export class Speeds {
  readonly #seen = new Map<number, Seen>();
  /** By the number that was allowed. */
  readonly #allowedEnds = new Map<number, number>();
  readonly #running = { count: 0, seconds: 0, sinceSeconds: 0 };
  #situation = '';

  /** What was seen holds only while all else stays as it is. */
  holdFor(situation: string): void {
    if (situation === this.#situation) return;
    this.#seen.clear();
    this.#allowedEnds.clear();
    this.#situation = situation;
  }

  /** Notes a start or an end, and gives the time that the class's queries have run for so far, all together. */
  countRunning(change: 1 | -1, nowSeconds: number): number {
    const running = this.#running;
    running.seconds += running.count * (nowSeconds - running.sinceSeconds);
    running.sinceSeconds = nowSeconds;
    running.count += change;
    return running.seconds;
  }

  /** One query's run. It counts only if `count` ran throughout. */
  add(runSeconds: number, meanRunning: number, count: number): void {
    this.#allowedEnds.set(count, (this.#allowedEnds.get(count) ?? 0) + 1);
    if (!(Math.abs(meanRunning / count - 1) < SLACK)) return;
    const seconds = runSeconds / meanRunning;
    const seen = remembered(this.#seen, count, () => ({ ends: 0, seconds: 0, squares: 0 }));
    const kept = 1 - 1 / MAX_ENDS;
    seen.ends = kept * seen.ends + 1;
    seen.seconds = kept * seen.seconds + seconds;
    seen.squares = kept * seen.squares + seconds ** 2;
  }

  /**
   * By number running, what the model's rates are to be scaled by. A number next to those that were tried gets the
   * benefit of the doubt, so that it is tried too.
   */
  factors({ rates, counts, correction, unspilledRateAt, mostRate }: Modelled): number[] {
    const wrongness = DOUBT.perLogCorrection * Math.abs(Math.log(correction));
    const doubt = DOUBT.least + wrongness;
    const tried = [...this.#seen]
      .filter(([count, { ends }]) => count < rates.length && ends >= ENDS_PER_TRIAL)
      .sort(([a], [b]) => a - b)
      .map(([count, { ends, seconds, squares }]) => {
        const variance = Math.max(0, (squares * ends) / seconds ** 2 - 1) / ends;
        const trust = doubt ** 2 / (doubt ** 2 + 2 * variance);
        return { count, ends, trust, error: Math.log(ends / seconds / rates[count]!) };
      });
    if (tried.length === 0) return rates.map(() => 1);
    const ends = sumOf(tried, (each) => each.ends);
    const commonError = sumOf(tried, (each) => each.ends * each.error) / ends;
    const next = counts.find((count) => count > tried.at(-1)!.count);
    const allowedEnds = sumOf(this.#allowedEnds, ([count, ends]) => (count >= next! ? ends : 0));
    const above = allowedEnds < HOPED_ENDS ? next : undefined;
    const below = ends > ENDS_BEFORE_FEWER ? counts.findLast((count) => count < tried[0]!.count) : undefined;
    return rates.map((rate, count) => {
      const nearest = tried.reduce((a, b) => (Math.abs(b.count - count) < Math.abs(a.count - count) ? b : a));
      const factor = Math.exp(nearest.trust * (nearest.error - commonError));
      if (count !== above && count !== below) return factor;
      // Tables that are much smaller than their estimates may well fit.
      const fitting = count === above && correction < 0.5 ? unspilledRateAt(count) / rate : 0;
      const hoped = Math.max(fitting, factor * Math.exp(count === above ? doubt : wrongness));
      return Math.max(factor, Math.min(hoped, mostRate / rate));
    });
  }
}
