import type { Solution } from '../../predict/mva.js';
import type { Turn } from './best-limit.js';
import { heldAt } from './members.js';
import type { Option } from './variants.js';

const EARLY_GAIN = 0.05;

function rateOf(
  { model, tenant, others }: Turn,
  { setting, cache }: Option,
  count: number,
  hasFreeMemory = false,
) {
  const own = { ...heldAt(tenant, count, setting), hasFreeMemory };
  return model.solve([own, ...others], cache).throughputs[0]!;
}

/** Whether one more query than its limit would add to the class's throughput, if only it needed no memory. */
export function lacksOnlyMemory(turn: Turn, option: Option): boolean {
  const { limit } = option.setting;
  if (limit < 1 || !turn.tenant.needsMemory) return false;
  const rate = Math.max(rateOf(turn, option, limit), rateOf(turn, option, limit + 1));
  return rateOf(turn, option, limit + 1, true) > (1 + EARLY_GAIN) * rate;
}

/** By number running, what has been seen makes of the model's rates. `fullest` is its solution with the most. */
export function factorsOf(turn: Turn, option: Option, rates: readonly number[], fullest: Solution): number[] {
  const { model, tenant, counts } = turn;
  const cpuUtilization = Math.max(...model.pools.sizes.map((_, pool) => fullest.utilizations[2 * pool]!));
  return tenant.speeds.factors({
    rates,
    counts,
    // Wrong estimates scale all rates alike, unless they decide what fits.
    correction: tenant.needsMemory ? tenant.measures.corrections.cpu : 1,
    unspilledRateAt: (count) => rateOf(turn, option, count, true),
    mostRate: fullest.throughputs[0]! / cpuUtilization,
  });
}
