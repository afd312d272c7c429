import { read } from 'mixload/core';
import { definePolicy } from 'mixload/scheduler';

export default definePolicy({
  kind: 'memory',
  name: 'each-table',
  about: 'The same memory for each instance, however many an operator has.',
  options: { size: { about: 'For one instance.', read: read.bytes } },
  create: ({ options }) => ({
    grant(operator, cluster) {
      const instances = operator.plan.site === 'one-node' ? 1 : cluster.nodes.length;
      return Math.max(operator.minBytes, Math.min(operator.maxBytes, instances * options.size));
    },
  }),
});
