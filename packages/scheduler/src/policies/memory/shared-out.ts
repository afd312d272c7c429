import { read, sumOf } from '@mixload/core';
import { definePolicy, type MemoryPolicy } from '../../policy.js';
import type { NodeView } from '../../views.js';

export const spareOption = {
  about: 'Memory on each node that is left for other queries to read pages into.',
  default: '64 KB',
  read: read.bytes,
};
const options = { spare: spareOption };

/** Splits all but the spare memory evenly among the queries that need some, and then among their tables. */
function shareOut(spareBytes: (node: NodeView) => number): MemoryPolicy {
  return {
    grant(operator, { nodes, memoryUsers }) {
      const budgetBytes =
        sumOf(nodes, (node) => Math.max(0, node.memoryBytes - spareBytes(node))) / memoryUsers;
      const ownShare = operator.shareOf(budgetBytes);
      // At a low degree, few of the other queries will be on its nodes.
      const mostShare = (degree: number) => Math.min(1, (ownShare * nodes.length) / (memoryUsers * degree));
      return { bytes: operator.maxBytes, spareBytes, share: ownShare / memoryUsers, mostShare };
    },
  };
}

export const greedy = definePolicy({
  kind: 'memory',
  name: 'greedy',
  about: 'Gives an operator all that it can use, split evenly among concurrent queries.',
  options,
  create: ({ options }) => shareOut(() => options.spare),
});

export const responsible = definePolicy({
  kind: 'memory',
  name: 'responsible',
  about: 'Sets aside room for the indexes that look-ups use, and is greedy with the rest.',
  options,
  create: ({ options }) => shareOut((node) => node.workingSetBytes + options.spare),
});
