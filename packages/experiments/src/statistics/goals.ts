import { sumOf } from '@mixload/core';
import type { ClassFigures, Goal } from '../result.js';
import { PERCENTILE_ERROR } from '../run/percentiles.js';
import { ROUNDING, type ClassSample } from '../run/tally.js';

/** The share of queries that each percentile lets be late. */
export const LATE_SHARE = { p50: 0.5, p95: 0.05, p99: 0.01 };

/**
 * Whether a class met all its limits; null if nothing shows either way. Queries that were lost, or were still
 * running past a limit, count as late, so that a policy cannot meet a goal by dropping or starving them.
 */
export function meetsGoal(
  goal: Goal,
  figures: ClassFigures,
  samples: readonly ClassSample[],
): boolean | null {
  const total = (valueOf: (sample: ClassSample) => number) => sumOf(samples, valueOf);
  const [measured, lost] = [total((sample) => sample.measured), total((sample) => sample.lost)];
  const verdicts = (Object.entries(goal) as [keyof Goal, number][]).map(([key, limitSeconds], at) => {
    const overdue = total(({ evidence }) => evidence[at]!.overdue);
    const seconds = figures[key === 'mean' ? 'response' : key].mean;
    if (seconds === null) return lost + overdue > 0 ? false : null;
    if (seconds <= limitSeconds * (1 + ROUNDING) && lost + overdue === 0) return true;
    if (seconds > limitSeconds * (1 + PERCENTILE_ERROR)) return false;
    if (key !== 'mean') {
      const late = total(({ evidence }) => evidence[at]!.late) + lost + overdue;
      return late <= LATE_SHARE[key] * (measured + lost + overdue);
    }
    const overdueSeconds = total(({ evidence }) => evidence[at]!.overdueSeconds);
    return lost === 0 && seconds * measured + overdueSeconds <= limitSeconds * (measured + overdue);
  });
  return verdicts.includes(false) ? false : verdicts.includes(null) ? null : true;
}
