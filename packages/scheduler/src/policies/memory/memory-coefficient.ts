import { sumOf, type MemoryRange } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import type { OperatorView } from '../../views.js';
import { Holders, splitInTurn } from './holders.js';
import { spareOption } from './shared-out.js';

/** Each gets its minimum, and then those that save most for each byte get their maximum first: Hong's Theorem 4.1. */
export function splitByCoefficient(
  needs: readonly (MemoryRange & { readonly coefficient: number })[],
  totalBytes: number,
): number[] {
  const order = needs.map((need, at) => ({ ...need, at })).sort((a, b) => b.coefficient - a.coefficient);
  const grants = Array<number>(needs.length);
  splitInTurn(order, totalBytes).forEach((bytes, turn) => (grants[order[turn]!.at] = bytes));
  return grants;
}

function coefficientOf({ plan, inputRows, minBytes, maxBytes }: OperatorView): number {
  const secondsIn = (bytesPerNode: number) => {
    const { cpuSeconds, diskSeconds } = plan.demand({ inputRows, degree: 1, bytesPerNode });
    return cpuSeconds + diskSeconds;
  };
  return (secondsIn(minBytes) - secondsIn(maxBytes)) / Math.max(1, maxBytes - minBytes);
}

export const memoryCoefficient = definePolicy({
  kind: 'memory',
  name: 'memory-coefficient',
  about:
    'Gives memory first to the joins that save most time with it, and takes it from running ones that save less.',
  options: { spare: spareOption },
  create: (context) =>
    new Holders(context, (needs, { nodes }) =>
      splitByCoefficient(
        needs.map((need) => ({ ...need, coefficient: coefficientOf(need.operator) })),
        sumOf(nodes, (node) => node.memoryBytes - context.options.spare),
      ),
    ),
});
