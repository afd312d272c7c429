import { sumOf } from '@mixload/core';
import type { Gauge } from './limit-watch.js';
import type { Outlook } from './measures.js';
import { conditionsIn, heldAt, responseOf } from './members.js';
import type { Member, Model } from './model.js';
import type { Move } from './move.js';
import type { Prices } from './prices.js';
import { queueOf } from './queue.js';
import { factorsOf } from './rates.js';
import type { Tenant } from './tenant.js';
import { thinkingShareOf } from './traffic.js';
import type { Option } from './variants.js';

/** Among limits whose prices are this close, the highest is least harmed by what the model leaves out. */
const TOLERANCE = 0.01;
/** The model knows only a warm pool. An index that was pushed out comes back slowly, so look-ups fare worse. */
const EVICTION_DOUBT = 1.5;

/** How all would fare under one limit. */
interface Trial extends Pick<Outlook, 'responseSeconds' | 'perSecond' | 'running'> {
  readonly limit: number;
  readonly price: number;
  /** See `Prices.of`. */
  readonly pressure: number;
}

type Solved = ReturnType<Model['solve']> & { readonly count: number };

/**
 * Solves the network with each number of the class's queries running, and then weighs each limit as a queue.
 * `knownFactors` are those of the class's present setting, under which its speeds were seen.
 */
export function bestLimit(move: Move, { setting, cache }: Option, knownFactors?: readonly number[]) {
  const { model, prices, tenant, source, others, counts, horizonSeconds } = move;
  const solved: Solved[] = [];
  for (const count of [0, ...counts]) {
    solved.push({ count, ...model.solve([heldAt(tenant, count, setting), ...others], cache, solved.at(-1)) });
  }
  const modelled = tableOf(solved, ({ throughputs }) => throughputs[0]!);
  const factors = knownFactors ?? factorsOf(move, { setting, cache }, modelled, solved.at(-1)!);
  const rates = modelled.map((rate, count) => rate * factors[count]!);
  const theirPrices = others.map((other, at) => priceByShares(prices, other, at + 1, solved, cache));

  // Holding a class back spares the others only as far as it then sends less. Beyond that it wastes its goal's slack.
  const ownWeight = tenant.hasGoal ? thinkingShareOf(source) : 0;
  // What was learnt of its tail goes by the others' doings, so one ratio serves for all its own choices.
  const usual = conditionsIn(solved[1]!, 0, tenant.outlook?.responseSeconds ?? solved[1]!.responses[0]!);

  const trials = move.limits.map((limit): Trial => {
    const limited = limit < 1 ? [0, limit * rates[1]!] : rates.slice(0, limit + 1);
    const { responseSeconds, perSecond, ...queue } = queueOf(
      source,
      limited,
      tenant.measures.waitFactor,
      horizonSeconds,
    );
    const shares = limit < 1 ? [1 - limit * queue.shares[1]!, limit * queue.shares[1]!] : queue.shares;
    const ownStrainOf = (gauge: Gauge) => (gauge.strainIn(usual) * responseSeconds) / usual.seconds;
    const charges = [
      prices.of(tenant, responseSeconds, ownStrainOf),
      ...theirPrices.map((priceAt) => priceAt(shares)),
    ];
    const price = sumOf(charges, (each) => each.price) + ownWeight * Math.log(responseSeconds);
    const pressure = Math.max(...charges.map((each) => each.pressure));
    const running = sumOf(shares.entries(), ([count, share]) => count * share);
    return { limit, price, pressure, responseSeconds, perSecond, running };
  });
  const price = Math.min(...trials.map((trial) => trial.price));
  const { limit, pressure, responseSeconds, perSecond, running } = pickOf(trials, price, tenant);

  const typical = solved.find(({ count }) => count >= Math.max(1, Math.round(running)))!;
  const { visits, totals } = typical.costs[0]!;
  const secondsAt = (side: 0 | 1) =>
    sumOf(model.pools.sizes.entries(), ([pool, size]) => size * visits[2 * pool + side]!.seconds);
  const pages = totals.pagesRead + totals.tempPagesRead + totals.tempPagesWritten;
  const outlook: Outlook = {
    responseSeconds,
    perSecond,
    running,
    runSeconds: (typical.turnShares[0]! * running) / perSecond || 0,
    cpuSeconds: secondsAt(0),
    pages,
    pageSeconds: pages > 0 ? secondsAt(1) / pages : 0,
    correction: tenant.measures.corrections.cpu,
  };
  return {
    setting: { ...setting, limit },
    cache,
    price,
    pressure,
    outlook,
    factors,
    doublings: typical.doublings,
  };
}

/** The highest limit that is about as good as the best. */
function pickOf(trials: readonly Trial[], leastPrice: number, tenant: Tenant): Trial {
  const near = trials.filter(({ price }) => price <= leastPrice + TOLERANCE);
  // Like queries end sooner in turn than side by side, so no more of those run than twice what is enough.
  const isRegular = tenant.measures.isRegular && !tenant.hasGoal;
  return near.findLast(({ limit }) => !isRegular || limit <= 2 * near[0]!.limit) ?? trials.at(-1)!;
}

/** By how many run, in a straight line between the counts that were solved. */
function tableOf(solved: readonly Solved[], valueOf: (solution: Solved) => number): number[] {
  return solved.flatMap((high, at) => {
    const low = solved[at - 1];
    if (!low) return valueOf(high);
    const [from, rise, steps] = [valueOf(low), valueOf(high) - valueOf(low), high.count - low.count];
    return Array.from({ length: steps }, (_, step) => from + (rise * (step + 1)) / steps);
  });
}

/** Another class's price, from the share of the time for which each number of this one's queries run. */
function priceByShares(prices: Prices, other: Member, at: number, solved: readonly Solved[], cache: number) {
  const rates = tableOf(solved, ({ throughputs }) => throughputs[at]!);
  const seconds = tableOf(solved, ({ responses }) => responses[at]!);
  const conditionsOf = (solution: Solved) =>
    conditionsIn(solution, at, responseOf(other, solution.responses[at]!));
  const doubt = cache < 1 && other.tenant.hasIndexes ? EVICTION_DOUBT : 1;
  const usesOf = (gauge: Gauge) =>
    tableOf(solved, (solution) => gauge.useAt(doubt * gauge.strainIn(conditionsOf(solution))));
  const uses = prices.gaugesOf(other.tenant).map(usesOf);
  return (shares: readonly number[]) => {
    const perSecond = sumOf(shares.keys(), (count) => shares[count]! * rates[count]!);
    const meanOf = (values: readonly number[]) =>
      sumOf(shares.keys(), (count) => shares[count]! * rates[count]! * values[count]!) / perSecond;
    const meanSeconds = responseOf(other, meanOf(seconds));
    return prices.of(other.tenant, meanSeconds, (gauge, limit) => gauge.strainAt(meanOf(uses[limit]!)));
  };
}
