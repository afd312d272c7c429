import { read, sumOf, type Plan } from '@mixload/core';
import { isUnderWay } from '../../stages.js';
import { definePolicy, type TreePolicy } from '../../policy.js';
import type { ClusterView, StageView } from '../../views.js';
import { linear, reshape, rightDeep as shape } from './shapes.js';

/** Tables round up to whole pages on each node, and some memory must stay for reading. */
const USABLE_SHARE = 0.98;

const budgetOf = ({ nodes }: ClusterView, queries: number) =>
  (USABLE_SHARE * sumOf(nodes, (node) => Math.max(0, node.memoryBytes - node.workingSetBytes))) / queries;

const tableBytes = (join: Plan) =>
  join.memory?.(
    join.inputs.map((input) => input.rows),
    1,
  ).maxBytes ?? 0;

/** Whether a stage builds for a pipeline that must still wait for a spool to be filled. */
function isAboveCut(stage: StageView, stages: readonly StageView[]): boolean {
  const user = stages.find((other) => other.after.includes(stage));
  const cut = user?.after.find((other) => other.sink?.kind === 'spool');
  return cut !== undefined && cut !== stage && cut.state !== 'ended';
}

const options = {
  disjoint: {
    about: 'Whether builds run side by side only if their scans share no node.',
    default: false,
    read: read.flag,
  },
};

/** Starts the builds of the lowest segment side by side. */
function startSegment(disjoint: boolean): TreePolicy['start'] {
  return (ready, query, cluster) => {
    const stages = cluster.stagesOf(query);
    const nodesOf = (stage: StageView) => (disjoint ? (stage.pipeline[0]!.nodes ?? []) : []);
    const busy = new Set(stages.filter(isUnderWay).flatMap(nodesOf));
    return ready.filter((stage) => {
      if (isAboveCut(stage, stages) || nodesOf(stage).some((node) => busy.has(node))) return false;
      for (const node of nodesOf(stage)) busy.add(node);
      return true;
    });
  };
}

export const rightDeep = definePolicy({
  kind: 'tree',
  name: 'right-deep',
  about:
    'Builds all tables side by side and probes them in one pipeline, cut beforehand into segments that fit.',
  options,
  create: ({ options }) => ({
    plan: (query, cluster) =>
      reshape(query.plan, (graph, written) => {
        const budget = budgetOf(cluster, cluster.memoryUsers + 1);
        let heldBytes: number | undefined;
        return linear(graph, written, (tree, input) => {
          const whole = graph.join(input, tree);
          heldBytes = (heldBytes ?? tableBytes(tree)) + tableBytes(whole);
          if (heldBytes <= budget) return whole;
          heldBytes = tableBytes(whole);
          return graph.join(input, graph.spool(tree));
        });
      }),
    start: startSegment(options.disjoint),
  }),
});

export const rightDeepHybrid = definePolicy({
  kind: 'tree',
  name: 'right-deep-hybrid',
  about: 'Right-deep with no cut: each table keeps what fits, and rows that meet it flow on at once.',
  options,
  create: ({ options }) => ({
    plan: (query) => reshape(query.plan, shape),
    start: startSegment(options.disjoint),
  }),
});

export const rightDeepDynamic = definePolicy({
  kind: 'tree',
  name: 'right-deep-dynamic',
  about:
    'Builds tables from the bottom, one by one, while the next fits; then probes those, spools, and goes on.',
  options: {},
  create: ({ explain }) => ({
    plan: (query) =>
      reshape(query.plan, (graph, written) =>
        linear(graph, written, (tree, input) => graph.join(input, graph.spool(tree))),
      ),
    start(ready, query, cluster) {
      const stages = cluster.stagesOf(query);
      if (stages.some(isUnderWay)) return [];
      // Stages are numbered from the bottom up.
      const probe = ready.find((stage) => stage.sink?.kind === 'spool');
      const build = ready.find((stage) => stage !== probe && (!probe || stage.id > probe.id));
      if (!probe || !build?.sink || ready[0] !== probe) return [ready[0]!];
      const standing = new Set(
        stages.flatMap((stage) => (stage.state === 'unstarted' ? stage.pipeline : [])),
      );
      const budgetBytes =
        budgetOf(cluster, Math.max(1, cluster.memoryUsers)) - sumOf(standing, (each) => each.heldBytes);
      const freeBytes = sumOf(cluster.nodes, (node) => node.freeBytes);
      if (build.sink.maxBytes <= Math.min(budgetBytes, freeBytes)) return [build];
      explain(`right-deep-dynamic: ${build.sink.plan.label} would not fit`);
      return [probe];
    },
  }),
});
