import { sumOf, type Sizing } from '@mixload/core';
import type { OperatorView, StageView } from '../views.js';
import { Bill } from './bill.js';
import type { Chain } from './mva.js';
import type { Pools } from './pools.js';
import type { ClassLoad } from './predict.js';
import type { Schedule } from './schedule.js';
import { secondsOf } from './step.js';

/** Work on more than one node is started, and its result gathered, by a coordinator. */
function hasCoordinator(query: Schedule): boolean {
  const operators = query.flat().flatMap((stage) => stage.operators);
  return new Set(operators.flatMap(({ kind, nodes }) => (kind === 'work' ? [] : nodes!))).size > 1;
}

/** A class's typical queries, which weigh alike if no shares are given. */
interface Mix extends Pick<ClassLoad, 'queries' | 'isCold' | 'roundTripSeconds'> {
  readonly shares?: readonly number[];
}

export type Cost = ReturnType<typeof costOf>;

/** A class's mean demand at each station, and how its times there add up to a response. */
export function costOf(
  { queries, shares, isCold, roundTripSeconds = 0 }: Mix,
  pools: Pools,
  caching: (operator: OperatorView) => Partial<Sizing>,
) {
  const cachingFor = (operator: OperatorView) => ({
    ...caching(operator),
    ...(isCold && { isWarm: false, keptBytes: 0 }),
  });
  const bill = new Bill(pools, cachingFor);
  const shareOf = (at: number) => shares?.[at] ?? 1 / queries.length;
  const steps = queries.flatMap((query, at) => {
    const [share, isCoordinated] = [shareOf(at), hasCoordinator(query)];
    return query.map((stages) => ({ share, step: bill.addStep(stages, isCoordinated, share) }));
  });
  const { visits, totals } = bill;
  for (const own of visits) own.width = own.seconds > 0 ? own.width / own.seconds : 1;
  const isTrip = ({ sink, pipeline }: StageView) => !sink && pipeline.at(-1)!.kind !== 'work';
  const trips = sumOf(queries.entries(), ([at, query]) => shareOf(at) * query.flat().filter(isTrip).length);
  const responseSeconds: Chain['responseSeconds'] = (stretches) =>
    roundTripSeconds * trips + sumOf(steps, ({ share, step }) => share * secondsOf(step, stretches));
  return { visits, responseSeconds, totals };
}
