import type { ClusterView, OperatorView } from '../../views.js';
import { matchedDegree } from '../parallelism/rate-match.js';

/**
 * `spread` times the degree that keeps up with its inputs, or more if its grant needs more nodes.
 *
 * @param roomBytes what it could have on each node, from the most down
 */
export function degreeOf(
  operator: OperatorView,
  cluster: ClusterView,
  spread: number,
  roomBytes: readonly number[],
): number {
  const most = cluster.nodes.length;
  if (most === 1 || spread === Infinity) return most;
  const heldAt = (degree: number) => degree * roomBytes[degree - 1]!;
  let best = Math.max(1, Math.min(most, Math.round(spread * matchedDegree(operator, cluster))));
  for (let degree = best + 1; degree <= most && heldAt(best) < (operator.grantBytes ?? 0); degree++)
    if (heldAt(degree) > heldAt(best)) best = degree;
  return best;
}
