import { sumOf } from '@mixload/core';
import type { Profile } from './profile.js';
import { shareOut } from './share-out.js';
import type { Setting, Tenant } from './tenant.js';

/** A query takes memory from one that is this many times as long, since its wait would cost more than the spill. */
const FAR_LONGER = 4;

export const isFarLonger = (seconds: number, thanSeconds: number) => seconds > FAR_LONGER * thanSeconds;

/** A query, or a class's typical one. */
interface Side {
  readonly tenant: Tenant;
  readonly setting: Setting;
  readonly workSeconds: number;
}

/** Whether the first would let the second have its memory, had that asked earlier. */
export const waitsFor = (own: Side, other: Side) =>
  own.setting.takesTurns &&
  other.setting.takesTurns &&
  !other.tenant.yieldsTo(own.tenant) &&
  !isFarLonger(other.workSeconds, own.workSeconds);

/** So many admitted queries of one class. */
interface Crowd extends Side, Profile {
  readonly count: number;
}

/** The model of `Grants`: for each crowd, the share of its queries that have their turn, and the budget of each. */
export function allot(crowds: readonly Crowd[], totalBytes: number, overdraftBytes: number) {
  const sharers = crowds.filter(({ setting }) => !setting.takesTurns);
  const roomBytes = totalBytes + overdraftBytes - sumOf(sharers, ({ count, need }) => count * need.maxBytes);
  const claims = crowds.map((crowd) => {
    const { setting, need, workSeconds, meanBytes } = crowd;
    const turnShare = turnShareOf(crowd, crowds, roomBytes);
    const count = turnShare * crowd.count;
    // Of those that take turns, only the oldest is sure of its peak.
    const inTurnBytes = meanBytes + (need.maxBytes - meanBytes) / Math.max(1, count);
    return { ...need, workSeconds, count, turnShare, ...(setting.takesTurns && { maxBytes: inTurnBytes }) };
  });
  return shareOut(claims, totalBytes, overdraftBytes).map((bytes, at) => ({
    turnShare: claims[at]!.turnShare,
    budgetBytes: Math.min(bytes, totalBytes + overdraftBytes),
  }));
}

function turnShareOf(own: Crowd, crowds: readonly Crowd[], roomBytes: number): number {
  const peers = crowds.filter((other) => other.meanBytes > 0 && waitsFor(own, other));
  const count = sumOf(peers, (each) => each.count);
  if (count <= 1 || own.count * own.meanBytes === 0) return 1;
  const peakBytes = sumOf(peers, (each) => each.count * each.need.maxBytes) / count;
  const meanBytes = sumOf(peers, (each) => each.count * each.meanBytes) / count;
  const fitting = 1 + Math.floor(Math.max(0, roomBytes - peakBytes) / meanBytes);
  // A class's line ends once it would fill the memory, so a long queue gains it no more turns.
  const admittedOf = ({ count, need }: Crowd) =>
    Math.min(count, fitting + Math.max(1, Math.floor(roomBytes / need.maxBytes)));
  return (Math.min(1, fitting / sumOf(peers, admittedOf)) * admittedOf(own)) / own.count;
}
