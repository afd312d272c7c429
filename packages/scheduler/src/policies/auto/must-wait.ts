import { sumOf } from '@mixload/core';
import type { Asker } from './asker.js';
import { waitsFor } from './turns.js';

export const isPeer = (own: Asker, other: Asker) => other === own || waitsFor(own, other);

/**
 * Whether a table of this size must wait for queries that asked earlier. The first to ask never does.
 *
 * @param askers in the order in which they asked
 */
export function mustWait(own: Asker, bytes: number, askers: readonly Asker[], totalBytes: number): boolean {
  const isNew = own.granted.length === 0;
  if (isNew && isBeyondLimit(own, askers)) return true;
  const peakOf = ({ need }: Asker) => need.maxBytes;
  if (sumOf(askers, peakOf) <= totalBytes) return false;
  const peers = askers.filter((other) => isPeer(own, other));
  const earlier = peers.slice(0, peers.indexOf(own));
  if (earlier.length === 0 || (!isNew && areStuck(peers, askers))) return false;

  const sharers = askers.filter(({ setting }) => !setting.takesTurns);
  const roomBytes = totalBytes - sumOf(sharers, peakOf);
  // A start on part of its need pays only beside last stages. Any sooner, it would share their scans' disks.
  const isPartial = isNew && bytes < peakOf(own) && sumOf(peers, peakOf) > roomBytes;
  if (isPartial && earlier.some((each) => each.has('unstarted', 'chosen'))) return true;

  // Each earlier one must have room for its peak beside all later ones, once those before it have ended.
  let leftBytes = roomBytes - bytes;
  for (const [at, peer] of [...peers.entries()].reverse()) {
    if (at < earlier.length && peakOf(peer) > leftBytes) return true;
    leftBytes -= peer.standingMaxBytes;
  }
  return false;
}

/** Its class's limit may have fallen while it stood in line. */
function isBeyondLimit(own: Asker, askers: readonly Asker[]): boolean {
  const { tenant, query, setting } = own;
  if (!tenant.unstarted.has(query)) return false;
  return askers.filter((each) => each.tenant === tenant).indexOf(own) >= Math.ceil(setting.limit);
}

/** What fits in all may not fit on each node. Then the earlier query needs a later one to go on, and to end. */
const areStuck = (peers: readonly Asker[], askers: readonly Asker[]) =>
  !peers.some((each) => each.has('running')) &&
  askers.some(({ standing }) => standing.some(({ heldBytes }) => heldBytes === 0));
