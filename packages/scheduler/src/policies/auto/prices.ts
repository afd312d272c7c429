import { sumOf } from '@mixload/core';
import type { Gauge } from './limit-watch.js';
import type { Tenant } from './tenant.js';

/** What a class's log response counts for: with no goal, within its goal, just at it, beyond it, and beyond hope. */
const WEIGHT = { free: 1, met: 0.02, reached: 3, missed: 30, hopeless: 2 };
/** A missed goal outweighs one of the next lower priority by this factor. */
const PER_PRIORITY = 30;
/** The weight rises by a factor of e over this share of a limit. At a sharp corner, classes could not trade room. */
const CORNER = 0.03;

const softPlus = (value: number) => Math.max(0, value) + Math.log1p(Math.exp(-Math.abs(value)));

/** What predicted responses count for. The planner makes the sum over the classes least. */
export class Prices {
  readonly #limits: ReadonlyMap<Tenant, readonly (Gauge & { readonly weight: number })[]>;
  readonly #allHaveGoals: boolean;

  constructor(active: readonly Tenant[]) {
    const priorities = [...new Set(active.filter((each) => each.hasGoal).map((each) => each.priority))];
    const limitsOf = ({ watches, priority }: Tenant) =>
      watches.map((watch) => ({
        ...watch.gauge(),
        weight: watch.isHopeless
          ? WEIGHT.hopeless
          : WEIGHT.missed * PER_PRIORITY ** priorities.filter((other) => other < priority).length,
      }));
    this.#limits = new Map(active.map((tenant) => [tenant, limitsOf(tenant)]));
    this.#allHaveGoals = active.every((tenant) => tenant.hasGoal);
  }

  /** One for each limit of its goal. */
  gaugesOf(tenant: Tenant): readonly Gauge[] {
    return this.#limits.get(tenant)!;
  }

  of(tenant: Tenant, meanSeconds: number, strainOf: (gauge: Gauge, at: number) => number): number {
    const goals = sumOf(this.#limits.get(tenant)!.entries(), ([at, limit]) => {
      const offset = Math.log(Math.max(1, limit.weight / WEIGHT.reached));
      return limit.weight * CORNER * softPlus(Math.log(strainOf(limit, at)) / CORNER - offset);
    });
    return (tenant.hasGoal && !this.#allHaveGoals ? WEIGHT.met : WEIGHT.free) * Math.log(meanSeconds) + goals;
  }
}
