import type { Query } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import { ClassQueues } from '../admission/class-queues.js';
import { Controller } from './controller.js';
import type { Tenant } from './tenant.js';
import { FAR_LONGER } from './turns.js';

/** Short queries go first, but pass a long one only if they come within this many times its work. */
const PASSED_FOR_RUNS = 20;

/** Those that only waited for memory could no longer be held back, nor passed, nor given another shape. */
function hasOneInLine(tenant: Tenant, query: Query): boolean {
  if (tenant.unstarted.size === 0) return false;
  const mostSeconds = FAR_LONGER * tenant.workSecondsOf(query);
  return [...tenant.unstarted].some((other) => tenant.workSecondsOf(other) <= mostSeconds);
}

export const autoAdmission = definePolicy({
  kind: 'admission',
  name: 'auto',
  about: 'Runs as many of each class at once as is quickest, and fewer where a goal needs that.',
  options: {},
  create({ shared, clock, events$, wake }) {
    const controller = shared(Controller.create);
    const queues = new ClassQueues((query) => {
      const tenant = controller.tenants.of(query);
      const guardsTail = tenant.watches.some(({ key }) => key !== 'mean');
      return query.submittedSeconds + (guardsTail ? 0 : PASSED_FOR_RUNS * tenant.workSecondsOf(query));
    });
    const startMs = clock.now();
    const nowSeconds = () => (clock.now() - startMs) / 1000;
    const wakes = new Map<Tenant, number>();

    const heldInLine = new Set<Tenant>();
    events$.subscribe(({ type, query }) => {
      if (type === 'stage-started' && heldInLine.delete(controller.tenants.of(query))) wake();
    });

    /** Below a limit of 1, each query is followed by a rest in proportion to its run. */
    const restSecondsOf = ({ setting: { limit }, lastRun: { fromSeconds, untilSeconds } }: Tenant) =>
      limit < 1 ? untilSeconds + (1 / limit - 1) * (untilSeconds - fromSeconds) - nowSeconds() : 0;

    return {
      next(waiting, cluster) {
        controller.noteSilences(nowSeconds());
        controller.plannerFor(cluster);
        return queues.best(waiting, (className, head) => {
          const tenant = controller.tenants.ofClass(className);
          if (tenant.runningIn(cluster) >= tenant.setting.limit) return false;
          if (hasOneInLine(tenant, head)) {
            heldInLine.add(tenant);
            return false;
          }
          const restSeconds = restSecondsOf(tenant);
          if (restSeconds <= 1e-6) return true;
          // It looks up during a long rest, since the goal that it rests for may be gone.
          const sleepSeconds = Math.min(
            restSeconds,
            tenant.lastRun.untilSeconds - tenant.lastRun.fromSeconds,
          );
          const [nowMs, dueMs] = [clock.now(), wakes.get(tenant) ?? 0];
          if (dueMs <= nowMs + 1e-3 || nowMs + 1000 * sleepSeconds < dueMs - 1e-3) {
            wakes.set(tenant, nowMs + 1000 * sleepSeconds);
            wake(sleepSeconds);
          }
          return false;
        });
      },
      whyWaiting(query) {
        const tenant = controller.tenants.of(query);
        if (hasOneInLine(tenant, query)) return 'auto: an earlier query of its class waits for memory';
        const { limit } = tenant.setting;
        return limit < 1
          ? `auto: its class runs for ${Math.round(100 * limit)}% of the time`
          : `auto: its class runs ${limit} at a time`;
      },
    };
  },
});
