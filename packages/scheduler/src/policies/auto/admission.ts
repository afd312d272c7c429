import { sumOf, type Query } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { ClassQueues } from '../admission/class-queues.js';
import { grantableBytes } from './cache.js';
import { Controller } from './controller.js';
import { crowdedSecondsOf } from './crowding.js';
import { givesWay } from './giving-way.js';
import { LEAST_DUTY } from './move.js';
import { remembered } from './remembered.js';
import type { Tenant } from './tenant.js';
import { isFarLonger } from './turns.js';

/** Short queries go first, but pass a long one only if they come within this many times its work. */
const PASSED_FOR_RUNS = 20;
/** A query that is crowded out waits for at most this many times what the others were expected to need. */
const CROWDED_MARGIN = 1.5;

/**
 * Whether those of its class that wait for memory, and that it would not pass, fill all there is. More of them could
 * no longer be put in order, nor given another shape.
 */
function isLineFull(tenant: Tenant, query: Query, { nodes }: ClusterView): boolean {
  if (tenant.unstarted.size === 0 || tenant.bytesOf(query) === 0) return false;
  const seconds = tenant.workSecondsOf(query);
  const ahead = [...tenant.unstarted].filter((other) => !isFarLonger(tenant.workSecondsOf(other), seconds));
  return (
    ahead.length > 0 && sumOf([query, ...ahead], (each) => tenant.bytesOf(each)) > grantableBytes(nodes, 1)
  );
}

/** Percentiles are best kept in order of arrival. */
function rankOf(tenant: Tenant, query: Query): number {
  const guardsTail = tenant.watches.some(({ key }) => key !== 'mean');
  return query.submittedSeconds + (guardsTail ? 0 : PASSED_FOR_RUNS * tenant.workSecondsOf(query));
}

export const autoAdmission = definePolicy({
  kind: 'admission',
  name: 'auto',
  about: 'Runs as many of each class at once as is quickest, and fewer where a goal needs that.',
  options: {},
  create({ shared, clock, events$, wake }) {
    const controller = shared(Controller.create);
    const { tenants } = controller;
    const queues = new ClassQueues(
      (query) => rankOf(tenants.of(query), query),
      // Queries that need no memory must not be stuck behind one that does.
      (query) => `${tenants.of(query).bytesOf(query) > 0} ${query.className}`,
    );
    const startMs = clock.now();
    const nowSeconds = () => (clock.now() - startMs) / 1000;
    const wakes = new Map<Tenant, number>();

    const wakeWithin = (tenant: Tenant, seconds: number) => {
      const [nowMs, dueMs] = [clock.now(), wakes.get(tenant) ?? 0];
      if (dueMs > nowMs + 1e-3 && nowMs + 1000 * seconds >= dueMs - 1e-3) return;
      wakes.set(tenant, nowMs + 1000 * seconds);
      wake(seconds);
    };

    const heldInLine = new Set<Tenant>();
    const givingWay = new Set<Tenant>();
    events$.subscribe(({ type, query }) => {
      const tenant = tenants.of(query);
      if (type === 'admitted' && tenant.bytesOf(query) > 0) tenant.unstarted.add(query);
      if (type !== 'stage-started' && type !== 'ended') return;
      if (tenant.unstarted.delete(query) && heldInLine.delete(tenant)) wake();
    });

    /** Below a limit of 1, each query is followed by a rest in proportion to its run. */
    const restSecondsOf = ({ lastRun: { fromSeconds, untilSeconds } }: Tenant, limit: number) =>
      limit < 1 ? untilSeconds + (1 / limit - 1) * (untilSeconds - fromSeconds) - nowSeconds() : 0;

    /** A query waits only for those that first crowded it out, since later ones could do so for ever. */
    const crowdedUntil = new WeakMap<Query, number>();

    return {
      next(waiting, cluster) {
        controller.noteSilences(nowSeconds());
        const forecast = controller.plannerFor(cluster).forecast!;
        return queues.best(waiting, (head) => {
          const tenant = tenants.of(head);
          givingWay.delete(tenant);
          if (tenant.runningIn(cluster) >= tenant.setting.limit) return false;
          if (isLineFull(tenant, head, cluster)) {
            heldInLine.add(tenant);
            return false;
          }
          const yields = givesWay(forecast, tenant, nowSeconds());
          if (yields) givingWay.add(tenant);
          if (yields && tenant.runningIn(cluster) > 0) return false;
          const restSeconds = restSecondsOf(tenant, yields ? LEAST_DUTY : tenant.setting.limit);
          if (restSeconds > 1e-6) {
            // It looks up during a long rest, since the goal that it rests for may be gone.
            wakeWithin(
              tenant,
              Math.min(restSeconds, tenant.lastRun.untilSeconds - tenant.lastRun.fromSeconds),
            );
            return false;
          }
          const crowdedSeconds = crowdedSecondsOf(forecast, tenant, head);
          if (crowdedSeconds === 0) return true;
          const untilSeconds = remembered(
            crowdedUntil,
            head,
            () => nowSeconds() + CROWDED_MARGIN * crowdedSeconds,
          );
          const waitSeconds = untilSeconds - nowSeconds();
          if (waitSeconds <= 1e-6) return true;
          givingWay.add(tenant);
          wakeWithin(tenant, waitSeconds);
          return false;
        });
      },
      whyWaiting(query) {
        const tenant = tenants.of(query);
        if (heldInLine.has(tenant)) return 'auto: earlier queries of its class wait for memory';
        if (givingWay.has(tenant)) return 'auto: it lets the queries that run end first';
        const { limit } = tenant.setting;
        return limit < 1
          ? `auto: its class runs for ${Math.round(100 * limit)}% of the time`
          : `auto: its class runs ${limit} at a time`;
      },
    };
  },
});
