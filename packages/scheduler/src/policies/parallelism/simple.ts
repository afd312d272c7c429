import { read } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import type { OperatorView } from '../../views.js';

export const maximumDegree = definePolicy({
  kind: 'parallelism',
  name: 'maximum',
  about: 'Runs an instance on every node.',
  options: {},
  create: () => ({ degree: (_operator, cluster) => cluster.nodes.length }),
});

export const fixedDegree = definePolicy({
  kind: 'parallelism',
  name: 'fixed',
  about:
    'Gives every operator one degree. Beyond the number of nodes, it is made up with workers on their cores.',
  options: { degree: { about: 'The number of instances.', read: (value) => read.count(value, 1) } },
  create: ({ options }) => ({
    degree: (_operator, { nodes }) => Math.min(options.degree, nodes.length),
    workers: (_stage, { nodes }) =>
      Math.max(
        1,
        Math.min(Math.floor(options.degree / nodes.length), Math.max(...nodes.map((node) => node.cores))),
      ),
  }),
});

export const asPlanned = definePolicy({
  kind: 'parallelism',
  name: 'as-planned',
  about: 'Runs an instance on every node, with the workers that the plan asks for.',
  options: {
    limit: {
      about: 'The most workers for a stage on each node. No limit if left out.',
      read: (value) => (value === undefined ? Infinity : read.count(value, 1)),
    },
  },
  create: ({ options }) => ({
    degree: (_operator, cluster) => cluster.nodes.length,
    workers: ({ pipeline }) => Math.min(options.limit, pipeline[0]!.plan.workers ?? 1),
  }),
});

/** An input that is not placed yet will follow the same rule. */
function inputDegree(operator: OperatorView, pick: (...degrees: number[]) => number): number {
  if (operator.plan.site !== 'any-nodes' || operator.inputs.length === 0) return 1;
  return pick(...operator.inputs.map((input) => input.nodes?.length ?? inputDegree(input, pick)));
}

export const minDp = definePolicy({
  kind: 'parallelism',
  name: 'min-dp',
  about: "Takes the least degree among the operator's inputs.",
  options: {},
  create: () => ({ degree: (operator) => inputDegree(operator, Math.min) }),
});

export const maxDp = definePolicy({
  kind: 'parallelism',
  name: 'max-dp',
  about: "Takes the greatest degree among the operator's inputs.",
  options: {},
  create: () => ({ degree: (operator) => inputDegree(operator, Math.max) }),
});
