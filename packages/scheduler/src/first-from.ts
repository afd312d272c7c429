import type { NodeView } from './views.js';

/** The position of the first node whose id is at least this, among nodes in order of id. */
export function firstFrom(nodes: readonly NodeView[], id: number): number {
  let low = 0;
  for (let high = nodes.length; low < high;) {
    const middle = (low + high) >> 1;
    if (nodes[middle]!.id < id) low = middle + 1;
    else high = middle;
  }
  return low;
}
