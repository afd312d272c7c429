import type { OperatorView } from '../views.js';
import type { Schedule } from './schedule.js';

/** By step, the operators that hold memory. Each holds its grant from its first step to its last. */
export function holdersByStep(query: Schedule): OperatorView[][] {
  const spans = new Map<OperatorView, { from: number; to: number }>();
  for (const [at, stages] of query.entries())
    for (const operator of stages.flatMap((stage) => stage.operators))
      if (operator.plan.memory) spans.set(operator, { from: spans.get(operator)?.from ?? at, to: at });
  return query.map((_, at) =>
    [...spans].filter(([, { from, to }]) => from <= at && at <= to).map(([operator]) => operator),
  );
}

/** By node, the mean of the most that each query holds there. They weigh alike, if no shares are given. */
export function heldBytesOf(
  queries: readonly Schedule[],
  nodeCount: number,
  shares?: readonly number[],
): number[] {
  const held = Array<number>(nodeCount).fill(0);
  for (const [at, query] of queries.entries()) {
    const share = shares?.[at] ?? 1 / queries.length;
    peakBytesOn(query, nodeCount).forEach((bytes, node) => (held[node]! += share * bytes));
  }
  return held;
}

function peakBytesOn(query: Schedule, nodeCount: number): number[] {
  const peak = Array<number>(nodeCount).fill(0);
  for (const holders of holdersByStep(query).filter((each) => each.length > 0)) {
    const bytes = Array<number>(nodeCount).fill(0);
    for (const holder of holders)
      for (const node of holder.nodes!) bytes[node]! += holder.bytesAt(holder.nodes!.length);
    bytes.forEach((each, node) => (peak[node] = Math.max(peak[node]!, each)));
  }
  return peak;
}
