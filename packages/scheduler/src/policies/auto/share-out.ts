import { sumOf, type MemoryRange } from '@mixload/core';
import { holdersByStep } from '../../predict/held.js';
import type { Schedule } from '../../predict/schedule.js';
import type { OperatorView, StageView } from '../../views.js';

/** What each of `count` like queries could use, over all nodes. */
export interface Claim extends MemoryRange {
  readonly count: number;
  readonly workSeconds: number;
}

const BISECTIONS = 40;

/** What a query's tables need from now on, if each stage starts as early as it can: at most, and on average. */
export function needOf(stages: readonly StageView[]): MemoryRange & { readonly meanBytes: number } {
  const steps = stages
    .filter((stage) => !stage.sink && stage.state !== 'ended')
    .flatMap((last) => holdersByStep(stepsUpTo(last)).slice(1));
  const mostOf = (key: keyof MemoryRange) =>
    Math.max(0, ...steps.map((holders) => sumOf(holders, (operator) => operator[key])));
  const meanBytes = sumOf(steps.flat(), ({ maxBytes }) => maxBytes / steps.length);
  return { minBytes: mostOf('minBytes'), maxBytes: mostOf('maxBytes'), meanBytes };
}

/** The first step has all the stages that have ended. */
function stepsUpTo(last: StageView): Schedule {
  const steps: StageView[][] = [[]];
  const add = (stage: StageView): number => {
    const step = stage.state === 'ended' ? 0 : Math.max(0, ...stage.after.map(add)) + 1;
    (steps[step] ??= []).push(stage);
    return step;
  };
  add(last);
  return steps;
}

/**
 * A budget for each query of each claim. A byte speeds a short query up by a larger share, so those get more.
 * The overdraft is taken only if all then fit. One that gets all that it can use has no bound, since instances round
 * their tables up to whole pages, and a budget of just the need would leave the last one short.
 */
export function shareOut(claims: readonly Claim[], totalBytes: number, overdraftBytes = 0): number[] {
  const bytesAt = (level: number, { minBytes, maxBytes, workSeconds }: Claim) =>
    Math.max(minBytes, Math.min(maxBytes, Math.exp(level) / Math.max(1e-6, workSeconds) ** 2));
  const fits = (level: number) => sumOf(claims, (claim) => claim.count * bytesAt(level, claim)) <= totalBytes;
  let [low, high] = [-40, 80];
  if (sumOf(claims, ({ count, maxBytes }) => count * maxBytes) <= totalBytes + overdraftBytes)
    return claims.map(() => Infinity);
  for (let step = 0; step < BISECTIONS; step++) {
    const middle = (low + high) / 2;
    if (fits(middle)) low = middle;
    else high = middle;
  }
  // A byte less than a table holds would cost it a page, and with that a whole bucket.
  return claims
    .map((claim) => Math.round(bytesAt(low, claim)))
    .map((bytes, at) => (bytes < Math.round(claims[at]!.maxBytes) ? bytes : Infinity));
}

/** An operator's part of its query's budget. */
export function grantOf(operator: OperatorView, budgetBytes: number): number {
  const { minBytes, maxBytes } = operator;
  if (maxBytes === 0 || budgetBytes === Infinity) return maxBytes;
  return Math.max(minBytes, Math.min(maxBytes, Math.ceil(operator.shareOf(budgetBytes) * budgetBytes)));
}
