import { sumOf } from '@mixload/core';
import type { NodeView } from '../../views.js';

/** Left on each node that has an index in use, for its upper levels. */
const SPARE_BYTES = 64 * 1024;

/** The memory on a node that grants leave alone. From 0 to 1 `cache` adds the indexes, and from 1 to 2 the rest. */
export function spareBytesOf({ memoryBytes, workingSetBytes }: NodeView, cache: number): number {
  const indexBytes =
    workingSetBytes && Math.min(memoryBytes, SPARE_BYTES + Math.min(1, cache) * workingSetBytes);
  return indexBytes + Math.max(0, cache - 1) * (memoryBytes - indexBytes);
}

export const grantableBytes = (nodes: readonly NodeView[], cache: number) =>
  sumOf(nodes, (node) => node.memoryBytes - spareBytesOf(node, cache));

/** A little of the cache is given up where that saves every spill, since a table evicts whole buckets. */
export const overdrawn = (cache: number) => (cache === 1 ? 0.9 : cache);

export const overdraftBytes = (nodes: readonly NodeView[], cache: number) =>
  grantableBytes(nodes, overdrawn(cache)) - grantableBytes(nodes, cache);
