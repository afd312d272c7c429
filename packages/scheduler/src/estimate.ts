import { sumOf, type Plan, type Sizing } from '@mixload/core';
import type { ClusterView, NodeView, OperatorView } from './views.js';

/** The CPU and disk time that a plan is expected to take in all, if each operator can have this much memory. */
export function workSeconds(plan: Plan, bytes = Infinity): number {
  const inputRows = plan.inputs.map((input) => input.rows);
  const degree = typeof plan.site === 'string' ? 1 : plan.site.length;
  const { minBytes = 0, maxBytes = 0 } = plan.memory?.(inputRows, degree) ?? {};
  const bytesPerNode = Math.max(minBytes, Math.min(maxBytes, bytes / degree));
  const { cpuSeconds, diskSeconds } = plan.demand({
    inputRows,
    degree,
    bytesPerNode,
    poolBytes: bytes / degree,
  });
  return cpuSeconds + diskSeconds + sumOf(plan.inputs, (input) => workSeconds(input, bytes));
}

export function sizingOf(operator: OperatorView, degree: number): Sizing {
  return { inputRows: operator.inputRows, degree, bytesPerNode: operator.bytesAt(degree) };
}

/** Over the nodes that report the figure; 0 if none does. */
export function meanOver(cluster: ClusterView, valueOf: (node: NodeView) => number | undefined): number {
  const values = cluster.nodes.flatMap((node) => valueOf(node) ?? []);
  return sumOf(values, (value) => value / values.length);
}
