import { sumOf, type Query } from '@mixload/core';
import type { ClusterView } from '../../views.js';
import type { Counts, Forecast } from './forecast.js';
import { delayWeightOf, isEager } from './giving-way.js';
import type { Tenant } from './tenant.js';

/** The cluster is full if one more query adds less than this share of what it would get done alone. */
const LEAST_ADDED = 0.05;
/** One that has not ended has at least this share of its work left. */
const LEAST_LEFT = 0.05;

/**
 * On a full cluster, two queries delay each other by the work of the shorter. So a start pays only if the wait that it
 * saves, behind those that are longer, counts for more than what it costs them all. This gives how long they still
 * need if it does not pay, and otherwise 0.
 */
export function crowdedSecondsOf(forecast: Forecast, tenant: Tenant, query: Query): number {
  const { cluster, sources } = forecast;
  // In whatever order an eager class's queries run, as many are present.
  const isOrdered = (each: Tenant) =>
    !each.hasGoal && each.outlook && each.measures.isForeseeable && !isEager(each, sources.get(each)!);
  if (!sources.has(tenant) || !isOrdered(tenant)) return 0;
  const ordered = forecast.tenants.filter(isOrdered);
  if (ordered.every((each) => each.runningIn(cluster) === 0)) return 0;
  // How lines of several classes share the cluster is for the plan's limits to say.
  const present = ordered.filter(({ traffic }) => traffic.present > 0);
  const waiting = sumOf(present, (each) => each.traffic.present - each.runningIn(cluster));
  if (present.length > 1 && waiting > 1) return 0;

  const countsBy = (countOf: (each: Tenant) => number) =>
    new Map(ordered.map((each) => [each, countOf(each)]));
  const aloneSecondsOf = (each: Tenant) =>
    1 /
    forecast.rateOf(
      each,
      countsBy((other) => +(other === each)),
    );
  const doneBy = (counts: Counts) =>
    sumOf(ordered, (each) => forecast.rateOf(each, counts) * aloneSecondsOf(each));
  const doneWith = (more: number) =>
    doneBy(countsBy((each) => each.runningIn(cluster) + (each === tenant ? more : 0)));
  if (!(doneWith(1) - doneWith(0) < LEAST_ADDED)) return 0;

  const ownSeconds = tenant.sizeOf(query) * aloneSecondsOf(tenant);
  let [gain, allSeconds] = [0, 0];
  for (const other of ordered) {
    const meanSeconds = aloneSecondsOf(other);
    for (const running of other.queriesIn(cluster)) {
      const leftSeconds = other.sizeOf(running) * meanSeconds * shareLeftOf(other, running, cluster);
      const bothSeconds = Math.min(ownSeconds, leftSeconds);
      gain += delayWeightOf(tenant) * (leftSeconds - bothSeconds) - delayWeightOf(other) * bothSeconds;
      allSeconds += leftSeconds;
    }
  }
  return gain < 0 ? allSeconds : 0;
}

function shareLeftOf(tenant: Tenant, query: Query, cluster: ClusterView): number {
  const { cpuSeconds, correction } = tenant.outlook!;
  const doneShare = cluster.usedBy(query).cpuSeconds / (tenant.sizeOf(query) * cpuSeconds * correction) || 0;
  return Math.max(LEAST_LEFT, 1 - doneShare);
}
