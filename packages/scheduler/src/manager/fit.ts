import type { FlexibleGrant } from '../policy.js';
import type { NodeView } from '../views.js';
import type { Rooms } from './ledger.js';
import type { Operator } from './operator.js';

export type Grant = number | FlexibleGrant;
export const bytesOf = (grant: Grant) => (typeof grant === 'number' ? grant : grant.bytes);

export interface Fit {
  readonly degree: number;
  /** Whether a plain grant had to be cut. */
  readonly lowered: boolean;
  /** The nodes that have room now. */
  readonly candidates: readonly NodeView[];
  /** What an instance would get on each of those, by the node's id. */
  readonly offeredBytes: readonly number[];
}

/**
 * Makes a grant and a degree into something that waiting is sure to bring. It raises the degree to the least
 * that holds the grant. If none does, it lowers the grant. Undefined if not even the minimum fits these nodes.
 */
export function fit(
  operator: Operator,
  grant: Grant,
  degrees: { readonly asked: number; readonly least: number; readonly most: number },
  rooms: Rooms,
): Fit | undefined {
  const mostAt = nthLargestOf(rooms.everBytes);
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
  const candidates: NodeView[] = [];
  const offeredBytes = Array<number>(rooms.clusterSize);
  for (let at = 0; at < rooms.nodes.length; at++) {
    const node = rooms.nodes[at]!;
    const everBytes = rooms.everBytes[at]!;
    const nowBytes = rooms.nowBytes[at]!;
    let bytes = plainBytes;
    let neededBytes = plainBytes;
    if (typeof grant !== 'number') {
      const spareBytes = grant.spareBytes(node);
      const usableBytes = node.memoryBytes - spareBytes;
      const shareBytes = Math.max(
        Math.min(grant.share * usableBytes, everBytes - spareBytes),
        Math.min(mostShare * usableBytes, nowBytes - spareBytes),
      );
      bytes = Math.max(least, Math.min(wanted, Math.floor(shareBytes)));
      neededBytes = Math.max(bytes, Math.min(bytes + spareBytes, everBytes));
    }
    if (nowBytes < neededBytes) continue;
    candidates.push(node);
    offeredBytes[node.id] = bytes;
  }
  const lowered = typeof grant === 'number' && plainBytes < wanted && plainBytes * degree < grant;
  return { degree, lowered, candidates, offeredBytes };
}

/** Counting from 1. Nodes are mostly alike, and then need no sorting. */
function nthLargestOf(values: readonly number[]): (rank: number) => number {
  const first = values[0]!;
  if (values.every((value) => value === first)) return () => first;
  const sorted = Float64Array.from(values).sort();
  return (rank) => sorted[sorted.length - rank]!;
}
