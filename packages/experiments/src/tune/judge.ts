import type { ClassResult, Goal, PointResult } from '../result.js';
import { PERCENTILE_ERROR } from '../run/percentiles.js';
import { ROUNDING } from '../run/tally.js';
import type { TunedGoal } from './index.js';

/** For a verdict by interval. Two replications can agree by chance. */
export const MIN_REPLICATIONS = 3;

export const limitsOf = (goal: Goal = {}) => Object.entries(goal) as [keyof Goal, number][];

export const figureKeyOf = (key: keyof Goal) => (key === 'mean' ? 'response' : key);

export const isMiss = ({ verdict }: TunedGoal) => ['missed', 'overloaded', 'loses'].includes(verdict);

export const verdictOf = (goals: readonly TunedGoal[]) =>
  goals.some(isMiss) ? 'missed' : goals.every(({ verdict }) => verdict === 'met') ? 'met' : 'too close';

/** The figure over the limit, for the goal that is worst off. Infinity if one has no figure to trust. */
export const worstShareOf = (goals: readonly TunedGoal[]) =>
  Math.max(
    ...goals.map(({ mean, limit, verdict }) =>
      mean === null || verdict === 'loses' ? Infinity : mean / limit,
    ),
  );

/** Every limit of every class: met or missed only if its whole interval lies on that side. */
export function judge({ classes }: Pick<PointResult, 'classes'>): TunedGoal[] {
  return Object.entries(classes).flatMap(([className, result]) =>
    limitsOf(result.goal?.limits).map(([figure, limit]) => ({
      className,
      figure,
      limit,
      ...result[figureKeyOf(figure)],
      verdict: judgeLimit(result, figure, limit),
    })),
  );
}

function judgeLimit(result: ClassResult, key: keyof Goal, limitSeconds: number): TunedGoal['verdict'] {
  if (result.overloaded) return 'overloaded';
  const { met, limits } = result.goal!;
  const isWithin = ([each, seconds]: [keyof Goal, number]) =>
    (result[figureKeyOf(each)].mean ?? 0) <= seconds;
  if (met === false && limitsOf(limits).every(isWithin)) return 'loses';
  const { mean, ci95 } = result[figureKeyOf(key)];
  if (mean === null) return 'no queries';
  if (ci95 === null) return 'too close';
  // A percentile may be read a little high. Where the goal is met, the count of late queries has shown that.
  const mostSeconds = limitSeconds * (1 + (met && key !== 'mean' ? PERCENTILE_ERROR : ROUNDING));
  return mean + ci95 <= mostSeconds ? 'met' : mean - ci95 > mostSeconds ? 'missed' : 'too close';
}
