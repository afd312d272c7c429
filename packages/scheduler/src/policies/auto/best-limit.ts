import { sumOf } from '@mixload/core';
import type { Outlook } from './measures.js';
import type { Member, Model } from './model.js';
import type { Prices } from './prices.js';
import { queueOf } from './queue.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import type { Option } from './variants.js';

/** A class has a query running for at least the first of these shares of the time, so none starves. */
const DUTIES = [0.05, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];
/** Among limits whose prices are this close, the highest is least harmed by what the model leaves out. */
const TOLERANCE = 0.01;
const MAX_ELASTICITY = 4;

/** One class's turn to choose, with the others as they are. */
export interface Turn {
  readonly model: Model;
  readonly priceOf: Prices;
  readonly tenant: Tenant;
  readonly source: Source;
  readonly others: readonly Member[];
  /** The limits to weigh, rising from 1. */
  readonly counts: readonly number[];
  /** Whether limits below 1 are weighed too. */
  readonly mayRest: boolean;
}

type Solved = ReturnType<Model['solve']> & { readonly count: number };

/** Solves the network with each number of the class's queries running, and then weighs each limit as a queue. */
export function bestLimit(turn: Turn, { setting, cache }: Option) {
  const { model, priceOf, tenant, source, others, counts } = turn;
  const solved: Solved[] = [];
  for (const count of [0, ...counts]) {
    const own = { tenant, setting, population: count, thinkSeconds: 0, running: count };
    solved.push({ count, ...model.solve([own, ...others], cache, solved.at(-1)) });
  }
  const rates = tableOf(solved, ({ throughputs }) => throughputs[0]!);
  const theirRates = others.map((_, at) => tableOf(solved, ({ throughputs }) => throughputs[at + 1]!));
  const theirSeconds = others.map((_, at) => tableOf(solved, ({ responses }) => responses[at + 1]!));

  const trials = [...(turn.mayRest ? DUTIES : []), ...counts].map((limit) => {
    const limited = limit < 1 ? [0, limit * rates[1]!] : rates.slice(0, limit + 1);
    const { responseSeconds, perSecond, ...queue } = queueOf(source, limited, tenant.measures.waitFactor);
    const shares = limit < 1 ? [1 - limit * queue.shares[1]!, limit * queue.shares[1]!] : queue.shares;
    const meanOf = (valueOf: (count: number) => number) =>
      sumOf(shares.keys(), (count) => shares[count]! * valueOf(count));
    const theirPrice = sumOf(others.entries(), ([at, other]) => {
      const [rateAt, secondsAt] = [theirRates[at]!, theirSeconds[at]!];
      const runSeconds =
        meanOf((count) => rateAt[count]! * secondsAt[count]!) / meanOf((count) => rateAt[count]!);
      return priceOf(other.tenant, withWait(other, runSeconds));
    });
    const price = priceOf(tenant, responseSeconds) + theirPrice;
    return { limit, price, responseSeconds, perSecond, running: meanOf((count) => count) };
  });
  const least = Math.min(...trials.map(({ price }) => price));
  const { limit, price, ...figures } =
    trials.findLast(({ price }) => price <= least + TOLERANCE) ?? trials.at(-1)!;

  const typical = solved.find(({ count }) => count >= Math.max(1, Math.round(figures.running)))!;
  const { visits, totals } = typical.costs[0]!;
  const outlook: Outlook = {
    ...figures,
    cpuSeconds: sumOf(model.pools.sizes.entries(), ([pool, size]) => size * visits[2 * pool]!.seconds),
    pages: totals.pagesRead + totals.tempPagesRead + totals.tempPagesWritten,
    correction: tenant.measures.corrections.cpu,
  };
  return { setting: { ...setting, limit }, cache, price, outlook };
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

/** Another class's wait for admission grows with its running time, and faster the fuller its slots are. */
function withWait({ tenant: { outlook, setting }, population, running, isOpen }: Member, runSeconds: number) {
  if (!outlook || setting.limit > population) return runSeconds;
  const formerRunSeconds = running / outlook.perSecond;
  const elasticity = Math.max(1, Math.min(MAX_ELASTICITY, outlook.responseSeconds / formerRunSeconds));
  return outlook.responseSeconds * (runSeconds / formerRunSeconds) ** (isOpen ? elasticity : 1);
}
