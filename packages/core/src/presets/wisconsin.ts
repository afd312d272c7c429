import type { ClusterSpec, Costs, NodeSpec } from '../cluster.js';

export const KB = 2 ** 10;
export const MB = 2 ** 20;

export const node1992: NodeSpec = {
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

export const wisconsin1992: ClusterSpec = {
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

export const NO_COSTS = Object.fromEntries(
  Object.keys(wisconsin1992.costs).map((name) => [name, 0]),
) as unknown as Costs;

export const wisconsin1995: ClusterSpec = {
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
