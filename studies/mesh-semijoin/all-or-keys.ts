import { definePolicy } from 'mixload/scheduler';

/** A key and a mark, of 16 bytes each. */
const ROW_BYTES = 32;

export default definePolicy({
  kind: 'memory',
  name: 'all-or-keys',
  about: "The paper's rule: a node keeps all its rows in memory, or else only their keys and marks.",
  options: {},
  create: () => ({
    grant(operator, { nodes }) {
      const { minBytes, maxBytes } = operator.memoryAt(nodes.length);
      const { memoryBytes } = nodes[0]!;
      if (maxBytes <= memoryBytes) return operator.maxBytes;
      const keyBytes = ROW_BYTES * operator.inputRows.reduce((a, b) => a + b);
      return Math.min(operator.maxBytes, nodes.length * minBytes + keyBytes, nodes.length * memoryBytes);
    },
  }),
});
