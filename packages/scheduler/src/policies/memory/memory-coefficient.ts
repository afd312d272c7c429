import { sumOf, type MemoryRange } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import type { ClusterView, OperatorView } from '../../views.js';
import { spareOption } from './shared-out.js';

/** Each gets its minimum, and then those that save most for each byte get their maximum first: Hong's Theorem 4.1. */
export function splitByCoefficient(
  needs: readonly (MemoryRange & { readonly coefficient: number })[],
  totalBytes: number,
): number[] {
  const grants = needs.map((need) => need.minBytes);
  let leftBytes = Math.max(0, totalBytes - sumOf(grants, (bytes) => bytes));
  for (const [at, { minBytes, maxBytes }] of [...needs.entries()].sort(
    ([, a], [, b]) => b.coefficient - a.coefficient,
  )) {
    const moreBytes = Math.min(leftBytes, maxBytes - minBytes);
    grants[at]! += moreBytes;
    leftBytes -= moreBytes;
  }
  return grants;
}

function needOf(operator: OperatorView) {
  const { plan, inputRows, heldBytes, minBytes, maxBytes } = operator;
  if (heldBytes > 0 && !plan.followsGrant)
    return { minBytes: heldBytes, maxBytes: heldBytes, coefficient: 0 };
  const secondsIn = (bytesPerNode: number) => {
    const { cpuSeconds, diskSeconds } = plan.demand({ inputRows, degree: 1, bytesPerNode });
    return cpuSeconds + diskSeconds;
  };
  return {
    minBytes,
    maxBytes,
    coefficient: (secondsIn(minBytes) - secondsIn(maxBytes)) / Math.max(1, maxBytes - minBytes),
  };
}

export const memoryCoefficient = definePolicy({
  kind: 'memory',
  name: 'memory-coefficient',
  about:
    'Gives memory first to the joins that save most time with it, and takes it from running ones that save less.',
  options: { spare: spareOption },
  create({ options, events$, regrant }) {
    const holders = new Set<OperatorView>();
    let view: ClusterView | undefined;

    /** Changes the holders' grants, and returns the newcomer's. */
    const shareOut = ({ nodes }: ClusterView, newcomer?: OperatorView) => {
      for (const holder of holders) if (holder.heldBytes === 0) holders.delete(holder);
      const operators = [...holders, ...(newcomer ? [newcomer] : [])];
      const grants = splitByCoefficient(
        operators.map(needOf),
        sumOf(nodes, (node) => node.memoryBytes - options.spare),
      );
      const changes = [...holders].map((holder, at) => ({ holder, bytes: grants[at]! }));
      // Those that shrink go first, to make the room.
      changes.sort((a, b) => a.bytes - a.holder.heldBytes - (b.bytes - b.holder.heldBytes));
      for (const { holder, bytes } of changes) regrant(holder, bytes);
      return grants.at(-1)!;
    };

    events$.subscribe((event) => {
      const isFreed =
        event.type === 'ended' ? event.peakBytes > 0 : event.type === 'regranted' && event.bytesPerNode === 0;
      if (view && isFreed) shareOut(view);
    });

    return {
      grant(operator, cluster) {
        view = cluster;
        const bytes = shareOut(cluster, operator);
        holders.add(operator);
        // It takes what is free of that, and so never waits for the last few bytes.
        return { bytes, share: 0, mostShare: () => 1, spareBytes: () => 0 };
      },
    };
  },
});
