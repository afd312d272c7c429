import { sumOf, type Sizing } from '@mixload/core';
import type { OperatorView } from '../views.js';
import { Bill } from './bill.js';
import type { Chain } from './mva.js';
import type { Pools } from './pools.js';
import type { ClassLoad } from './predict.js';
import type { Schedule } from './schedule.js';
import { secondsOf } from './step.js';

export const meanOf = <T>(items: readonly T[], valueOf: (item: T) => number) =>
  sumOf(items, valueOf) / items.length;

/** Work on more than one node is started, and its result gathered, by a coordinator. */
function hasCoordinator(query: Schedule): boolean {
  const operators = query.flat().flatMap((stage) => stage.operators);
  return new Set(operators.flatMap(({ kind, nodes }) => (kind === 'work' ? [] : nodes!))).size > 1;
}

export type Cost = ReturnType<typeof costOf>;

/** A class's mean demand at each station, and how its times there add up to a response. */
export function costOf(
  { queries, isCold, roundTripSeconds = 0 }: Pick<ClassLoad, 'queries' | 'isCold' | 'roundTripSeconds'>,
  pools: Pools,
  caching: (operator: OperatorView) => Partial<Sizing>,
) {
  const cachingFor = (operator: OperatorView) => ({ ...caching(operator), ...(isCold && { isWarm: false }) });
  const bill = new Bill(pools, cachingFor, 1 / queries.length);
  const steps = queries.flatMap((query) => {
    const isCoordinated = hasCoordinator(query);
    return query.map((stages) => bill.addStep(stages, isCoordinated));
  });
  const { visits, totals } = bill;
  for (const own of visits) own.width = own.seconds > 0 ? own.width / own.seconds : 1;
  const trips = queries.flat(2).filter(({ sink, pipeline }) => !sink && pipeline.at(-1)!.kind !== 'work');
  const responseSeconds: Chain['responseSeconds'] = (stretches) =>
    (roundTripSeconds * trips.length + sumOf(steps, (step) => secondsOf(step, stretches))) / queries.length;
  return { visits, responseSeconds, totals };
}
