import { build } from 'hdr-histogram-js';

const TICK_SECONDS = 1e-8;
/** A percentile may be too high by this share. */
export const PERCENTILE_ERROR = 1e-3;

/** Percentiles of times, in memory that does not grow with their number. */
export class Percentiles {
  readonly #histogram = build({ bitBucketSize: 64, numberOfSignificantValueDigits: 3, autoResize: true });
  #least = Infinity;
  #most = 0;

  add(seconds: number): void {
    this.#histogram.recordValue(Math.min(Number.MAX_SAFE_INTEGER / 4, Math.round(seconds / TICK_SECONDS)));
    if (seconds < this.#least) this.#least = seconds;
    if (seconds > this.#most) this.#most = seconds;
  }

  at(percent: number): number {
    const seconds = this.#histogram.getValueAtPercentile(percent) * TICK_SECONDS;
    return Math.min(this.#most, Math.max(this.#least, seconds));
  }
}
