import type { Goal, PointResult } from 'mixload';
import { sumOf } from 'mixload/core';

export interface Score {
  readonly policies: unknown;
  readonly meetsGoals: boolean;
  /** The highest of the goals' figures over their limits; 0 if there is no goal. */
  readonly strain: number;
  /** The geometric mean of the mean responses of the classes with no goal, or of all if each has one. */
  readonly seconds: number;
}

/** Queries that never finished count with their age, so that nothing wins by starving them. */
export function scoreOf({ params, classes }: PointResult): Score {
  const all = Object.values(classes);
  const free = all.filter(({ goal }) => !goal);
  const scored = free.length > 0 ? free : all;
  const logSum = sumOf(scored, (each) => Math.log(each.responseWithUnfinished.mean ?? Infinity));
  const strains = all.flatMap((each) =>
    (Object.entries(each.goal?.limits ?? {}) as [keyof Goal, number][]).map(
      ([key, limit]) => (each[key === 'mean' ? 'response' : key].mean ?? Infinity) / limit,
    ),
  );
  return {
    policies: params.policies,
    meetsGoals: all.every(({ goal }) => !goal || goal.met),
    strain: Math.max(0, ...strains),
    seconds: Math.exp(logSum / scored.length),
  };
}

/** Those that meet the goals, quickest first, and then the others, nearest first. */
export const ranked = (scores: readonly Score[]) =>
  scores.toSorted(
    (a, b) =>
      Number(b.meetsGoals) - Number(a.meetsGoals) ||
      (a.meetsGoals ? a.seconds - b.seconds : a.strain - b.strain),
  );
