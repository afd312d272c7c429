import type { ClusterSpec, NodeSpec } from './cluster.js';

export interface Preset {
  readonly about: string;
  readonly cluster: ClusterSpec;
}

const KB = 2 ** 10;
const MB = 2 ** 20;

const node1992: NodeSpec = {
  memoryBytes: 32 * MB,
  // The paper gives no time slice; this is the one that Mehta and DeWitt give for the same simulator.
  cpu: { cores: 1, mips: 20, queue: 'round-robin', sliceSeconds: 0.005 },
  disk: {
    count: 1,
    queue: 'elevator',
    sizeBytes: 1024 * MB,
    cylinderBytes: 83 * 8 * KB,
    seekFactorSeconds: 0.000617,
    settleSeconds: 0.002,
    rotationSeconds: 0.016667,
    transferBytesPerSecond: 3.09 * MB,
    prefetchPages: 4,
    cacheContexts: 8,
  },
};

const wisconsin1992: ClusterSpec = {
  nodes: [node1992],
  pageBytes: 8 * KB,
  rowBytes: 200,
  hashTableFactor: 1.2,
  // Chosen: as many as one read brings. The paper's disk queues grow with a join's writes, so several wait.
  writeBehindPages: 5,
  // The report period and the network are not in this paper either, and come from the same source.
  reportSeconds: 5,
  network: { latencySeconds: 0.0005, bytesPerSecond: Infinity, bufferBytes: 256 * KB },
  costs: {
    startScan: 20_000,
    endScan: 5_000,
    startJoin: 40_000,
    endJoin: 10_000,
    startStore: 10_000,
    endStore: 5_000,
    startIo: 1_000,
    readRow: 300,
    testRow: 100,
    testIndexEntry: 50,
    writeRow: 100,
    splitRow: 500,
    insertRow: 100,
    probeRow: 200,
    composeRow: 0,
    spillRow: 500 + 100,
    sendPage: 10_000,
    receivePage: 10_000,
    copyPage: 10_000,
    // Chosen: no paper here prices a short message. A tenth of a page's cost.
    sendControl: 1_000,
    receiveControl: 1_000,
  },
};

export const presets = {
  'wisconsin-1992': {
    about: 'Brown et al., "Resource Allocation and Scheduling for Mixed Database Workloads"',
    cluster: wisconsin1992,
  },
} as const satisfies Record<string, Preset>;
