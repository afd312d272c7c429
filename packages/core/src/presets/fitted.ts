import type { ClusterSpec, NodeSpec } from '../cluster.js';
import { KB, MB, node1992, wisconsin1992 } from './wisconsin.js';

// Two real machines. Values marked as fitted come from the scenarios in studies/gamma-benchmark, and
// docs/validation.md gives the reasons for the others. Instruction counts that are not here are wisconsin-1992's.

/** Fitted, by gamma.yaml. */
const GAMMA = {
  mips: 8.969,
  settleSeconds: 0.006732,
  seekSeconds: 0.02278,
  control: 27_220,
  writeRow: 12_530,
  page: 206_500,
  deferredIos: 11.76,
};

/** Fitted, by teradata.yaml. */
const TERADATA = {
  startQuery: 1_115_000,
  startStore: 1_741_000,
  testRow: 1850,
  splitRow: 29_840,
  storeRow: 33_370,
};

/** Teradata's timings cannot tell its drive from its CPU, so the drive is taken to be about as fast as Gamma's. */
const TERADATA_DRIVE = { settleSeconds: 0.008, seekSeconds: 0.023 };

/** Its drive has no cache, and one price for a seek, however far. */
const nodeOf = (mips: number, diskBytes: number, drive: typeof TERADATA_DRIVE): NodeSpec => ({
  memoryBytes: 2 * MB,
  cpu: { ...node1992.cpu, mips, queue: 'fcfs' },
  disk: {
    ...node1992.disk,
    queue: 'fcfs',
    sizeBytes: diskBytes,
    cylinderBytes: diskBytes,
    settleSeconds: drive.settleSeconds,
    seekFactorSeconds: drive.seekSeconds,
    transferBytesPerSecond: 2 * MB,
    prefetchPages: 0,
    cacheContexts: 0,
  },
});

const vax = nodeOf(GAMMA.mips, 333 * MB, GAMMA);
/** The part of a page that its 17 rows fill. */
const GAMMA_PAGE_BYTES = 3.5 * KB;
const pageInstructions = (wisconsin1992.costs.sendPage * GAMMA_PAGE_BYTES) / wisconsin1992.pageBytes;

export const gammaVax: ClusterSpec = {
  ...wisconsin1992,
  nodes: [
    ...Array<NodeSpec>(8).fill(vax),
    ...Array<NodeSpec>(8).fill({ ...vax, disk: { ...vax.disk, count: 0 } }),
  ],
  pageBytes: GAMMA_PAGE_BYTES,
  rowBytes: 208,
  // In joinABprime 12,500 rows overflowed 600 KB six times, as they do at any factor from 1.41 to 1.64.
  hashTableFactor: 1.5,
  readAheadPages: 1,
  writeBehindPages: 1,
  store: { placement: 'round-robin', rowIos: 0 },
  update: { logIos: 0, deferredIos: GAMMA.deferredIos },
  network: {
    ...wisconsin1992.network,
    sharedBytesPerSecond: 80e6 / 8,
    // Stop and wait.
    windowMessages: 1,
    bufferBytes: 4 * GAMMA_PAGE_BYTES,
  },
  costs: {
    ...wisconsin1992.costs,
    sendPage: GAMMA.page,
    receivePage: GAMMA.page,
    copyPage: pageInstructions,
    sendControl: GAMMA.control,
    receiveControl: GAMMA.control,
    writeRow: GAMMA.writeRow,
  },
};

export const teradataDbc1012: ClusterSpec = {
  ...wisconsin1992,
  // An 80286 is taken as 1 MIPS. A node's two drives act as one.
  nodes: Array<NodeSpec>(20).fill(nodeOf(1, 2 * 525 * MB, TERADATA_DRIVE)),
  rowBytes: 208,
  hashedIndexes: true,
  writeBehindPages: 0,
  // An insert takes three accesses, of which the row's page is one.
  store: { placement: 'hash', rowIos: 3 },
  update: { logIos: 2, deferredIos: 0 },
  network: { ...wisconsin1992.network, sharedBytesPerSecond: 12 * MB },
  costs: {
    ...wisconsin1992.costs,
    startQuery: TERADATA.startQuery,
    startStore: TERADATA.startStore,
    testRow: TERADATA.testRow,
    splitRow: TERADATA.splitRow,
    storeRow: TERADATA.storeRow,
  },
};
