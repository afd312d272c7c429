import { sumOf, type Query } from '@mixload/core';
import type { ClusterView } from '../../views.js';
import type { Forecast } from './forecast.js';
import type { Tenant } from './tenant.js';
import { thinkingShareOf, type Source } from './traffic.js';

/** Shares of the time for which terminals think. Those that are patient send much the same however they are served. */
const THINKING = { eager: 0.3, patient: 0.7 };

/** A query that has taken this many times as long as expected may be stuck, and so is not waited for. */
const OVERDUE = 4;

/** Whether it sends as much as it is let. Until it has turned over, an open class looks so too. */
export const isEager = ({ traffic }: Tenant, source: Source) =>
  !traffic.isYoung && thinkingShareOf(source) <= THINKING.eager;

/** What a second's delay of one of its queries adds to a class's log response, for each second of the run. */
export const delayWeightOf = ({ outlook }: Tenant) => 1 / (outlook!.responseSeconds * outlook!.perSecond);

/**
 * Whether an eager class's next query should wait for those of patient classes that run just now. It only fills what
 * they leave, and so loses nothing by letting them go first, except where the two together get more done.
 */
export function givesWay(forecast: Forecast, tenant: Tenant, nowSeconds: number): boolean {
  const { cluster, sources, tenants } = forecast;
  const { outlook } = tenant;
  if (tenant.hasGoal || !outlook || !sources.has(tenant) || !isEager(tenant, sources.get(tenant)!))
    return false;
  const due = tenants
    .filter(
      (other) => !other.hasGoal && other.outlook && thinkingShareOf(sources.get(other)!) > THINKING.patient,
    )
    .map((other) => [other, dueCountOf(other, cluster, nowSeconds)] as const);
  const passers = due.filter(([, count]) => count > 0);
  if (passers.length === 0) return false;

  const running = tenant.runningIn(cluster);
  const [before, after] = [new Map(due).set(tenant, running), new Map(due).set(tenant, running + 1)];
  const slowdownOf = ([other]: readonly [Tenant, number]) =>
    1 - forecast.rateOf(other, after) / forecast.rateOf(other, before);
  const theirLoss = sumOf(passers, (each) => slowdownOf(each) * each[1] * delayWeightOf(each[0]));
  // For as long as it slows them it would otherwise have had the cluster to itself.
  const alone = new Map(due.map(([other]) => [other, 0]));
  const aloneRate = forecast.rateOf(
    tenant,
    alone.set(tenant, Math.max(running + 1, Math.round(outlook.running))),
  );
  const addedRate = forecast.rateOf(tenant, after) - forecast.rateOf(tenant, before);
  return theirLoss > (addedRate - Math.max(...passers.map(slowdownOf)) * aloneRate) / outlook.perSecond;
}

/** How many of its queries run and are not overdue. */
function dueCountOf(tenant: Tenant, cluster: ClusterView, nowSeconds: number): number {
  const isDue = (query: Query) =>
    nowSeconds - query.submittedSeconds <
    OVERDUE * Math.max(1, tenant.sizeOf(query)) * tenant.outlook!.responseSeconds;
  return tenant.queriesIn(cluster).filter(isDue).length;
}
