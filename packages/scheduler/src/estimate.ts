import { sumOf, type Plan, type Sizing } from '@mixload/core';
import type { Capacity, Chore } from './balance.js';
import type { ClusterView, NodeView, OperatorView, StageView } from './views.js';

const addUp = (chores: readonly Chore[]): Chore => ({
  cpuSeconds: sumOf(chores, (chore) => chore.cpuSeconds),
  diskSeconds: sumOf(chores, (chore) => chore.diskSeconds),
});

/** What a whole plan is expected to take, if each operator can have this much memory. */
export function totalDemand(plan: Plan, bytes = Infinity): Chore {
  const inputRows = plan.inputs.map((input) => input.rows);
  const degree = typeof plan.site === 'string' ? 1 : plan.site.length;
  const { minBytes = 0, maxBytes = 0 } = plan.memory?.(inputRows, degree) ?? {};
  const bytesPerNode = Math.max(minBytes, Math.min(maxBytes, bytes / degree));
  const own = plan.demand({
    inputRows,
    degree,
    bytesPerNode,
    poolBytes: bytes < Infinity ? bytes / degree : 0,
  });
  return addUp([own, ...plan.inputs.map((input) => totalDemand(input, bytes))]);
}

/** A plan's expected CPU and disk time together, if each operator can have this much memory. */
export function workSeconds(plan: Plan, bytes = Infinity): number {
  const { cpuSeconds, diskSeconds } = totalDemand(plan, bytes);
  return cpuSeconds + diskSeconds;
}

/** What a stage is expected to take. An operator in several stages is shared among them by its inputs' sizes. */
export function choreOf({ pipeline, sink }: StageView): Chore {
  const partOf = (operator: OperatorView, feeder: OperatorView | undefined): Chore => {
    const { cpuSeconds, diskSeconds } = operator.plan.demand(sizingOf(operator, operator.nodes?.length ?? 1));
    const weights = operator.inputRows.map((rows, at) => rows * operator.inputs[at]!.plan.rowBytes + 1);
    // With no streaming input, giving the rows is a phase of its own, as large as the others together.
    if (operator.inputs.length === operator.plan.blockingInputs)
      weights.push(
        Math.max(
          1,
          sumOf(weights, (each) => each),
        ),
      );
    const share = weights.at(feeder ? operator.inputs.indexOf(feeder) : -1)! / sumOf(weights, (each) => each);
    return { cpuSeconds: share * cpuSeconds, diskSeconds: share * diskSeconds };
  };
  return addUp(
    [...pipeline, ...(sink ? [sink] : [])].map((operator, at) => partOf(operator, pipeline[at - 1])),
  );
}

/** The mean node's. */
export function capacityOf(cluster: ClusterView): Capacity {
  return {
    cores: Math.round(meanOver(cluster, (node) => node.cores)),
    disks: meanOver(cluster, (node) => node.disks),
  };
}

export function sizingOf(operator: OperatorView, degree: number): Sizing {
  return { inputRows: operator.inputRows, degree, bytesPerNode: operator.bytesAt(degree) };
}

/** Over the nodes that report the figure; 0 if none does. */
export function meanOver(cluster: ClusterView, valueOf: (node: NodeView) => number | undefined): number {
  const values = cluster.nodes.flatMap((node) => valueOf(node) ?? []);
  return sumOf(values, (value) => value / values.length);
}
