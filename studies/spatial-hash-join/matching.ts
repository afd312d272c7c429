import { sumOf } from 'mixload/core';
import { pairsOfLeaves, touch, type TreeNode } from './trees.js';

type Pair = readonly [TreeNode, TreeNode];

/** What is below a node and touches another. A leaf waits for the other tree to come down to its level. */
const below = (node: TreeNode, other: TreeNode) =>
  node.leaf ? [node] : (node.children as TreeNode[]).filter((child) => touch(child, other));

/**
 * Descends two trees together, through an LRU buffer. As in Brinkhoff, Kriegel and Seeger's join, pairs of nodes
 * come in the order of a plane sweep, and the node of each that has more pairs left stays until it has none.
 */
export function match(first: TreeNode, second: TreeNode, bufferPages: number) {
  const buffer = new Set<TreeNode>();
  const misses: TreeNode[] = [];
  function visit([a, b]: Pair): number {
    for (const node of [a, b]) {
      if (!buffer.delete(node)) misses.push(node);
      if (buffer.add(node).size > bufferPages) buffer.delete(buffer.values().next().value!);
    }
    if (a.leaf && b.leaf) return pairsOfLeaves(a, b);
    const others = below(b, a);
    const startOf = ([x, y]: Pair) => Math.min(x.minX, y.minX);
    let left = below(a, b)
      .flatMap((x) => others.filter((y) => touch(x, y)).map((y): Pair => [x, y]))
      .sort((p, q) => startOf(p) - startOf(q));
    let pairs = 0;
    while (left.length > 0) {
      const [ofFirst, ofSecond] = left[0]!.map((node) => left.filter((pair) => pair.includes(node)));
      const pinned = ofFirst!.length >= ofSecond!.length ? ofFirst! : ofSecond!;
      left = left.filter((pair) => !pinned.includes(pair));
      pairs += sumOf(pinned, visit);
    }
    return pairs;
  }
  return { pairs: visit([first, second]), misses };
}
