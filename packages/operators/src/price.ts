import { sumOf, type ClusterSpec, type Demand, type DiskSpec } from '@mixload/core';

/** Temporary pages, moved one way. */
export interface Transfer {
  readonly pages: number;
  /** One for each page if left out. A reader of single pages is served by the disk's prefetching. */
  readonly requests?: number;
  /** Of reads: how many of those reach the disk, where prefetching does not serve them all alike. */
  readonly accesses?: number;
  /** How many of those move the arm. By default, all writes and no reads. */
  readonly seeks?: number;
}

/** Counts of the things that take time. */
export interface Bill {
  readonly instructions: number;
  readonly sequentialReads?: number;
  readonly randomReads?: number;
  readonly tempWrites?: Transfer;
  readonly tempReads?: Transfer;
  readonly resultPages?: number;
  /** Single pages at random places, each waited for. */
  readonly forcedWrites?: number;
}

/** Pages that are written singly, and read back once in sequence. */
export const writtenAndRead = (pages: number) => ({ tempWrites: { pages }, tempReads: { pages } });

const NO_TRANSFER: Transfer = { pages: 0 };

interface Prices {
  readonly instructionSeconds: number;
  readonly pagesPerRead: number;
  /** For each page. */
  readonly transferSeconds: number;
  readonly sequentialSeconds: number;
  readonly randomSeconds: number;
  /** The parts of a random page's time that are seeking, and waiting for the page to come round. */
  readonly seekSeconds: number;
  readonly reachSeconds: number;
}

/** What one access brings a sequential reader. */
export const accessPagesOf = (disk: DiskSpec) => 1 + (disk.cacheContexts > 0 ? disk.prefetchPages : 0);

const pricesByCluster = new WeakMap<ClusterSpec, Prices>();

export function pricesOf(cluster: ClusterSpec): Prices {
  if (!pricesByCluster.has(cluster)) pricesByCluster.set(cluster, workOutPrices(cluster));
  return pricesByCluster.get(cluster)!;
}

/** Turns counts into times on the cluster's mean node, with no queueing. Its temporary I/O is done `times` over. */
export function price(cluster: ClusterSpec, bill: Bill, times = 1): Demand {
  const { instructions, sequentialReads = 0, randomReads = 0, resultPages = 0, forcedWrites = 0 } = bill;
  const { tempWrites = NO_TRANSFER, tempReads = NO_TRANSFER } = bill;
  const { instructionSeconds, pagesPerRead, ...prices } = pricesOf(cluster);
  const { startIo, moveTempPage } = cluster.costs;
  const [written, read] = [times * tempWrites.pages, times * tempReads.pages];
  const writes = times * (tempWrites.requests ?? tempWrites.pages);
  const reads = times * (tempReads.requests ?? tempReads.pages);
  const usualAccesses = reads === read ? read / pagesPerRead : reads;
  const readAccesses = tempReads.accesses === undefined ? usualAccesses : times * tempReads.accesses;
  const writeSeeks = tempWrites.seeks === undefined ? writes : times * tempWrites.seeks;
  const ios = sequentialReads + randomReads + resultPages + writes + reads + forcedWrites;
  const readSeconds = sequentialReads * prices.sequentialSeconds + randomReads * prices.randomSeconds;
  const writeSeconds =
    resultPages * prices.randomSeconds +
    written * prices.transferSeconds +
    writes * prices.reachSeconds +
    writeSeeks * prices.seekSeconds;
  const diskSeconds =
    readSeconds +
    writeSeconds +
    forcedWrites * prices.randomSeconds +
    read * prices.transferSeconds +
    readAccesses * prices.reachSeconds +
    times * (tempReads.seeks ?? 0) * prices.seekSeconds;
  const writesBehind = cluster.writeBehindPages > 0;
  // A reader that asks for no page in advance works only while the disk prefetches.
  const prefetched = (pages: number, accesses: number) => (pages - accesses) * prices.transferSeconds;
  const readsAhead = cluster.readAheadPages > 0 || cluster.doubleBuffers === true;
  const overlapSeconds =
    (readsAhead ? readSeconds : prefetched(sequentialReads, sequentialReads / pagesPerRead)) +
    prefetched(reads, readAccesses) +
    (writesBehind ? writeSeconds : 0);
  return {
    cpuSeconds:
      (instructions + ios * startIo + (written + read + resultPages) * moveTempPage) * instructionSeconds,
    diskSeconds,
    overlapShare: overlapSeconds / diskSeconds || 0,
    // Writes that go on behind hold up the reader's next access, so they count as part of it.
    diskVisits:
      sequentialReads / pagesPerRead +
      readAccesses +
      randomReads +
      forcedWrites +
      (writesBehind ? 0 : writes + resultPages),
    seekSeconds: (randomReads + forcedWrites) * prices.seekSeconds,
    diskStreams: sequentialReads > 0 ? 1 + cluster.readAheadPages : writesBehind && writes > 0 ? 2 : 1,
    pagesRead: sequentialReads + randomReads,
    tempPagesWritten: written,
    tempPagesRead: read,
    tempRequests: writes + reads,
  };
}

/** The mean of √distance between two uniform points on a line of length 1. */
const MEAN_ROOT_DISTANCE = 8 / 15;
/** Files seldom fill a disk: seeks are taken to stay within this part of it. */
const SEEK_SPAN = 0.1;

function workOutPrices({ nodes, pageBytes }: ClusterSpec): Prices {
  const disks = nodes.map((node) => node.disk).filter((disk) => disk.count > 0);
  const meanOf = (valueOf: (disk: DiskSpec) => number) =>
    sumOf(disks, (disk) => valueOf(disk) / disks.length);
  const pageSeconds = meanOf((disk) => pageBytes / disk.transferBytesPerSecond);
  const reachOf = (disk: DiskSpec) => disk.settleSeconds + disk.rotationSeconds / 2;

  const seekSeconds = meanOf(({ seekFactorSeconds, sizeBytes, cylinderBytes }) => {
    // A disk of one cylinder has one price for every seek.
    if (sizeBytes <= cylinderBytes) return seekFactorSeconds;
    return seekFactorSeconds * MEAN_ROOT_DISTANCE * Math.sqrt((SEEK_SPAN * sizeBytes) / cylinderBytes);
  });
  return {
    instructionSeconds: sumOf(nodes, (node) => 1e-6 / node.cpu.mips / nodes.length),
    pagesPerRead: Math.max(1, meanOf(accessPagesOf)),
    sequentialSeconds: pageSeconds + meanOf((disk) => reachOf(disk) / accessPagesOf(disk)),
    randomSeconds: pageSeconds + meanOf(reachOf) + seekSeconds,
    seekSeconds,
    transferSeconds: pageSeconds,
    reachSeconds: meanOf(reachOf),
  };
}
