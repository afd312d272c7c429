import { defineRelation, presets, VirtualClock } from '@mixload/core';
import { SimulatedExecutor } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';

export const PAGE = 8192;
const preset = presets['wisconsin-1992'].cluster;

export function clusterOf(count = 1, { node, ...changes } = {}) {
  return { ...preset, nodes: Array(count).fill({ ...preset.nodes[0], ...node }), ...changes };
}

export const relationOf = (cluster, name, pages, options) =>
  defineRelation(cluster, { name, rows: 40 * pages, ...options });

/** Runs plans one after another on an idle cluster. Returns each one's end, with the busy time up to then. */
export function runAlone(cluster, relations, plans, policies, options) {
  const clock = new VirtualClock();
  const executor = new SimulatedExecutor({ clock, cluster, relations, ...options });
  const manager = new WorkloadManager({ clock, executor, classes: { a: {} }, policies });
  return plans.map((plan) => {
    let end;
    const stageRows = [];
    const listening = manager.events$.subscribe(
      (event) => event.type === 'stage-ended' && stageRows.push(event.rows),
    );
    manager.submit({ className: 'a', plan, onEnd: (event) => (end = event) });
    clock.run();
    listening.unsubscribe();
    if (end.error) throw end.error;
    const busy = cluster.nodes.map((_, node) => executor.busySeconds(node));
    return { ...end, ...end.usage, stageRows, busy, tempPages: executor.tempPages };
  });
}
