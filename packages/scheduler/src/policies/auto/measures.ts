import type { EndedEvent } from '@mixload/core';
import type { QueryUse } from '../../views.js';

/** What the model expects of a class under the present settings. */
export interface Outlook {
  readonly responseSeconds: number;
  readonly perSecond: number;
  /** The mean number that are admitted, and how long each runs once it has its turn. */
  readonly running: number;
  readonly runSeconds: number;
  /** For each query, as estimated and before any correction. */
  readonly cpuSeconds: number;
  readonly pages: number;
  /** A disk's time for each of those. */
  readonly pageSeconds: number;
  /** The correction of CPU time that the outlook rests on. */
  readonly correction: number;
}

/** The sums rest on about this share of the queries so far, within these bounds. */
const MEMORY = { share: 1 / 8, least: 50, most: 2000 };
const MAX_CORRECTION = 1000;
/** Of work over its estimate, as a share of the mean's square. Exponential work has 1. */
const FORESEEABLE_VARIANCE = 0.5;
/** Three look-ups for each of an index's pages find 95% of them, and read a row's page each besides. */
const COLD = { correction: 1.1, readsOfIndexes: 4 };
/** Indexes that take more look-ups than this to read in may be cold for much of the time that is judged. */
const MAX_COLD_ENDS = 1000;

const NOTHING = {
  count: 0,
  cpuSeconds: 0,
  /** CPU and disk time together. */
  workSeconds: 0,
  expectedWorkSeconds: 0,
  workSquares: 0,
  /** Each over what was expected of it. */
  relativeSquares: 0,
  pages: 0,
  tempPages: 0,
  expectedCpuSeconds: 0,
  expectedPages: 0,
  atCpuSeconds: 0,
  atDiskSeconds: 0,
  idleSeconds: 0,
};

/** What a class's latest queries really took, beside what was expected of them. */
export class Measures {
  /** Measured over estimated work. */
  corrections = { cpu: 1, disk: 1 };
  #count = 0;
  #readBytes = 0;
  readonly #sums = { ...NOTHING };

  /** Whether its estimates are so high that they do not tell what would fit. */
  get isOverrated(): boolean {
    return this.corrections.cpu < 0.5;
  }

  /**
   * Undefined once it has read enough to fill indexes of this size. Until then, how many times as much it reads as a
   * warm pool would have it, if that will soon be over, and otherwise 1.
   */
  coldnessOf(indexBytes: number): number | undefined {
    const [{ disk }, coldBytes] = [this.corrections, COLD.readsOfIndexes * indexBytes];
    if (disk <= COLD.correction || this.#readBytes >= coldBytes) return undefined;
    return (this.#count * coldBytes) / this.#readBytes < MAX_COLD_ENDS ? disk : 1;
  }

  get readsPages(): boolean {
    return this.#sums.pages > this.#sums.tempPages;
  }

  /** The time in which a running query uses neither CPU nor disk. */
  get idleSeconds(): number {
    const { idleSeconds, count } = this.#sums;
    return count > 0 ? idleSeconds / count : 0;
  }

  /** Waits for its queries, against waits for exponential work. */
  get waitFactor(): number {
    const { count, workSeconds, workSquares } = this.#sums;
    return count > 5 && workSeconds > 0 ? (workSquares * count) / workSeconds ** 2 / 2 : 1;
  }

  /** Whether its queries' work varies much less than exponential work, or is not yet known to. */
  get isRegular(): boolean {
    return this.#sums.count <= 5 || this.waitFactor < 0.75;
  }

  /** Whether its queries' estimates are known to tell their work, but for a common factor. */
  get isForeseeable(): boolean {
    const { count, workSeconds, relativeSquares, expectedWorkSeconds } = this.#sums;
    const isKnown = count > 5 && this.isTold;
    return isKnown && relativeSquares * expectedWorkSeconds < (1 + FORESEEABLE_VARIANCE) * workSeconds ** 2;
  }

  /** Where its running time goes, if the executor tells. Disks that mostly move spilled pages stand for memory. */
  get shortage(): 'CPU' | 'disks' | 'memory' | undefined {
    const { atCpuSeconds, atDiskSeconds, pages, tempPages } = this.#sums;
    if (!this.isTold) return undefined;
    return atCpuSeconds >= atDiskSeconds ? 'CPU' : tempPages > pages / 2 ? 'memory' : 'disks';
  }

  /** Whether the executor tells where running time goes. A live one does not, so its work is only inferred. */
  get isTold(): boolean {
    return this.#sums.atCpuSeconds + this.#sums.atDiskSeconds > 0;
  }

  #corrected(): { cpu: number; disk: number } {
    const { cpuSeconds, pages, expectedCpuSeconds, expectedPages } = this.#sums;
    const ratioOf = (seen: number, expected: number) =>
      Math.max(1 / MAX_CORRECTION, Math.min(MAX_CORRECTION, seen / expected));
    const cpu =
      cpuSeconds > 0 && expectedCpuSeconds > 0
        ? this.#beyondChance(ratioOf(cpuSeconds, expectedCpuSeconds))
        : 1;
    // Stated work visits disks but moves no pages, and a live server tells of neither.
    const arePagesKnown = expectedPages > 0 && this.isTold;
    return { cpu, disk: arePagesKnown ? ratioOf(pages + 1, expectedPages + 1) : cpu };
  }

  /** A ratio that the spread of the queries' work could explain is taken for 1, or plans would follow the noise. */
  #beyondChance(ratio: number): number {
    const variance = Math.max(0, 2 * this.waitFactor - 1) / this.#sums.count;
    const square = Math.log(ratio) ** 2;
    return ratio ** (square / (square + 2 * variance) || 0);
  }

  /** `expected` is the outlook as the query started, and `size` its estimate over the mean of then. */
  add(
    { responseSeconds, queuedSeconds, usage }: EndedEvent,
    use: QueryUse,
    expected: Outlook,
    size: number,
  ): void {
    const { waits, pagesRead } = usage;
    this.#readBytes += use.readBytes;
    const runSeconds = responseSeconds - queuedSeconds;
    const tempPages = usage.tempPagesRead + usage.tempPagesWritten;
    // Where only the running time is known, the work is what would explain that.
    const slowdown = runSeconds / expected.runSeconds || 1;
    const cpuSeconds = waits ? use.cpuSeconds : expected.cpuSeconds * expected.correction * slowdown;
    const workSeconds = cpuSeconds + (pagesRead + tempPages) * expected.pageSeconds;
    const expectedWorkSeconds = size * (expected.cpuSeconds + expected.pages * expected.pageSeconds);
    const own: typeof NOTHING = {
      count: 1,
      cpuSeconds,
      workSeconds,
      expectedWorkSeconds,
      workSquares: workSeconds ** 2,
      relativeSquares: workSeconds ** 2 / expectedWorkSeconds || 0,
      pages: pagesRead + tempPages,
      tempPages,
      expectedCpuSeconds: size * expected.cpuSeconds,
      expectedPages: size * expected.pages,
      atCpuSeconds: waits?.cpu ?? 0,
      atDiskSeconds: waits?.disk ?? 0,
      idleSeconds: waits ? Math.max(0, runSeconds - waits.cpu - waits.disk - waits.stall) : 0,
    };
    const kept = 1 - 1 / Math.max(MEMORY.least, Math.min(MEMORY.most, MEMORY.share * ++this.#count));
    for (const key of KEYS) this.#sums[key] = kept * this.#sums[key] + own[key];
    this.corrections = this.#corrected();
  }
}

const KEYS = Object.keys(NOTHING) as (keyof typeof NOTHING)[];
