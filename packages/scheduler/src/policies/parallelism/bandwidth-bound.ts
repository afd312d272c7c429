import { workersAlone } from '../../balance.js';
import { capacityOf, choreOf } from '../../estimate.js';
import { definePolicy } from '../../policy.js';

export const bandwidthBound = definePolicy({
  kind: 'parallelism',
  name: 'bandwidth-bound',
  about:
    'Uses every node, and gives a stage as many workers on each as its cores, or its disks, can keep busy.',
  options: {},
  create: () => ({
    degree: (_operator, cluster) => cluster.nodes.length,
    workers: (stage, cluster) => Math.max(1, Math.ceil(workersAlone(choreOf(stage), capacityOf(cluster)))),
  }),
});
