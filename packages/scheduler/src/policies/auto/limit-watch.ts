import type { Goal } from '../../views.js';

/** The share of queries that each percentile lets be late. */
const LATE_SHARE = { p50: 0.5, p95: 0.05, p99: 0.01 };
/** The part of a limit's allowance that it aims to use. The rest is for noise. */
const AIM = { mean: 0.94, p50: 0.94, p95: 0.85, p99: 0.75 };
/** How hard a debt pushes. A mean's is a share of the limit itself, and so weighs more. */
const GAIN = { mean: 4, p50: 4, p95: 1.5, p99: 1 };
const MAX_PUSH = Math.log(4);
const MAX_EASE = Math.log(1.6);
/** Of a histogram of responses over their predictions, from 2⁻⁸ to 2⁸. */
const [BINS, BINS_PER_DOUBLING] = [256, 16];
/** Theory's ratio counts for this many queries. */
const PRIOR_QUERIES = 10;
/** Late queries that nothing gave way to, beyond the allowance, before a limit is given up. */
const HOPELESS_EXCESS = 30;

/** Holds one limit of a goal against what happens, and tells what predicted mean would just keep it. */
export class LimitWatch {
  /** The queries over which a debt may be paid off, however few have ended. */
  patience = 0;
  #count = 0;
  /** In allowances: what queries have used beyond the aim. */
  #debt = 0;
  #excess = 0;
  readonly #alone = { count: 0, excess: 0 };
  readonly #ratios = new Float64Array(BINS);
  readonly #sums = { weight: 0, seconds: 0, predictedSeconds: 0 };

  constructor(
    readonly key: keyof Goal,
    readonly seconds: number,
  ) {}

  /** Whether the latest third or so of the queries are beyond the limit by more than chance or a cold start. */
  get isClearlyMissed(): boolean {
    const variance = this.key === 'mean' ? 1 : 1 / LATE_SHARE[this.key];
    const isOld = this.#count > 3 * (this.patience + PRIOR_QUERIES * variance);
    return isOld && this.#excess > 2 * Math.sqrt(this.#count * variance);
  }

  /** Whether it is missed even by queries that have the cluster to themselves and their betters. */
  get isHopeless(): boolean {
    const { count, excess } = this.#alone;
    return count > HOPELESS_EXCESS && excess > HOPELESS_EXCESS + 0.25 * count;
  }

  /** A query that was lost takes Infinity. */
  add(responseSeconds: number, predictedSeconds: number, wasAlone: boolean): void {
    const { key, seconds } = this;
    const used =
      key === 'mean'
        ? Math.min(20, responseSeconds / seconds)
        : +(responseSeconds > seconds) / LATE_SHARE[key];
    const count = ++this.#count;
    this.#excess = this.#excess * (1 - 1 / count) ** 2 + used - 1;
    // Credit fades, since whoever judges the goal may not count the early queries that earned it.
    this.#debt = this.#debt * (this.#debt < 0 ? 1 - 1 / count : 1) + used - AIM[key];
    if (wasAlone) {
      const kept = 1 - 1 / 2000;
      this.#alone.count = kept * this.#alone.count + 1;
      this.#alone.excess = kept * this.#alone.excess + used - 1;
    }
    if (!(predictedSeconds > 0 && predictedSeconds < Infinity && responseSeconds < Infinity)) return;
    // Later queries weigh more, so that about the last third decides.
    const weight = count * count;
    const bin = BINS / 2 + BINS_PER_DOUBLING * Math.log2(responseSeconds / predictedSeconds);
    this.#ratios[Math.max(0, Math.min(BINS - 1, Math.floor(bin)))]! += weight;
    this.#sums.weight += weight;
    this.#sums.seconds += weight * responseSeconds;
    this.#sums.predictedSeconds += weight * predictedSeconds;
  }

  /** The predicted mean response at which the limit is just kept, and any debt paid off. */
  get allowedSeconds(): number {
    const { key } = this;
    const lateShare = key === 'mean' ? undefined : AIM[key] * LATE_SHARE[key];
    const exponential = lateShare === undefined ? 1 / AIM.mean : -Math.log(lateShare);
    // The first queries meet cold caches, and tell little of later ones.
    const prior = PRIOR_QUERIES + this.patience / 4;
    const trust = this.#sums.weight > 0 ? this.#count / (this.#count + prior) : 0;
    const ratio = trust > 0 ? this.#ratioAt(lateShare) ** trust * exponential ** (1 - trust) : exponential;
    const evidence = this.#count + this.patience + PRIOR_QUERIES / (lateShare ?? 1);
    const push = Math.max(-MAX_EASE, Math.min(MAX_PUSH, (GAIN[key] * this.#debt) / evidence));
    return this.seconds / ratio / Math.exp(push);
  }

  #ratioAt(lateShare: number | undefined): number {
    const { weight, seconds, predictedSeconds } = this.#sums;
    if (lateShare === undefined) return seconds / predictedSeconds / AIM.mean;
    let [bin, left] = [BINS - 1, lateShare * weight];
    while (bin > 0 && left > this.#ratios[bin]!) left -= this.#ratios[bin--]!;
    return 2 ** ((bin + 1 - Math.min(1, left / this.#ratios[bin]!) - BINS / 2) / BINS_PER_DOUBLING);
  }
}
