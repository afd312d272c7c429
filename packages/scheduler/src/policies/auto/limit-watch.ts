import type { Goal } from '../../views.js';
import { Tails, type Conditions } from './tails.js';

/** The share of queries that each percentile lets be late. */
const LATE_SHARE = { p50: 0.5, p95: 0.05, p99: 0.01 };
/** The part of a limit's allowance that it aims to use. The rest is for noise. */
const AIM = { mean: 0.94, p50: 0.94, p95: 0.85, p99: 0.75 };
/**
 * How hard a debt pushes. A mean's is a share of the limit itself, and so weighs more. Late queries come in bursts,
 * and a hard push after each would stop other classes for no lasting cause.
 */
const GAIN = { mean: 4, p50: 4, p95: 1.2, p99: 0.8 };
const MAX_PUSH = Math.log(4);
const MAX_EASE = Math.log(1.6);
/** A debt is spread over at least this many late queries. */
const PRIOR_QUERIES = 10;
/** Late queries that nothing gave way to, beyond the allowance, before a limit is given up. */
const HOPELESS_EXCESS = 30;

/** How one limit of a goal would fare. A strain is its figure over what is aimed at, with any debt paid off. */
export interface Gauge {
  strainIn(conditions: Conditions): number;
  /** To and from a measure that adds up over queries: for a percentile, the share that are late. */
  useAt(strain: number): number;
  strainAt(use: number): number;
}

/** Holds one limit of a goal against what happens. */
export class LimitWatch {
  /** The queries over which a debt may be paid off, however few have ended. */
  patience = 0;
  /** While its class's indexes are first read in, the limit is this many times as long. */
  coldness: number | undefined;
  #count = 0;
  /** In allowances: what queries have used beyond the aim. */
  #debt = 0;
  #excess = 0;
  #lastSeconds = 0;
  readonly #alone = { count: 0, excess: 0 };
  /** What it aims at; undefined for a mean. */
  readonly #lateShare: number | undefined;
  readonly #tails: Tails;

  constructor(
    readonly key: keyof Goal,
    readonly seconds: number,
  ) {
    this.#lateShare = key === 'mean' ? undefined : AIM[key] * LATE_SHARE[key];
    this.#tails = new Tails(this.#lateShare);
  }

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

  /** A query that was lost takes Infinity. `atSeconds` counts from the start of the run. */
  add(
    responseSeconds: number,
    atSeconds: number,
    conditions: Conditions | undefined,
    wasAlone: boolean,
  ): void {
    const { key } = this;
    const seconds = this.seconds * (this.coldness ?? 1);
    const used =
      key === 'mean'
        ? Math.min(20, responseSeconds / seconds)
        : +(responseSeconds > seconds) / LATE_SHARE[key];
    const count = ++this.#count;
    this.#excess = this.#excess * (1 - 1 / count) ** 2 + used - 1;
    // Whoever judges the goal may leave out the start of the run. So credit fades, and so does a cold start's debt.
    const fading = this.#debt < 0 ? 1 : count < this.patience || this.coldness !== undefined ? 2 : 0;
    this.#debt = this.#debt * (this.#lastSeconds / atSeconds || 0) ** fading + used - AIM[key];
    this.#lastSeconds = atSeconds;
    if (wasAlone) {
      const kept = 1 - 1 / 2000;
      this.#alone.count = kept * this.#alone.count + 1;
      this.#alone.excess = kept * this.#alone.excess + used - 1;
    }
    if (conditions) this.#tails.add(conditions, responseSeconds);
  }

  /** On what is known now. */
  gauge(): Gauge {
    const { key } = this;
    const lateShare = this.#lateShare;
    const evidence = this.#count + this.patience + PRIOR_QUERIES / (lateShare ?? 1);
    const push = Math.max(-MAX_EASE, Math.min(MAX_PUSH, (GAIN[key] * this.#debt) / evidence));
    const aimSeconds =
      (this.seconds * (this.coldness ?? 1) * (lateShare === undefined ? AIM.mean : 1)) / Math.exp(push);
    const ratioIn = this.#tails.ratios();
    return {
      strainIn: (conditions) => (conditions.seconds * ratioIn(conditions)) / aimSeconds,
      // Between what was seen and the limit, tails are taken to be exponential.
      useAt: (strain) => (lateShare === undefined ? strain : lateShare ** (1 / strain)),
      strainAt: (use) =>
        lateShare === undefined ? use : Math.log(lateShare) / Math.log(Math.min(1 - 1e-12, use)),
    };
  }
}
