import { sumOf, type Sizing, type WorkingSet } from '@mixload/core';
import type { OperatorView } from '../views.js';

/** How the buffer pools are shared in the steady state: indexes first, then look-ups' data, and scans last. */
export function cachingOf(operators: readonly OperatorView[], poolBytes: readonly number[]) {
  const totals = (pick: (operator: OperatorView) => WorkingSet | undefined) => {
    const bytes = poolBytes.map(() => 0);
    const sets = new Map(operators.flatMap((operator) => pick(operator) ?? []).map((set) => [set.name, set]));
    for (const { nodes, bytesPerNode } of sets.values())
      for (const node of nodes) bytes[node]! += bytesPerNode;
    return bytes;
  };
  const indexes = totals(({ plan }) => plan.workingSet);
  const lookedUp = totals(({ plan }) => plan.workingSet && plan.reads);
  const all = totals(({ plan }) => plan.reads);

  return ({
    plan: { workingSet, reads },
    nodes = [],
  }: OperatorView): Pick<Sizing, 'poolBytes' | 'isWarm'> => {
    const meanOf = (valueOf: (node: number) => number) => sumOf(nodes, valueOf) / nodes.length;
    const leftOn = (node: number) => Math.max(0, poolBytes[node]! - indexes[node]!);
    if (!reads) return {};
    // A scan that does not fit evicts each page before its next turn, and so finds none.
    if (!workingSet)
      return { poolBytes: meanOf(leftOn), isWarm: nodes.every((node) => all[node]! <= leftOn(node)) };
    const partOn = (node: number) =>
      workingSet.bytesPerNode * Math.min(1, poolBytes[node]! / indexes[node]!) +
      (leftOn(node) * reads.bytesPerNode) / lookedUp[node]!;
    return { poolBytes: meanOf(partOn), isWarm: true };
  };
}
