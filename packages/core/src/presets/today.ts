import type { ClusterSpec, Costs, DiskSpec } from '../cluster.js';
import { KB, MB, NO_COSTS, wisconsin1992 } from './wisconsin.js';

// docs/presets.md gives the source of each figure, or the measurement behind it.

const GB = 2 ** 30;

/** From bench/postgres-costs.js, in nanoseconds, which at 1,000 MIPS are instructions. */
const NS = {
  statement: 100_000,
  row: 110,
  page: 4500,
  aggregateRow: 71,
  hashRow: 550,
  indexEntry: 200,
  compareRows: 7.7,
  writeRow: 460,
};

const costs: Costs = {
  ...NO_COSTS,
  startQuery: NS.statement,
  testRow: NS.row,
  startIo: NS.page,
  moveTempPage: NS.page,
  aggregateRow: NS.aggregateRow,
  insertRow: NS.hashRow,
  probeRow: NS.hashRow,
  testIndexEntry: NS.indexEntry,
  compareRows: NS.compareRows,
  storeRow: NS.writeRow,
  // Chosen: each as the measured work that is most like it.
  updateRow: NS.writeRow,
  updateIndexEntry: NS.writeRow,
  mergeRow: NS.row,
  spillRow: NS.row,
  filterRow: NS.aggregateRow,
  splitRow: NS.aggregateRow,
  sendPage: NS.page,
  receivePage: NS.page,
  sendControl: NS.page,
  receiveControl: NS.page,
};

/** A device that serves several requests at once, as that many like disks with no arm. */
function channels(count: number, latencySeconds: number, bytesPerSecond: number): DiskSpec {
  const requestBytes = 128 * KB;
  return {
    count,
    queue: 'fcfs',
    stripeBytes: requestBytes,
    sizeBytes: 1024 * GB,
    cylinderBytes: 1024 * GB,
    seekFactorSeconds: 0,
    rotationSeconds: 0,
    settleSeconds: latencySeconds,
    // Such that all of them together, in whole requests, give the device's bandwidth.
    transferBytesPerSecond: requestBytes / ((count * requestBytes) / bytesPerSecond - latencySeconds),
    prefetchPages: 15,
    cacheContexts: 64,
  };
}

export const nvmeServer: ClusterSpec = {
  ...wisconsin1992,
  nodes: [
    {
      memoryBytes: 64 * GB,
      cpu: { cores: 16, mips: 1000, queue: 'processor-sharing', sliceSeconds: 0.003 },
      disk: channels(8, 80e-6, 6500e6),
    },
  ],
  readAheadPages: 64,
  writeBehindPages: 64,
  memoryOnDemand: true,
  reportSeconds: 1,
  update: { logIos: 1, deferredIos: 0 },
  network: { latencySeconds: 100e-6, bytesPerSecond: 10e9 / 8, bufferBytes: MB },
  costs,
};

export const cloudNode: ClusterSpec = {
  ...nvmeServer,
  nodes: [
    {
      memoryBytes: 32 * GB,
      cpu: { ...nvmeServer.nodes[0]!.cpu, cores: 8 },
      disk: channels(3, 0.85e-3, 125 * MB),
    },
  ],
};

export const postgres15: ClusterSpec = {
  ...nvmeServer,
  joinMethod: 'postgres-hash',
  rowOverhead: { sort: 64, run: 10, group: 120 },
};
