import { meanOver, sizingOf } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import { rateMatchDegree, type Conditions, type Phase } from '../../rate-match-degree.js';
import type { ClusterView, OperatorView } from '../../views.js';

export const rateMatch = definePolicy({
  kind: 'parallelism',
  name: 'rate-match',
  about: 'Takes the least degree at which the operator keeps up with its inputs, at the present load.',
  options: {},
  create: ({ explain }) => ({
    degree(operator, cluster) {
      const busy = meanOver(cluster, (node) => node.cpuUtilization);
      explain(`rate-match: keeps up with its inputs at ${Math.round(100 * busy)}% CPU use`);
      return matchedDegree(operator, cluster);
    },
  }),
});

export function matchedDegree(operator: OperatorView, cluster: ClusterView): number {
  const conditions = {
    nodes: cluster.nodes.length,
    bufferPages: cluster.bufferPages,
    cpuUtilization: meanOver(cluster, (node) => node.cpuUtilization),
    diskReadSeconds: meanOver(cluster, (node) => node.diskReadSeconds),
    diskWriteSeconds: meanOver(cluster, (node) => node.diskWriteSeconds),
  };
  return degreeOf(operator, conditions, new Map());
}

/** `known` keeps a deep tree from being worked out once for each operator above. */
function degreeOf(operator: OperatorView, conditions: Conditions, known: Map<OperatorView, number>): number {
  if (operator.nodes) return operator.nodes.length;
  if (operator.plan.site !== 'any-nodes') return 1;
  if (known.has(operator)) return known.get(operator)!;
  const feeds = operator.inputs.map((input) => producersOf(input, conditions, known));
  const neededAt = (degree: number) => {
    const phases = feeds.flatMap((producers, input) => {
      const consumer = operator.plan.pace?.(input, sizingOf(operator, degree));
      return consumer ? { producers, consumer } : [];
    });
    return rateMatchDegree(phases, conditions);
  };
  // More instances may bring more memory, and so need less time for each page.
  let [low, high] = [1, conditions.nodes];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (neededAt(middle) <= middle) high = middle;
    else low = middle + 1;
  }
  known.set(operator, low);
  return low;
}

function producersOf(
  top: OperatorView | undefined,
  conditions: Conditions,
  known: Map<OperatorView, number>,
): Phase['producers'] {
  if (!top) return [];
  const { blockingInputs } = top.plan;
  const degree = degreeOf(top, conditions, known);
  const pace = top.plan.pace?.(blockingInputs, sizingOf(top, degree));
  return [...(pace ? [{ degree, pace }] : []), ...producersOf(top.inputs[blockingInputs], conditions, known)];
}
