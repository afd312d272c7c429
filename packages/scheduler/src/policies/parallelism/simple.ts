import { definePolicy } from '../../policy.js';

export const maximumDegree = definePolicy({
  kind: 'parallelism',
  name: 'maximum',
  about: 'Runs an instance on every node.',
  options: {},
  create: () => ({ degree: (_operator, cluster) => cluster.nodes.length }),
});
