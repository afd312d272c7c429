import type { ClusterSpec, Costs, DiskSpec, NodeSpec } from './cluster.js';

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
  readAheadPages: 0,
  tempCache: 'none',
  commit: false,
  store: { placement: 'local', rowIos: 0 },
  update: { logIos: 0, deferredIos: 0 },
  // The report period and the network are not in this paper either, and come from the same source.
  reportSeconds: 5,
  network: { latencySeconds: 0.0005, bytesPerSecond: Infinity, bufferBytes: 256 * KB },
  costs: {
    startQuery: 0,
    endQuery: 0,
    startScan: 20_000,
    endScan: 5_000,
    startJoin: 40_000,
    endJoin: 10_000,
    // Chosen, since the paper has no sort or filter: as for a join, a predicate and a probe.
    startSort: 40_000,
    endSort: 10_000,
    compareRows: 100,
    filterRow: 100,
    mergeRow: 200,
    startStore: 10_000,
    endStore: 5_000,
    // Chosen, since the paper has no aggregate or update: as for a join, a scan, and reading a row.
    startAggregate: 40_000,
    endAggregate: 10_000,
    startUpdate: 20_000,
    endUpdate: 5_000,
    aggregateRow: 300,
    updateRow: 300,
    updateIndexEntry: 300,
    storeRow: 0,
    startIo: 1_000,
    moveTempPage: 0,
    readRow: 300,
    testRow: 100,
    testIndexEntry: 50,
    writeRow: 100,
    splitRow: 500,
    insertRow: 100,
    probeRow: 200,
    composeRow: 0,
    spillRow: 500 + 100,
    gatherRow: 0,
    sendPage: 10_000,
    receivePage: 10_000,
    copyPage: 10_000,
    // Chosen, since the paper prices only the copying of a page: a tenth of that.
    sendControl: 1_000,
    receiveControl: 1_000,
  },
};

const wisconsin1995: ClusterSpec = {
  ...wisconsin1992,
  nodes: Array<NodeSpec>(128).fill({
    memoryBytes: 16 * MB,
    cpu: { ...node1992.cpu, mips: 10 },
    disk: { ...node1992.disk, count: 4 },
  }),
  // The paper's formulas add the time of each write to the join's.
  writeBehindPages: 0,
  costs: {
    ...wisconsin1992.costs,
    startIo: 10_000,
    // Sending a page includes filling it. Copies cost one instruction a byte, and a hash is taken to cost 100.
    writeRow: 0,
    splitRow: 0,
    copyPage: 8192,
    composeRow: 400,
    spillRow: 100 + 200,
    // The paper has one price for a message.
    sendControl: 10_000,
    receiveControl: 10_000,
  },
};

const marekRahm: ClusterSpec = {
  ...wisconsin1992,
  nodes: Array<NodeSpec>(80).fill({
    memoryBytes: 250 * 8 * KB,
    cpu: { ...node1992.cpu, queue: 'fcfs' },
    // Every page takes 16.4 ms, and there are disks enough that none waits.
    disk: {
      ...node1992.disk,
      queue: 'none',
      settleSeconds: 0.016,
      seekFactorSeconds: 0,
      rotationSeconds: 0,
      transferBytesPerSecond: (8 * KB) / 0.0004,
      prefetchPages: 0,
    },
  }),
  writeBehindPages: 0,
  commit: true,
  // Chosen: the paper does not say how often.
  reportSeconds: 0.1,
  network: { ...wisconsin1992.network, latencySeconds: 8e-6, bytesPerSecond: 128 / 8e-6 },
  costs: {
    startQuery: 25_000,
    endQuery: 25_000,
    startScan: 0,
    endScan: 0,
    startJoin: 0,
    endJoin: 0,
    startSort: 0,
    endSort: 0,
    startStore: 0,
    endStore: 0,
    startAggregate: 0,
    endAggregate: 0,
    startUpdate: 0,
    endUpdate: 0,
    // Chosen: as for a join's reference to a row.
    aggregateRow: 500,
    updateRow: 500,
    updateIndexEntry: 500,
    storeRow: 0,
    startIo: 3000,
    moveTempPage: 0,
    readRow: 0,
    testRow: 1000,
    testIndexEntry: 0,
    writeRow: 0,
    splitRow: 0,
    insertRow: 500,
    probeRow: 500,
    compareRows: 10,
    filterRow: 0,
    mergeRow: 500,
    composeRow: 0,
    spillRow: 0,
    // The paper charges for merging streams, and gives no price but that of a join's reference to a row.
    gatherRow: 500,
    sendPage: 5000,
    receivePage: 10_000,
    copyPage: 0,
    // Chosen: a tenth of a page's cost.
    sendControl: 500,
    receiveControl: 1000,
  },
};

/**
 * One shared-memory machine. An instruction stands for a microsecond. A worker scans 70 pages a second with
 * one row on each and 5 with 400, which fixes the costs of a page and of a row; those of a join are chosen.
 */
function xprs(cores: number, disks: number): ClusterSpec {
  const free = Object.fromEntries(Object.keys(marekRahm.costs).map((name) => [name, 0])) as unknown as Costs;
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
      ...free,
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

const HONG = 'Hong, "Parallel Query Processing Using Shared Memory Multiprocessors and Disk Arrays"';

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
} as const satisfies Record<string, Preset>;
