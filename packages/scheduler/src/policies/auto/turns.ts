import { sumOf, type MemoryRange } from '@mixload/core';
import type { Setting, Tenant } from './tenant.js';

/** A query takes memory from one that is this many times as long, since its wait would cost more than the spill. */
export const FAR_LONGER = 4;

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
  readonly need: MemoryRange;
  readonly meanBytes: number;
}

/** For each class, the share of its admitted queries that have their turn. The oldest has room for its peak. */
export function runningShares(crowds: readonly Crowd[], totalBytes: number): number[] {
  const sharers = crowds.filter(({ setting }) => !setting.takesTurns);
  const roomBytes = totalBytes - sumOf(sharers, ({ count, need }) => count * need.maxBytes);
  return crowds.map((own) => {
    const peers = crowds.filter((other) => other.meanBytes > 0 && waitsFor(own, other));
    const count = sumOf(peers, (each) => each.count);
    if (count <= 1 || own.count * own.meanBytes === 0) return 1;
    const peakBytes = sumOf(peers, (each) => each.count * each.need.maxBytes) / count;
    const meanBytes = sumOf(peers, (each) => each.count * each.meanBytes) / count;
    const fitting = 1 + Math.floor(Math.max(0, roomBytes - peakBytes) / meanBytes);
    // Only one of a class stands in line, so a long queue gains it no more turns.
    const admittedOf = (each: Crowd) => Math.min(each.count, fitting + 1);
    return (Math.min(1, fitting / sumOf(peers, admittedOf)) * admittedOf(own)) / own.count;
  });
}
