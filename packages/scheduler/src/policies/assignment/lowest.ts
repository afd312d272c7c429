import type { Random } from '@mixload/core';
import type { NodeView } from '../../views.js';

/** The nodes that score lowest. Ties fall at random, or equal nodes would take load in the order of their ids. */
export function lowest(
  count: number,
  nodes: readonly NodeView[],
  random: Random,
  score: (node: NodeView) => number,
): NodeView[] {
  const shuffled = random.sample(nodes, nodes.length);
  if (count === 1) {
    const scores = shuffled.map(score);
    return [shuffled[scores.indexOf(Math.min(...scores))]!];
  }
  return shuffled
    .map((node) => ({ node, score: score(node) }))
    .sort((a, b) => a.score - b.score)
    .slice(0, count)
    .map(({ node }) => node);
}
