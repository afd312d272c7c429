import { sumOf, type ClusterSpec, type Demand, type DiskSpec } from '@mixload/core';

/** Counts of the things that take time. */
export interface Bill {
  readonly instructions: number;
  readonly sequentialReads?: number;
  readonly randomReads?: number;
  /** Each is written singly and read back in sequence. */
  readonly tempPages?: number;
  readonly resultPages?: number;
}

interface Prices {
  readonly instructionSeconds: number;
  readonly pagesPerRead: number;
  /** For each page. */
  readonly sequentialSeconds: number;
  readonly randomSeconds: number;
  /** The part of a random page's time that is seeking. */
  readonly seekSeconds: number;
}

const pricesByCluster = new WeakMap<ClusterSpec, Prices>();

export function pricesOf(cluster: ClusterSpec): Prices {
  if (!pricesByCluster.has(cluster)) pricesByCluster.set(cluster, workOutPrices(cluster));
  return pricesByCluster.get(cluster)!;
}

/** Turns counts into times on the cluster's mean node, with no queueing. */
export function price(cluster: ClusterSpec, bill: Bill): Demand {
  const { instructions, sequentialReads = 0, randomReads = 0, tempPages = 0, resultPages = 0 } = bill;
  const { instructionSeconds, pagesPerRead, sequentialSeconds, randomSeconds, seekSeconds } =
    pricesOf(cluster);
  const ios = sequentialReads + randomReads + 2 * tempPages + resultPages;
  return {
    cpuSeconds: (instructions + ios * cluster.costs.startIo) * instructionSeconds,
    diskSeconds:
      (sequentialReads + tempPages) * sequentialSeconds +
      (randomReads + tempPages + resultPages) * randomSeconds,
    // Writes that go on behind hold up the reader's next access, so they count as part of it.
    diskVisits:
      (sequentialReads + tempPages) / pagesPerRead +
      randomReads +
      (cluster.writeBehindPages > 0 ? 0 : tempPages + resultPages),
    seekSeconds: randomReads * seekSeconds,
    diskStreams: sequentialReads > 0 ? 1 + cluster.readAheadPages : 1,
    pagesRead: sequentialReads + randomReads,
    tempPagesWritten: tempPages,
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
  const runOf = (disk: DiskSpec) => 1 + (disk.cacheContexts > 0 ? disk.prefetchPages : 0);
  const seekSeconds = meanOf(({ seekFactorSeconds, sizeBytes, cylinderBytes }) => {
    // A disk of one cylinder has one price for every seek.
    if (sizeBytes <= cylinderBytes) return seekFactorSeconds;
    return seekFactorSeconds * MEAN_ROOT_DISTANCE * Math.sqrt((SEEK_SPAN * sizeBytes) / cylinderBytes);
  });
  return {
    instructionSeconds: sumOf(nodes, (node) => 1e-6 / node.cpu.mips / nodes.length),
    pagesPerRead: Math.max(1, meanOf(runOf)),
    sequentialSeconds: pageSeconds + meanOf((disk) => reachOf(disk) / runOf(disk)),
    randomSeconds: pageSeconds + meanOf(reachOf) + seekSeconds,
    seekSeconds,
  };
}
