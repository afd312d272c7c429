import { definePolicy } from 'mixload/scheduler';

export default definePolicy({
  kind: 'parallelism',
  name: 'at-most',
  create: ({ options }) => ({
    degree: (operator, cluster) => Math.min(options.limit, cluster.nodes.length),
  }),
});
