import { createRequire } from 'node:module';
import type * as Hdr from 'hdr-histogram-js';

const TICK_SECONDS = 1e-8;
/** A percentile may be too high by this share. */
export const PERCENTILE_ERROR = 1e-3;

/** Enough to draw the distribution by. */
const PERCENTS = [0, 1, 2, 5, 10, 15, 20, 25, 30, 40, 50, 60, 70, 75, 80, 85, 90, 93, 95, 98, 99, 99.9, 100];
/** Up to this many times are kept as they are, which costs less than making a histogram. */
const MAX_KEPT = 4096;

const ticksOf = (seconds: number) =>
  Math.min(Number.MAX_SAFE_INTEGER / 4, Math.round(seconds / TICK_SECONDS));

/** Percentiles of times, in memory that does not grow with their number. */
export class Percentiles {
  readonly #kept: number[] = [];
  #histogram: Hdr.Histogram | undefined;
  #least = Infinity;
  #most = 0;

  add(seconds: number): void {
    if (seconds < this.#least) this.#least = seconds;
    if (seconds > this.#most) this.#most = seconds;
    if (this.#histogram) return this.#histogram.recordValue(ticksOf(seconds));
    if (this.#kept.push(seconds) <= MAX_KEPT) return;
    // It is slow to load, and neither a check nor a short run needs it.
    const { build } = createRequire(import.meta.url)('hdr-histogram-js') as typeof Hdr;
    this.#histogram = build({ bitBucketSize: 64, numberOfSignificantValueDigits: 3, autoResize: true });
    for (const kept of this.#kept.splice(0)) this.#histogram.recordValue(ticksOf(kept));
  }

  /** By percent: the least time that so many are no longer than. */
  all(): Record<string, number> {
    const sorted = Float64Array.from(this.#kept).sort();
    const at = (percent: number) => {
      if (!this.#histogram) return sorted[Math.max(0, Math.ceil((percent * sorted.length) / 100) - 1)]!;
      const seconds = this.#histogram.getValueAtPercentile(percent) * TICK_SECONDS;
      return Math.min(this.#most, Math.max(this.#least, seconds));
    };
    return Object.fromEntries(PERCENTS.map((percent) => [percent, at(percent)]));
  }
}
