import type { Plan, Query } from '@mixload/core';
import { resolveChoice } from '@mixload/core/internal';
import type { PolicyContext, PolicyDefinition, TreePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';
import { asWritten, bushy, leftDeep } from '../tree/eager.js';
import { rightDeep, rightDeepHybrid } from '../tree/right-deep.js';
import { twoPhase } from '../tree/two-phase.js';

/** The tree policies that `auto` chooses among, by name. Whatever the shape, stages start as early as they can. */
export function shapesOf(context: PolicyContext<unknown>): ReadonlyMap<string, TreePolicy> {
  const family = { kind: 'tree', noun: 'policy', fullNoun: 'tree policy', builtIns: {} } as const;
  return new Map(
    [asWritten, leftDeep, rightDeep, rightDeepHybrid, bushy, twoPhase].map((each) => {
      const { definition, options } = resolveChoice<PolicyDefinition<'tree'>>(family, each);
      const policy = definition.create({ ...context, options });
      return [each.name, policy.isSerial ? { ...policy, start: (ready) => ready } : policy];
    }),
  );
}

/** A query that takes its turn is shaped for the memory that it will have then, and not for what is free now. */
export function shapedPlan(shape: TreePolicy, query: Query, cluster: ClusterView, takesTurns: boolean): Plan {
  return shape.plan?.(query, takesTurns ? emptied(cluster) : cluster) ?? query.plan;
}

function emptied(cluster: ClusterView): ClusterView {
  const nodes = cluster.nodes.map((node) => {
    const { memoryBytes, workingSetBytes, reportedSeconds } = node;
    const freeBytes = Math.max(0, memoryBytes - workingSetBytes);
    return { ...node, workingSetBytes, freeBytes, cpuUtilization: 0, diskUtilization: 0, reportedSeconds };
  });
  return { ...cluster, nodes, memoryUsers: 0 };
}
