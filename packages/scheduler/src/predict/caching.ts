import { sumOf, type Sizing, type WorkingSet } from '@mixload/core';
import type { OperatorView } from '../views.js';

/** Pages that scans pick from, and how many of them the queries read on each node. */
interface Scanned extends WorkingSet {
  readonly readPages: number;
}

/** Gives each of some sets of pages its part of a pool. Under LRU that goes by how much of it is read. */
function shareOutPool(poolBytes: number, sets: readonly Scanned[]) {
  const parts = new Map<string, number>();
  let readPages = sumOf(sets, (set) => set.readPages);
  // Those that fit whole leave the rest to the others.
  for (const set of sets.toSorted((a, b) => a.bytesPerNode * b.readPages - b.bytesPerNode * a.readPages)) {
    const bytes = Math.min(
      set.bytesPerNode,
      poolBytes * (set.readPages / Math.max(set.readPages, readPages)),
    );
    parts.set(set.name, bytes);
    [poolBytes, readPages] = [poolBytes - bytes, readPages - set.readPages];
  }
  return parts;
}

function scannedBy(operators: readonly OperatorView[]) {
  const sets = new Map<string, Scanned>();
  for (const { plan, inputRows } of operators) {
    if (plan.kind !== 'scan' || !plan.reads) continue;
    const { name, nodes } = plan.reads;
    const { pagesRead } = plan.demand({ inputRows, degree: nodes.length, bytesPerNode: 0 });
    const readPages = (sets.get(name)?.readPages ?? 0) + pagesRead / nodes.length;
    if (readPages > 0) sets.set(name, { ...plan.reads, readPages });
  }
  return [...sets.values()];
}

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
  const leftOn = (node: number) => Math.max(0, poolBytes[node]! - indexes[node]!);
  const scanned = poolBytes.map((): Scanned[] => []);
  for (const set of scannedBy(operators)) for (const node of set.nodes) scanned[node]!.push(set);
  const kept = scanned.map((sets, node) => shareOutPool(Math.max(0, leftOn(node) - lookedUp[node]!), sets));

  return ({
    plan: { workingSet, reads },
    nodes = [],
  }: OperatorView): Pick<Sizing, 'poolBytes' | 'isWarm' | 'keptBytes'> => {
    const meanOf = (valueOf: (node: number) => number) => sumOf(nodes, valueOf) / nodes.length;
    if (!reads) return {};
    if (!workingSet) {
      const isWarm = nodes.every((node) => all[node]! <= leftOn(node));
      return {
        poolBytes: meanOf(leftOn),
        isWarm,
        keptBytes: meanOf((node) => kept[node]!.get(reads.name) ?? 0),
      };
    }
    const partOn = (node: number) =>
      workingSet.bytesPerNode * Math.min(1, poolBytes[node]! / indexes[node]!) +
      (leftOn(node) * reads.bytesPerNode) / lookedUp[node]!;
    return { poolBytes: meanOf(partOn), isWarm: true };
  };
}
