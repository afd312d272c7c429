import { formatSeconds } from '@mixload/core';
import type { ClassResult, Comparison, Goal, PointResult, Result, Standing } from '../result.js';

import { isMapping } from '../scenario/schema.js';
import { shortageOf } from './shortage.js';

// What the table in the terminal and the report both say.

export function formatParam(value: unknown): string {
  if (Array.isArray(value)) return `[${value.map(formatParam).join(', ')}]`;
  if (typeof value !== 'object' || value === null) return String(value);
  return Object.entries(value)
    .map(([key, child]) =>
      key === 'use'
        ? formatParam(child)
        : `${key}=${isMapping(child) ? `(${formatParam(child)})` : formatParam(child)}`,
    )
    .join(' ');
}

/** Such as `$size = 2 MB, policies.memory = greedy`. */
export const formatParams = (params: PointResult['params']) =>
  Object.entries(params)
    .map(([key, value]) => `${key} = ${formatParam(value)}`)
    .join(', ');

export const formatGoal = (limits: Goal) =>
  Object.entries(limits)
    .map(([key, seconds]) => `${key} ${formatSeconds(seconds)}`)
    .join(', ');

export const FAULTS = {
  overloaded: 'overloaded',
  loses: 'loses queries',
  starves: 'starves queries',
  idle: 'no queries',
};

/** Such as `+161 ms ± 1.4 ms`. The best is only the `lowest` while another is not clearly behind. */
export function formatStanding({ verdict, difference }: Standing, { standings }: Comparison): string {
  if (verdict === 'best')
    return standings.some((other) => other.verdict === 'no clear difference') ? 'lowest' : 'best';
  if (verdict === 'slower')
    return `+${formatSeconds(difference.mean!)} ± ${formatSeconds(Number(difference.ci95!.toPrecision(2)))}`;
  return verdict === 'no clear difference' ? verdict : FAULTS[verdict];
}

/** How far within each of its goal's limits a class's figure is; NaN where that is not known. */
const marginsOf = (result: ClassResult) =>
  (Object.entries(result.goal?.limits ?? {}) as [keyof Goal, number][]).map(([key, limit]) => {
    const { mean, ci95 } = result[key === 'mean' ? 'response' : key];
    return { margin: limit - (mean ?? NaN), ci95: ci95 ?? 0 };
  });

/** For each class that misses its goal, the resources that were short. */
function missesOf(points: readonly PointResult[]): string[] {
  const shortages = new Map<string, Set<string>>();
  for (const point of points) {
    for (const [name, result] of Object.entries(point.classes)) {
      const shortage = result.goal?.met === false ? shortageOf(result, point) : undefined;
      if (shortage) shortages.set(name, (shortages.get(name) ?? new Set<string>()).add(shortage));
    }
  }
  return [...shortages].map(
    ([name, resources]) => `Where ${name} misses its goal, it is short of ${[...resources].join(' or ')}.`,
  );
}

/** What a reader must know before acting on the figures. */
export function warningsOf({ points, comparisons }: Result): string[] {
  const at = (has: (point: PointResult) => boolean) => {
    const count = points.filter(has).length;
    return count === 0 ? undefined : points.length === 1 ? '' : ` at ${count} of ${points.length} points`;
  };
  const has = (verdict: Standing['verdict']) =>
    comparisons.some(({ standings }) => standings.some((standing) => standing.verdict === verdict));
  const drifting = at(({ run }) => run?.settled === false);
  const goalsWhere = (isSo: (result: ClassResult) => boolean) =>
    at(({ classes }) => Object.values(classes).some(isSo));
  const close = goalsWhere((result) => marginsOf(result).some(({ margin, ci95 }) => Math.abs(margin) < ci95));
  const forfeit = goalsWhere(
    (result) => result.goal?.met === false && marginsOf(result).every(({ margin }) => margin >= 0),
  );
  const imprecise = at(({ run }) => run?.precise === false);
  return [
    points.some((point) => point.overloaded) &&
      'Overloaded: queries arrived faster than they ended, so there is no steady response time.',
    has('loses') &&
      'Loses queries: more were rejected or cancelled than under another choice, so it is not ranked.',
    has('starves') &&
      'Starves queries: it leads only because its slowest never finished, so it is not ranked.',
    comparisons.length > 0 &&
      points.some(({ run }) => run?.replications === 1) &&
      'With one replication there is no interval, so no difference can be clear.',
    drifting !== undefined &&
      `Response times did not keep one level after the warm-up${drifting}. Unless the load is meant to change, try run.warmup: auto, or a longer run.`,
    ...missesOf(points),
    close !== undefined &&
      `A goal's limit lies within the interval of its figure${close}, so more replications could change the verdict.`,
    forfeit !== undefined &&
      `A goal is missed only through queries that were lost or never finished${forfeit}.`,
    imprecise !== undefined && `The precision was not reached within run.maxReplications${imprecise}.`,
  ].filter((text) => text !== false);
}

/** Where a class stands at a point, also in words; undefined if it was not compared there. */
export function standingsOf({ comparisons }: Result) {
  const standings = new Map<string, Standing & { readonly text: string }>();
  for (const comparison of comparisons) {
    for (const standing of comparison.standings)
      standings.set(`${standing.point} ${comparison.className}`, {
        ...standing,
        text: formatStanding(standing, comparison),
      });
  }
  return (className: string, point: number) => standings.get(`${point} ${className}`);
}

export const paramCell = (value: unknown) => (typeof value === 'number' ? value : formatParam(value));
