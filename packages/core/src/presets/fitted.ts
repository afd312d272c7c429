import type { ClusterSpec, DiskSpec, NodeSpec } from '../cluster.js';
import { KB, MB, node1992, wisconsin1992 } from './wisconsin.js';

// Two real machines. Values marked as fitted come from the scenarios in studies/gamma-benchmark, and
// docs/validation.md gives the reasons for the others. Instruction counts that are not here are wisconsin-1992's.

/** One drive with no cache, on which a seek has one price, however far. */
const driveOf = (sizeBytes: number, seekFactorSeconds: number): DiskSpec => ({
  ...node1992.disk,
  queue: 'fcfs',
  sizeBytes,
  cylinderBytes: sizeBytes,
  seekFactorSeconds,
  transferBytesPerSecond: 2 * MB,
  prefetchPages: 0,
  cacheContexts: 0,
});

const nodeOf = (mips: number, disk: DiskSpec): NodeSpec => ({
  memoryBytes: 2 * MB,
  cpu: { ...node1992.cpu, mips, queue: 'fcfs' },
  disk,
});

/** Fitted. */
const GAMMA = {
  mips: 0.44,
  seekSeconds: 0.0275,
  page: 4600,
  control: 3700,
  spillRow: 200,
  aggregateRow: 300,
  deferredIos: 4,
};

const vax = nodeOf(GAMMA.mips, driveOf(333 * MB, GAMMA.seekSeconds));

export const gammaVax: ClusterSpec = {
  ...wisconsin1992,
  nodes: [
    ...Array<NodeSpec>(8).fill(vax),
    ...Array<NodeSpec>(8).fill({ ...vax, disk: { ...vax.disk, count: 0 } }),
  ],
  // The part of a page that its 17 rows fill.
  pageBytes: 3.5 * KB,
  rowBytes: 208,
  // 12,500 rows overflowed 600 KB six times, and 400 KB ten times.
  hashTableFactor: 1.6,
  readAheadPages: 1,
  writeBehindPages: 1,
  store: { placement: 'round-robin', rowIos: 0 },
  update: { logIos: 0, deferredIos: GAMMA.deferredIos },
  network: { ...wisconsin1992.network, bytesPerSecond: 80e6 / 8, bufferBytes: 14 * KB },
  costs: {
    ...wisconsin1992.costs,
    sendPage: GAMMA.page,
    receivePage: GAMMA.page,
    copyPage: GAMMA.page,
    sendControl: GAMMA.control,
    receiveControl: GAMMA.control,
    spillRow: GAMMA.spillRow,
    aggregateRow: GAMMA.aggregateRow,
  },
};

/** Fitted. */
const TERADATA = {
  mips: 0.2,
  seekSeconds: 0.02,
  control: 3700,
  splitRow: 200,
  storeRow: 100,
  aggregateRow: 300,
  logIos: 4,
};

export const teradataDbc1012: ClusterSpec = {
  ...wisconsin1992,
  // A node's two drives act as one.
  nodes: Array<NodeSpec>(20).fill(nodeOf(TERADATA.mips, driveOf(2 * 525 * MB, TERADATA.seekSeconds))),
  rowBytes: 208,
  hashedIndexes: true,
  writeBehindPages: 0,
  store: { placement: 'hash', rowIos: 3 },
  update: { logIos: TERADATA.logIos, deferredIos: 0 },
  network: { ...wisconsin1992.network, bytesPerSecond: 12 * MB },
  costs: {
    ...wisconsin1992.costs,
    sendControl: TERADATA.control,
    receiveControl: TERADATA.control,
    splitRow: TERADATA.splitRow,
    storeRow: TERADATA.storeRow,
    aggregateRow: TERADATA.aggregateRow,
  },
};
