import type { Schedule } from './schedule.js';

/** By node, the mean of the most that each query holds there. */
export function heldBytesOf(queries: readonly Schedule[], nodeCount: number): number[] {
  const held = Array<number>(nodeCount).fill(0);
  for (const query of queries)
    peakBytesOn(query, nodeCount).forEach((bytes, node) => (held[node]! += bytes / queries.length));
  return held;
}

/** An operator holds its grant from its first step to its last. */
function peakBytesOn(query: Schedule, nodeCount: number): number[] {
  const steps = query.map((step) => new Set(step.flatMap((stage) => stage.operators)));
  const all = [...new Set(steps.flatMap((step) => [...step]))].filter(
    ({ plan }) => plan.memory !== undefined,
  );
  const peak = Array<number>(nodeCount).fill(0);
  for (const at of all.length > 0 ? steps.keys() : []) {
    const bytes = Array<number>(nodeCount).fill(0);
    for (const operator of all) {
      if (
        steps.findIndex((step) => step.has(operator)) > at ||
        steps.findLastIndex((step) => step.has(operator)) < at
      )
        continue;
      for (const node of operator.nodes!) bytes[node]! += operator.bytesAt(operator.nodes!.length);
    }
    bytes.forEach((each, node) => (peak[node] = Math.max(peak[node]!, each)));
  }
  return peak;
}
