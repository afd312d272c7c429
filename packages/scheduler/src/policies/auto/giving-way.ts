import { sumOf, type Query } from '@mixload/core';
import type { ClusterView } from '../../views.js';
import { heldAt } from './members.js';
import type { Member, Model } from './model.js';
import type { Tenant } from './tenant.js';
import { thinkingShareOf, type Source } from './traffic.js';

/** Shares of the time for which terminals think. Those that are patient send much the same however they are served. */
const THINKING = { eager: 0.3, patient: 0.7 };

/** A query that has taken this many times as long as expected may be stuck, and so is not waited for. */
const OVERDUE = 4;

/** Whether it sends as much as it is let. Until it has turned over, an open class looks so too. */
export const isEager = ({ traffic }: Tenant, source: Source) =>
  !traffic.isYoung && thinkingShareOf(source) <= THINKING.eager;

/**
 * The classes with no goal whose work comes anyway, if this one only fills what they leave. It loses nothing by
 * letting them go first, except where the two together get more done.
 */
export function passersOf(tenant: Tenant, sources: ReadonlyMap<Tenant, Source>): Tenant[] {
  const source = sources.get(tenant);
  if (!source || tenant.hasGoal || !isEager(tenant, source)) return [];
  return [...sources].flatMap(([other, own]) =>
    !other.hasGoal && other.outlook && thinkingShareOf(own) > THINKING.patient ? other : [],
  );
}

/** How many of a passer's queries run and are not overdue. */
export function dueCountOf(tenant: Tenant, cluster: ClusterView, nowSeconds: number): number {
  if (tenant.runningIn(cluster) === 0) return 0;
  const isDue = (query: Query) =>
    nowSeconds - query.submittedSeconds <
    OVERDUE * Math.max(1, tenant.sizeOf(query)) * tenant.outlook!.responseSeconds;
  return cluster.running.filter((query) => tenant.classNames.includes(query.className) && isDue(query))
    .length;
}

/** Whether one more of its queries would cost the passers that run more, in log response, than it would gain. */
export function shouldGiveWay(
  model: Model,
  cache: number,
  own: Member,
  passers: readonly Member[],
  rest: readonly Member[],
): boolean {
  const { tenant, running } = own;
  const ratesAt = (count: number, beside: readonly Member[]) =>
    model.solve([heldAt(tenant, count), ...beside, ...rest], cache).throughputs;
  const [before, after] = [ratesAt(running, passers), ratesAt(running + 1, passers)];
  const [aloneRate] = ratesAt(Math.max(running + 1, Math.round(tenant.outlook!.running)), []);
  const slowdowns = passers.map((_, at) => 1 - after[at + 1]! / before[at + 1]!);
  const presentOf = ({ outlook }: Tenant) => outlook!.responseSeconds * outlook!.perSecond;
  const theirLoss = sumOf(
    passers.entries(),
    ([at, each]) => (slowdowns[at]! * each.running) / presentOf(each.tenant),
  );
  // For as long as it slows them it would otherwise have had the cluster to itself.
  const ownGain = (after[0]! - before[0]! - Math.max(...slowdowns) * aloneRate!) / tenant.outlook!.perSecond;
  return theirLoss > ownGain;
}
