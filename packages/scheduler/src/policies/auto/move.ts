import { sumOf } from '@mixload/core';
import { isEager } from './giving-way.js';
import type { Member, Model } from './model.js';
import type { Prices } from './prices.js';
import type { Tenant } from './tenant.js';
import type { Source } from './traffic.js';
import { COUNTS } from './variants.js';

/** The ends after which a class's estimates are taken to be corrected. */
export const KNOWN_ENDS = 20;
const QUICK_START = 4;
const DEVIATIONS = 4;
/** A class has a query running for at least this share of the time, so none starves. */
export const LEAST_DUTY = 0.05;
const DUTIES = [LEAST_DUTY, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9];

/** What one class has to choose from, with the others as they are. */
export interface Move {
  readonly model: Model;
  readonly prices: Prices;
  readonly tenant: Tenant;
  readonly source: Source;
  readonly others: readonly Member[];
  /** The numbers of its queries to solve for, rising from 1. */
  readonly counts: readonly number[];
  /** The limits to weigh, rising. Those from 1 up are among the counts. */
  readonly limits: readonly number[];
  /** How long the choice is taken to last. */
  readonly horizonSeconds: number;
}

/** `isCautious` is whether one class could harm another's goal. */
export function rangeOf(
  tenant: Tenant,
  source: Source,
  others: readonly Tenant[],
  mostRunning: number,
  isCautious: boolean,
): Pick<Move, 'counts' | 'limits'> {
  const most = Math.min(mostRunning, 2 * tenant.traffic.peak + 2, source.terminals, COUNTS.at(-1)!);
  const counts = [...COUNTS.filter((count) => count < most), most];
  const isForemost = tenant.hasGoal && !others.some((other) => tenant.yieldsTo(other));
  // With no goal to guard, a class rests only to leave the cluster to others, and only if it would fill it.
  const mayRest = isCautious || (others.length > 0 && isEager(tenant, source));
  if (!isForemost) return { counts, limits: [...(mayRest ? DUTIES : []), ...counts] };
  // Holding back short queries that come anyway spares nobody, and costs them their share of an elevator's sweep.
  const isLetIn = tenant.isLight && (source.terminals === Infinity || tenant.traffic.isYoung);
  return { counts, limits: isLetIn ? [most] : counts };
}

/** What a class does to the goals is not known until some of its queries have ended, and least of all if it may spill. */
export function mostTrusted(tenant: Tenant, others: readonly Tenant[]): number {
  if (tenant.hasGoal) return Infinity;
  const guarded = others.filter((other) => other.hasGoal);
  const areKnown = guarded.length > 0 && guarded.every(({ traffic }) => traffic.ended >= KNOWN_ENDS);
  return (areKnown && !tenant.needsMemory ? QUICK_START : 1) * (1 + tenant.traffic.ended);
}

/** So many of its queries leave the least memory that those of the goals need, even when more come than usual. */
export function mostFitting(
  tenant: Tenant,
  others: readonly Tenant[],
  model: Model,
  totalBytes: number,
): number {
  const minBytesOf = (each: Tenant) => model.profileOf(each).need.minBytes;
  const reservedBytes = sumOf(others, (other) => {
    const running = other.outlook?.running ?? 1;
    const count = Math.min(Math.ceil(other.setting.limit), running + DEVIATIONS * Math.sqrt(running));
    return tenant.yieldsTo(other) ? count * minBytesOf(other) : 0;
  });
  const minBytes = reservedBytes > 0 ? minBytesOf(tenant) : 0;
  return minBytes === 0 ? Infinity : Math.max(1, Math.floor((totalBytes - reservedBytes) / minBytes));
}
