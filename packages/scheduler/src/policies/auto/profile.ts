import { sumOf, type MemoryRange, type Plan } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import { scheduleOf } from '../../predict/schedule.js';
import type { NodeView } from '../../views.js';
import { needOf } from './share-out.js';

/** A class's typical queries in one shape. Of those that run at any moment, the long ones are more than their share. */
export interface Profile {
  /** Each with its share of the class's queries, and of its work. */
  readonly plans: readonly { readonly plan: Plan; readonly share: number; readonly workShare: number }[];
  readonly workSeconds: number;
  /** What one that runs needs at its peak, and what it holds on average. */
  readonly need: MemoryRange;
  readonly meanBytes: number;
  /** The most that any needs. */
  readonly mostBytes: number;
}

export function profileOf(
  mix: readonly { plan: Plan; share: number }[],
  nodes: readonly NodeView[],
  rowsFactor: number,
): Profile {
  const works = mix.map(({ plan, share }) => share * Math.max(1e-9, workSeconds(plan)));
  const seconds = sumOf(works, (work) => work);
  const plans = mix.map((each, at) => ({ ...each, workShare: works[at]! / seconds }));
  const needs = mix.map(({ plan }) => needOf(scheduleOf(plan, nodes, { rowsFactor }).flat()));
  const meanOf = (key: keyof (typeof needs)[number]) =>
    sumOf(needs.entries(), ([at, need]) => plans[at]!.workShare * need[key]);
  return {
    plans,
    workSeconds: seconds,
    need: { minBytes: meanOf('minBytes'), maxBytes: meanOf('maxBytes') },
    meanBytes: meanOf('meanBytes'),
    mostBytes: Math.max(...needs.map(({ maxBytes }) => maxBytes)),
  };
}
