import type { FlexibleGrant } from '../policy.js';
import type { NodeView } from '../views.js';
import type { Room } from './ledger.js';
import type { Operator } from './operator.js';

export type Grant = number | FlexibleGrant;

export const bytesOf = (grant: Grant) => (typeof grant === 'number' ? grant : grant.bytes);

export interface Fit {
  readonly degree: number;
  /** Whether a plain grant had to be cut. */
  readonly lowered: boolean;
  /** The nodes that have room now, and what an instance would get on each. */
  readonly offers: ReadonlyMap<NodeView, number>;
}

/**
 * Makes a grant and a degree into something that waiting is sure to bring. It raises the degree to the least
 * that holds the grant. If none does, it lowers the grant. Undefined if not even the minimum fits these nodes.
 */
export function fit(
  operator: Operator,
  grant: Grant,
  degrees: { readonly asked: number; readonly least: number; readonly most: number },
  rooms: ReadonlyMap<NodeView, Room>,
): Fit | undefined {
  const everBytes = [...rooms.values()].map((room) => room.everBytes).sort((a, b) => b - a);
  const mostAt = (degree: number) => everBytes[degree - 1]!;
  const leastAt = (degree: number) => operator.memoryAt(degree).minBytes;
  const wantedAt = (degree: number) => operator.wantedAt(degree);
  const neededAt = typeof grant === 'number' ? wantedAt : leastAt;

  let degree: number | undefined = degrees.asked;
  while (degree <= degrees.most && mostAt(degree) < neededAt(degree)) degree++;
  if (degree > degrees.most) {
    degree = undefined;
    for (let other = degrees.least; other <= degrees.most; other++) {
      if (mostAt(other) < leastAt(other)) continue;
      if (degree === undefined || other * mostAt(other) > degree * mostAt(degree)) degree = other;
    }
    if (degree === undefined) return undefined;
  }

  const [least, wanted] = [leastAt(degree), wantedAt(degree)];
  const plainBytes = Math.min(wanted, mostAt(degree));
  const mostShare = typeof grant === 'number' ? 0 : (grant.mostShare?.(degree) ?? 0);
  const offers = new Map<NodeView, number>();
  for (const [node, { everBytes, nowBytes }] of rooms) {
    if (typeof grant === 'number') {
      if (nowBytes >= plainBytes) offers.set(node, plainBytes);
      continue;
    }
    const spareBytes = grant.spareBytes(node);
    const usableBytes = node.memoryBytes - spareBytes;
    const shareBytes = Math.max(
      Math.min(grant.share * usableBytes, everBytes - spareBytes),
      Math.min(mostShare * usableBytes, nowBytes - spareBytes),
    );
    const bytes = Math.max(least, Math.min(wanted, Math.floor(shareBytes)));
    if (nowBytes >= Math.max(bytes, Math.min(bytes + spareBytes, everBytes))) offers.set(node, bytes);
  }
  const lowered = typeof grant === 'number' && plainBytes < wanted && plainBytes * degree < grant;
  return { degree, lowered, offers };
}
