import type { Plan } from '@mixload/core';
import { workSeconds } from './estimate.js';

/**
 * A plan in which each join has given way to any alternative that is less work in so much memory, and those that
 * were chosen. An index join runs other operators than a hash join does, so this cannot wait for the grant.
 */
export function withCheapestJoins(written: Plan, bytes: number): { plan: Plan; chosen: Plan[] } {
  const chosen: Plan[] = [];
  const revise = (plan: Plan): Plan => {
    if (!plan.withInputs) return plan;
    const inputs = plan.inputs.map(revise);
    const own = inputs.every((input, at) => input === plan.inputs[at]) ? plan : plan.withInputs(inputs);
    const rivals = (own.kind === 'join' && own.alternatives?.()) || [];
    if (rivals.length === 0) return own;
    const best = [own, ...rivals]
      .map((each) => ({ plan: each, seconds: workSeconds(each, bytes) }))
      .reduce((a, b) => (b.seconds < a.seconds ? b : a)).plan;
    if (best !== own) chosen.push(best);
    return best;
  };
  return { plan: revise(written), chosen };
}
