import { read, sumOf, type JoinGraph, type Plan } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import { oneAtATime } from './one-at-a-time.js';
import { reshape } from './shapes.js';

/** The search keeps this many of the cheapest trees of each size, which is all of them up to seven inputs. */
const MAX_TREES_KEPT = 40;

const cheapest = (plans: readonly Plan[], bytes: number) =>
  plans
    .map((plan) => ({ plan, seconds: workSeconds(plan, bytes) }))
    .reduce((a, b) => (b.seconds < a.seconds ? b : a)).plan;

const joinsOf = (graph: JoinGraph, build: Plan, probe: Plan) =>
  graph.methods.map((method) => graph.join(build, probe, method));

/** System R's search: the cheapest tree for each connected set of inputs, adding one input at a time. */
function bestTree(graph: JoinGraph, bytes: number): Plan {
  let trees = new Map(graph.inputs.map((input, at) => [1n << BigInt(at), input]));
  for (let size = 1; size < graph.inputs.length; size++) {
    const larger = new Map<bigint, Plan>();
    for (const [members, tree] of trees) {
      for (const [at, input] of graph.inputs.entries()) {
        if (!graph.connects(tree, input)) continue;
        const key = members | (1n << BigInt(at));
        const rivals = [...joinsOf(graph, tree, input), ...joinsOf(graph, input, tree)];
        larger.set(key, cheapest(larger.has(key) ? [larger.get(key)!, ...rivals] : rivals, bytes));
      }
    }
    const ranked = [...larger].map((entry) => ({ entry, seconds: workSeconds(entry[1], bytes) }));
    trees = new Map(
      ranked
        .sort((a, b) => a.seconds - b.seconds)
        .slice(0, MAX_TREES_KEPT)
        .map(({ entry }) => entry),
    );
  }
  return [...trees.values()][0]!;
}

/** The same order of joins, each by the method that is cheapest in this much memory. */
function withBestMethods(tree: Plan, graph: JoinGraph, bytes: number): Plan {
  if (graph.inputs.includes(tree)) return tree;
  const [build, probe] = tree.inputs.map((input) => withBestMethods(input, graph, bytes));
  return cheapest(joinsOf(graph, build!, probe!), bytes);
}

export const twoPhase = definePolicy({
  kind: 'tree',
  name: 'two-phase',
  about:
    'Fixes the cheapest order of joins for all of memory, picks methods by what is free, and runs one stage at a time.',
  options: {
    orderFor: {
      about: 'The memory that the order of joins is chosen for. All that there is, if left out.',
      read: (value) => (value === undefined ? undefined : read.bytes(value)),
    },
  },
  create: ({ options }) => ({
    ...oneAtATime(),
    plan(query, { nodes }) {
      const [orderBytes, freeBytes] = [
        options.orderFor ?? sumOf(nodes, (node) => node.memoryBytes),
        sumOf(nodes, (node) => node.freeBytes),
      ];
      return reshape(
        query.plan,
        (graph) => withBestMethods(bestTree(graph, orderBytes), graph, freeBytes),
        (leaf) => cheapest([leaf, ...(leaf.alternatives?.() ?? [])], freeBytes),
      );
    },
  }),
});
