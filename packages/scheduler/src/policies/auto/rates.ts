import type { Solution } from '../../predict/mva.js';
import { heldAt } from './members.js';
import type { Move } from './move.js';
import type { Option } from './variants.js';

/** By number running, what has been seen makes of the model's rates. `fullest` is its solution with the most. */
export function factorsOf(
  move: Move,
  { setting, cache }: Option,
  rates: readonly number[],
  fullest: Solution,
): number[] {
  const { model, tenant, others, counts } = move;
  const unspilled = (count: number) => ({ ...heldAt(tenant, count, setting), hasFreeMemory: true });
  const cpuUtilization = Math.max(...model.pools.sizes.map((_, pool) => fullest.utilizations[2 * pool]!));
  return tenant.speeds.factors({
    rates,
    counts,
    // Wrong estimates scale all rates alike, unless they decide what fits.
    correction: tenant.needsMemory ? tenant.measures.corrections.cpu : 1,
    unspilledRateAt: (count) => model.solve([unspilled(count), ...others], cache).throughputs[0]!,
    // Live jobs that seem to fill the CPUs may only be waiting.
    mostRate: tenant.measures.isTold ? fullest.throughputs[0]! / cpuUtilization : Infinity,
  });
}
