import type { ClusterSpec } from '@mixload/core';

/** An operator that is planned anew must start from the costs that the first started from. */
const originals = new WeakMap<ClusterSpec, ClusterSpec>();

/** The cluster as an operator sees it whose hash table has so many rows, spread over all nodes. */
export function withTableOf(given: ClusterSpec, allRows: number): ClusterSpec {
  const cluster = originals.get(given) ?? given;
  const { largeTables, costs, nodes } = cluster;
  if (!largeTables) return cluster;
  const rows = allRows / nodes.length;
  const factor = 1 + ((largeTables.factor - 1) * rows) / (rows + largeTables.rows);
  const own = {
    ...cluster,
    costs: { ...costs, insertRow: factor * costs.insertRow, probeRow: factor * costs.probeRow },
  };
  originals.set(own, cluster);
  return own;
}
