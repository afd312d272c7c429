import { sumOf } from '@mixload/core';
import type { Tenant } from './tenant.js';

/** What a class's log response counts for: with no goal, within its goal, beyond it, and beyond hope. */
const WEIGHT = { free: 1, met: 0.02, missed: 30, hopeless: 2 };
/** A missed goal outweighs one of the next lower priority by this factor. */
const PER_PRIORITY = 30;

/** What a predicted mean response counts for. The planner makes the sum over the classes least. */
export type Prices = (tenant: Tenant, seconds: number) => number;

export function pricesOf(active: readonly Tenant[]): Prices {
  const priorities = [...new Set(active.filter((each) => each.hasGoal).map((each) => each.priority))];
  const limitsOf = ({ watches, priority }: Tenant) =>
    watches.map(({ isHopeless, allowedSeconds }) => ({
      allowedSeconds,
      weight: isHopeless
        ? WEIGHT.hopeless
        : WEIGHT.missed * PER_PRIORITY ** priorities.filter((other) => other < priority).length,
    }));
  const limits = new Map(active.map((tenant) => [tenant, limitsOf(tenant)]));
  const allHaveGoals = active.every((tenant) => tenant.hasGoal);
  return (tenant, seconds) =>
    (tenant.hasGoal && !allHaveGoals ? WEIGHT.met : WEIGHT.free) * Math.log(seconds) +
    sumOf(
      limits.get(tenant)!,
      (limit) => limit.weight * Math.max(0, Math.log(seconds / limit.allowedSeconds)),
    );
}
