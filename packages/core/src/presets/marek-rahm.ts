import type { ClusterSpec, NodeSpec } from '../cluster.js';
import { KB, node1992, wisconsin1992 } from './wisconsin.js';

export const marekRahm: ClusterSpec = {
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
