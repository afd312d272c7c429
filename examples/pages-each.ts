import { definePolicy } from 'mixload/scheduler';

const PAGE_BYTES = 8192;

export default definePolicy<'parallelism', { pages: number }>({
  kind: 'parallelism',
  name: 'pages-each',
  create: ({ options }) => ({
    degree({ inputs }, cluster) {
      const bytes = inputs.reduce((sum, { plan }) => sum + plan.rows * plan.rowBytes, 0);
      return Math.max(1, Math.min(cluster.nodes.length, Math.ceil(bytes / PAGE_BYTES / options.pages)));
    },
  }),
});
