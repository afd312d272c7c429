import { sumOf } from '@mixload/core';
import type { Setting, Tenant } from './tenant.js';

/** A query takes memory from one that is this many times as long, since its wait would cost more than the spill. */
const FAR_LONGER = 4;

/** A query, or a class's typical one. */
interface Side {
  readonly tenant: Tenant;
  readonly setting: Setting;
  readonly workSeconds: number;
}

/** Whether the first waits for the memory that the second needs, where that came earlier. */
export const waitsFor = (own: Side, other: Side) =>
  own.setting.takesTurns &&
  other.setting.takesTurns &&
  !other.tenant.yieldsTo(own.tenant) &&
  other.workSeconds <= FAR_LONGER * own.workSeconds;

/** So many of a class's queries, and the memory that one of them would hold: at its peak, and over its run. */
export interface Crowd extends Side {
  readonly count: number;
  readonly peakBytes: number;
  readonly meanBytes: number;
}

/** For each class, the share of its admitted queries that have their turn. The oldest has room for its peak. */
export function runningShares(crowds: readonly Crowd[], totalBytes: number): number[] {
  const sharers = crowds.filter(({ setting }) => !setting.takesTurns);
  const roomBytes = totalBytes - sumOf(sharers, ({ count, peakBytes }) => count * peakBytes);
  return crowds.map((own) => {
    const peers = crowds.filter((other) => other.peakBytes > 0 && waitsFor(own, other));
    const count = sumOf(peers, (each) => each.count);
    if (count <= 1 || own.peakBytes === 0) return 1;
    const meanOf = (key: 'peakBytes' | 'meanBytes') => sumOf(peers, (each) => each.count * each[key]) / count;
    const fitting = 1 + Math.floor(Math.max(0, roomBytes - meanOf('peakBytes')) / meanOf('meanBytes'));
    return Math.min(1, fitting / count);
  });
}
