import { sumOf, type Query } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import { opaquePlan } from '../../governor/opaque-plan.js';
import { remembered } from './remembered.js';

/** A query that stands for a share of its class's. */
export interface Sample {
  readonly query: Query;
  readonly share: number;
}

/** A band has the queries whose work is between two powers of this. */
const BAND_WIDTH = 3;
const SAMPLES = 12;
/** The shares rest on about this many of the latest arrivals. */
const REMEMBERED_ARRIVALS = 10_000;
const GUESSED_SECONDS = 0.03;

interface Band {
  count: number;
  sampledCount: number;
  latest: Query[];
}

/** Keeps a few queries of each size, since a rare large one may be most of its class's work. */
export class Sampler {
  /** The array is replaced when they change. */
  samples: readonly Sample[] = [];
  /** Their mean estimate. */
  workSeconds = 0;
  readonly #bands = new Map<number, Band>();

  add(query: Query, seconds: number): void {
    const level = Math.floor(Math.log(seconds) / Math.log(BAND_WIDTH));
    const band = remembered(this.#bands, level, (): Band => ({ count: 0, sampledCount: 0, latest: [] }));
    if (band.latest.push(query) > SAMPLES) band.latest.shift();
    // Working out costs anew is dear, so samples are renewed ever more seldom.
    if (++band.count >= 2 * band.sampledCount) this.#renew();
  }

  #renew(): void {
    const bands = [...this.#bands.values()];
    const total = sumOf(bands, ({ count }) => count);
    const samples = bands.flatMap(({ count, latest }) => {
      const isSame = latest.every(({ plan }) => plan === latest[0]!.plan);
      const picked = latest.slice(isSame ? -1 : -Math.ceil(SAMPLES / bands.length));
      return picked.map((query) => ({ query: withSomeWork(query), share: count / total / picked.length }));
    });
    for (const [level, band] of this.#bands) {
      band.count *= Math.min(1, REMEMBERED_ARRIVALS / total);
      band.sampledCount = band.count;
      if (band.count < 0.5) this.#bands.delete(level);
    }
    if (
      samples.length === 1 &&
      this.samples.length === 1 &&
      samples[0]!.query.plan === this.samples[0]!.query.plan
    )
      return;
    this.samples = samples;
    this.workSeconds = sumOf(samples, ({ query, share }) => share * workSeconds(query.plan));
  }
}

/** A live job that comes with no estimate gets a guess, which the measures then correct. */
function withSomeWork(query: Query): Query {
  const { plan } = query;
  if (plan.kind !== 'work' || typeof plan.site === 'string' || workSeconds(plan) > 0) return query;
  const estimate = { cpuSeconds: GUESSED_SECONDS, memory: plan.memory?.([], 1), workers: plan.workers };
  return { ...query, plan: opaquePlan(estimate) };
}
