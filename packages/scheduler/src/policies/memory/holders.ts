import { sumOf, type MemoryRange } from '@mixload/core';
import type { FlexibleGrant, PolicyContext } from '../../policy.js';
import type { ClusterView, OperatorView } from '../../views.js';

/** Over all of an operator's instances. */
export interface Need extends MemoryRange {
  readonly operator: OperatorView;
}

/** Each gets its minimum, and then each in turn as much more as it can use and is left. */
export function splitInTurn(needs: readonly MemoryRange[], totalBytes: number): number[] {
  let leftBytes = Math.max(0, totalBytes - sumOf(needs, (need) => need.minBytes));
  return needs.map(({ minBytes, maxBytes }) => {
    const moreBytes = Math.min(leftBytes, maxBytes - minBytes);
    leftBytes -= moreBytes;
    return minBytes + moreBytes;
  });
}

function needOf(operator: OperatorView, cluster: ClusterView): Need {
  const { plan, heldBytes, nodes } = operator;
  if (heldBytes > 0 && !plan.followsGrant) return { operator, minBytes: heldBytes, maxBytes: heldBytes };
  // A newcomer's degree is not known yet, so room is made for the greatest.
  const degree = nodes?.length ?? (plan.site === 'any-nodes' ? cluster.nodes.length : 1);
  const minBytes = degree * operator.memoryAt(degree).minBytes;
  return { operator, minBytes, maxBytes: Math.max(minBytes, operator.maxBytes) };
}

/** The operators that a policy has given memory. It shares that out anew as one comes, and as memory is freed. */
export class Holders {
  readonly #operators = new Set<OperatorView>();
  #cluster: ClusterView | undefined;

  constructor(
    private readonly context: Pick<PolicyContext<unknown>, 'events$' | 'regrant'>,
    /** The bytes for each of these needs, which come oldest first. */
    private readonly split: (needs: readonly Need[], cluster: ClusterView) => readonly number[],
  ) {
    context.events$.subscribe((event) => {
      if (
        event.type === 'ended' ? event.peakBytes > 0 : event.type === 'regranted' && event.bytesPerNode === 0
      )
        this.reshare();
    });
  }

  /** Makes room for a newcomer. It takes what is free of its part, and so never waits for the last few bytes. */
  grant(operator: OperatorView, cluster: ClusterView): FlexibleGrant {
    this.#cluster = cluster;
    const bytes = Math.min(operator.maxBytes, this.#shareOut(cluster, [operator]).at(-1)!);
    this.#operators.add(operator);
    return { bytes: Math.max(operator.minBytes, bytes), share: 0, mostShare: () => 1, spareBytes: () => 0 };
  }

  reshare(): void {
    if (this.#cluster) this.#shareOut(this.#cluster, []);
  }

  #shareOut(cluster: ClusterView, newcomers: readonly OperatorView[]): readonly number[] {
    for (const operator of this.#operators) if (operator.heldBytes === 0) this.#operators.delete(operator);
    const holders = [...this.#operators];
    const grants = this.split(
      [...holders, ...newcomers].map((operator) => needOf(operator, cluster)),
      cluster,
    );
    const changes = holders.map((holder, at) => ({ holder, bytes: grants[at]! }));
    // Those that shrink go first, to make the room.
    changes.sort((a, b) => a.bytes - a.holder.heldBytes - (b.bytes - b.holder.heldBytes));
    for (const { holder, bytes } of changes) this.context.regrant(holder, bytes);
    return grants;
  }
}
