import type { Gauge } from './limit-watch.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';

/** What a class's log response counts for: with no goal, within its goal, just at it, beyond it, and beyond hope. */
const WEIGHT = { free: 1, met: 0.02, reached: 3, missed: 30, hopeless: 2 };
/** A missed goal outweighs one of the next lower priority by this factor. */
const PER_PRIORITY = 30;
/** The weight rises by a factor of e over this share of a limit. At a sharp corner, classes could not trade room. */
const CORNER = 0.03;
/** However many of its queries have ended, a class counts for this much. */
const LEAST_SAY = 0.2;
/** A run is taken to go on for this share of the time that it has lasted. */
const SHARE_TO_COME = 0.4;

const softPlus = (value: number) => Math.max(0, value) + Math.log1p(Math.exp(-Math.abs(value)));

/** What predicted responses count for. The planner makes the sum over the classes least. */
export class Prices {
  readonly #limits: ReadonlyMap<Tenant, readonly (Gauge & { readonly weight: number })[]>;
  readonly #weights: ReadonlyMap<Tenant, number>;

  constructor(sources: ReadonlyMap<Tenant, Source>, nowSeconds: number) {
    const active = [...sources.keys()];
    const priorities = [...new Set(active.filter((each) => each.hasGoal).map((each) => each.priority))];
    const limitsOf = ({ watches, priority }: Tenant) =>
      watches.map((watch) => ({
        ...watch.gauge(),
        weight: watch.isHopeless
          ? WEIGHT.hopeless
          : WEIGHT.missed * PER_PRIORITY ** priorities.filter((other) => other < priority).length,
      }));
    this.#limits = new Map(active.map((tenant) => [tenant, limitsOf(tenant)]));
    const allHaveGoals = active.every((tenant) => tenant.hasGoal);
    const weightOf = (tenant: Tenant, source: Source) =>
      tenant.hasGoal && !allHaveGoals ? WEIGHT.met : WEIGHT.free * sayOf(tenant, source, nowSeconds);
    this.#weights = new Map([...sources].map(([tenant, source]) => [tenant, weightOf(tenant, source)]));
  }

  /** One for each limit of its goal. */
  gaugesOf(tenant: Tenant): readonly Gauge[] {
    return this.#limits.get(tenant)!;
  }

  /** `pressure` is how many times as much its response counts for as it would just at its limit; at least 1. */
  of(tenant: Tenant, meanSeconds: number, strainOf: (gauge: Gauge, at: number) => number) {
    let [price, pressure] = [this.#weights.get(tenant)! * Math.log(meanSeconds), 1];
    for (const [at, limit] of this.#limits.get(tenant)!.entries()) {
      const offset = Math.log(Math.max(1, limit.weight / WEIGHT.reached));
      const excess = Math.log(strainOf(limit, at)) / CORNER - offset;
      price += limit.weight * CORNER * softPlus(excess);
      pressure = Math.max(pressure, limit.weight / WEIGHT.reached / (1 + Math.exp(-excess)));
    }
    return { price, pressure };
  }
}

/**
 * A class is judged by its mean over the whole run, so what happens now counts for less the more of its queries
 * have ended already. A steady class gets 1.
 */
function sayOf({ traffic }: Tenant, { perSecond }: Source, nowSeconds: number): number {
  const coming = SHARE_TO_COME * perSecond * nowSeconds;
  return Math.max(LEAST_SAY, ((1 + 1 / SHARE_TO_COME) * coming) / (traffic.ended + coming) || 1);
}
