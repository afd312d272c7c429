import { sumOf } from '@mixload/core';
import type { Asker } from './asker.js';
import { waitsFor } from './turns.js';

/** Those that it takes turns with, oldest first and itself among them. */
export const peersOf = (own: Asker, askers: readonly Asker[]) =>
  askers.filter((other) => other === own || waitsFor(own, other));

/**
 * Whether a table of this size would leave an earlier query short, even once all before that one have ended.
 *
 * @param askers oldest first
 */
export function mustWait(own: Asker, bytes: number, askers: readonly Asker[], totalBytes: number): boolean {
  const isNew = own.granted.length === 0;
  if (isNew && isBeyondLimit(own, askers)) return true;
  const peers = peersOf(own, askers);
  const earlier = peers.slice(0, peers.indexOf(own));
  if (earlier.length === 0 || (!isNew && areStuck(askers))) return false;

  const peakOf = ({ need }: Asker) => need.maxBytes;
  const sharers = askers.filter(({ setting }) => !setting.takesTurns);
  const roomBytes = totalBytes - sumOf(sharers, peakOf);
  // A start on part of its need pays only beside last stages. Any sooner, it would share their scans' disks.
  const isPartial = isNew && bytes < peakOf(own) && sumOf(peers, peakOf) > roomBytes;
  if (isPartial && earlier.some((each) => each.has('unstarted', 'chosen'))) return true;

  let leftBytes = roomBytes - bytes;
  for (const peer of peers.toReversed()) {
    if (earlier.includes(peer) && peakOf(peer) > leftBytes) return true;
    leftBytes -= peer.standingMaxBytes;
  }
  return false;
}

/** Its class's limit may have fallen while it stood in line. */
function isBeyondLimit(own: Asker, askers: readonly Asker[]): boolean {
  const { tenant, query, setting } = own;
  const place = askers.filter((each) => each.tenant === tenant).indexOf(own);
  return tenant.unstarted.has(query) && place >= Math.ceil(setting.limit);
}

/** What fits in all may not fit on each node. Then the earlier query needs a later one to go on, and to end. */
const areStuck = (askers: readonly Asker[]) =>
  !askers.some((each) => each.has('running')) &&
  askers.some(({ standing }) => standing.some(({ heldBytes }) => heldBytes === 0));
