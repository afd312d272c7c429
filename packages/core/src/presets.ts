import type { ClusterSpec } from './cluster.js';
import { gammaVax, teradataDbc1012 } from './presets/fitted.js';
import { marekRahm } from './presets/marek-rahm.js';
import { cloudNode, nvmeServer, postgres15 } from './presets/today.js';
import { wisconsin1992, wisconsin1995 } from './presets/wisconsin.js';
import { xprs } from './presets/xprs.js';

export interface Preset {
  readonly about: string;
  readonly cluster: ClusterSpec;
}

const HONG = 'Hong, "Parallel Query Processing Using Shared Memory Multiprocessors and Disk Arrays"';
const DEWITT = 'DeWitt et al., "A Single User Evaluation of the Gamma Database Machine"';

export const presets = {
  'wisconsin-1992': {
    about: 'Brown et al., "Resource Allocation and Scheduling for Mixed Database Workloads"',
    cluster: wisconsin1992,
  },
  'wisconsin-1995': {
    about: 'Mehta and DeWitt, "Managing Intra-operator Parallelism in Parallel Database Systems"',
    cluster: wisconsin1995,
  },
  'marek-rahm': {
    about:
      'Marek and Rahm, "On the Performance of Parallel Join Processing in Shared Nothing Database Systems"',
    cluster: marekRahm,
  },
  'xprs-8x4': { about: `8 cores and 4 striped disks. ${HONG}`, cluster: xprs(8, 4) },
  'xprs-12x7': { about: `12 cores and 7 striped disks. ${HONG}`, cluster: xprs(12, 7) },
  'gamma-vax': { about: `8 nodes with a disk and 8 without, fitted to ${DEWITT}`, cluster: gammaVax },
  'teradata-dbc1012': { about: `20 nodes, fitted to ${DEWITT}`, cluster: teradataDbc1012 },
  'nvme-server': { about: '16 cores, 64 GB and one NVMe drive', cluster: nvmeServer },
  'cloud-node': {
    about: '8 cores, 32 GB and a network volume of 3,000 accesses a second',
    cluster: cloudNode,
  },
  'postgres-15': { about: "nvme-server, with PostgreSQL 15's hash join and sort", cluster: postgres15 },
} as const satisfies Record<string, Preset>;
