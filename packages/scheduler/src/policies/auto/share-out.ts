import { sumOf, type MemoryRange } from '@mixload/core';
import type { OperatorView, StageView } from '../../views.js';

/** What each of `count` like queries could use, over all nodes. */
export interface Claim extends MemoryRange {
  readonly count: number;
  readonly workSeconds: number;
}

const BISECTIONS = 40;

/** The most that a query's tables need at one time from now on, if each stage starts as early as it can. */
export function needOf(stages: readonly StageView[]): MemoryRange {
  const moments = stages.filter((stage) => !stage.sink && stage.state !== 'ended').flatMap(tablesByMoment);
  const mostOf = (key: keyof MemoryRange) =>
    Math.max(0, ...moments.map((tables) => sumOf(tables, (operator) => operator[key])));
  return { minBytes: mostOf('minBytes'), maxBytes: mostOf('maxBytes') };
}

/** The operators that hold memory as each round of stages runs, up to this one. */
function tablesByMoment(last: StageView): OperatorView[][] {
  const spans = new Map<OperatorView, { from: number; to: number }>();
  const momentOf = (stage: StageView): number => {
    const moment = stage.state === 'ended' ? -1 : Math.max(-1, ...stage.after.map(momentOf)) + 1;
    for (const operator of stage.operators.filter(({ plan }) => plan.memory !== undefined))
      spans.set(operator, { from: spans.get(operator)?.from ?? moment, to: moment });
    return moment;
  };
  return Array.from({ length: momentOf(last) + 1 }, (_, moment) =>
    [...spans].filter(([, { from, to }]) => from <= moment && moment <= to).map(([operator]) => operator),
  );
}

/**
 * A budget for each query of each claim. A byte speeds a short query up by a larger share, so those get more.
 * The overdraft is taken only if all then fit.
 */
export function shareOut(claims: readonly Claim[], totalBytes: number, overdraftBytes = 0): number[] {
  const bytesAt = (level: number, { minBytes, maxBytes, workSeconds }: Claim) =>
    Math.max(minBytes, Math.min(maxBytes, Math.exp(level) / Math.max(1e-6, workSeconds) ** 2));
  const fits = (level: number) => sumOf(claims, (claim) => claim.count * bytesAt(level, claim)) <= totalBytes;
  let [low, high] = [-40, 80];
  if (sumOf(claims, ({ count, maxBytes }) => count * maxBytes) <= totalBytes + overdraftBytes)
    return claims.map((claim) => claim.maxBytes);
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (fits(middle)) low = middle;
    else high = middle;
  }
  return claims.map((claim) => bytesAt(low, claim));
}

/** An operator's part of its query's budget. */
export function grantOf(operator: OperatorView, budgetBytes: number): number {
  const { minBytes, maxBytes } = operator;
  if (maxBytes === 0 || budgetBytes === Infinity) return maxBytes;
  return Math.max(minBytes, Math.min(maxBytes, Math.ceil(operator.shareOf(budgetBytes) * budgetBytes)));
}
