import type { ClusterSpec, DiskSpec } from '../cluster.js';
import { KB, NO_COSTS, node1992, wisconsin1992 } from './wisconsin.js';

/**
 * One shared-memory machine. An instruction stands for a microsecond. A worker scans 70 pages a second with
 * one row on each and 5 with 400, which fixes the costs of a page and of a row; those of a join are chosen.
 */
export function xprs(cores: number, disks: number): ClusterSpec {
  const rowInstructions = (1e6 / 5 - 1e6 / 70) / 399;
  // A disk gives 60 pages a second to a parallel scan, and 35 at random: a seek has one price, however far.
  const disk: DiskSpec = {
    count: disks,
    queue: 'fcfs',
    stripeBytes: 8 * KB,
    sizeBytes: 512 * KB,
    cylinderBytes: 512 * KB,
    settleSeconds: 1 / 60 - 1 / 97,
    seekFactorSeconds: 1 / 35 - 1 / 60,
    rotationSeconds: 0,
    transferBytesPerSecond: 97 * 8 * KB,
    prefetchPages: 0,
    cacheContexts: 0,
  };
  return {
    ...wisconsin1992,
    nodes: [{ memoryBytes: 1000 * 8 * KB, cpu: { ...node1992.cpu, cores, mips: 1 }, disk }],
    readAheadPages: 2 * disks,
    writeBehindPages: 2 * disks,
    costs: {
      ...NO_COSTS,
      startIo: 1e6 / 70 - rowInstructions,
      testRow: rowInstructions,
      insertRow: 9 + 20,
      probeRow: 9 + 3 * 1.2,
      spillRow: 9 + 20,
      filterRow: 9,
      compareRows: 3 + 20,
      mergeRow: 3,
      aggregateRow: 3,
      updateRow: 20,
      updateIndexEntry: 20,
    },
  };
}
