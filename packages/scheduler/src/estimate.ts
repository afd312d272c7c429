import { sumOf, type Plan, type Sizing } from '@mixload/core';
import type { BalanceCapacity, StageDemand } from './balance.js';
import type { ClusterView, NodeView, OperatorView, StageView } from './views.js';

const addUp = (chores: readonly StageDemand[]): StageDemand => ({
  cpuSeconds: sumOf(chores, (chore) => chore.cpuSeconds),
  diskSeconds: sumOf(chores, (chore) => chore.diskSeconds),
});

/** What a whole plan is expected to take, if each operator can have this much memory. */
export function totalDemand(plan: Plan, bytes = Infinity): StageDemand {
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

/** Each of a stage's operators with its demand, and the share of that which falls in this stage. */
export function partsOf(
  { pipeline, operators }: StageView,
  cachingOf?: (operator: OperatorView) => Partial<Sizing>,
) {
  return operators.map((operator, at) => {
    const { plan, inputs, inputRows, nodes } = operator;
    const sizing = sizingOf(operator, nodes?.length ?? 1);
    const demand = plan.demand({ ...sizing, ...cachingOf?.(operator) });
    // Each input is a phase that weighs its size. Stated work is all done after its inputs.
    const weights = inputRows.map((rows, input) =>
      plan.kind === 'work' ? 0 : rows * inputs[input]!.plan.rowBytes + 1,
    );
    // With none that streams, giving the rows is one more, as large as the others together.
    if (inputs.length === plan.blockingInputs || plan.kind === 'spool')
      weights.push(
        Math.max(
          1,
          sumOf(weights, (each) => each),
        ),
      );
    // A spool that rows flowed past is not in the pipeline.
    const fed = inputs.findIndex(
      (input) =>
        input === pipeline[at - 1] || (input.kind === 'spool' && input.inputs[0] === pipeline[at - 1]),
    );
    const phase = demand.phases?.at(at === 0 ? -1 : fed);
    const share = phase ? 1 : weights.at(at === 0 ? -1 : fed)! / sumOf(weights, (each) => each);
    const lateShare = at > 0 ? (plan.lateShare?.(fed, sizing) ?? 0) : 0;
    return { operator, demand: phase ?? demand, share, lateShare };
  });
}

/** What a stage is expected to take. */
export function choreOf(stage: StageView): StageDemand {
  return addUp(
    partsOf(stage).map(({ demand, share }) => ({
      cpuSeconds: share * demand.cpuSeconds,
      diskSeconds: share * demand.diskSeconds,
    })),
  );
}

/** The mean node's. */
export function capacityOf(cluster: ClusterView): BalanceCapacity {
  return {
    cores: Math.round(meanOver(cluster, (node) => node.cores)),
    disks: meanOver(cluster, (node) => node.disks),
  };
}

export function sizingOf(operator: OperatorView, degree: number): Sizing {
  const inputDegrees = operator.inputs.map((input) => input.nodes?.length ?? degree);
  return { inputRows: operator.inputRows, inputDegrees, degree, bytesPerNode: operator.bytesAt(degree) };
}

/** Over the nodes that report the figure; 0 if none does. */
export function meanOver(cluster: ClusterView, valueOf: (node: NodeView) => number | undefined): number {
  const values = cluster.nodes.map(valueOf).filter((value) => value !== undefined);
  return sumOf(values, (value) => value / values.length);
}
