import { formatBytes, InputError, read, rowsPerPage } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { clusterPagesOf } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { AdaptiveRun, type AdaptivePlan } from './adaptive-run.js';
import { PartitionBill, partitionsToSpill } from './partition-bill.js';
import { MOST_SHARERS } from './shared-blocks.js';
import { TableSizes } from './table-sizes.js';

/** Unless it is told how many, it plans clusters of half a memory-load. */
const CLUSTERS_PER_LOAD = 2;

const optionalCount = (least: number, most?: number) => (value: unknown) =>
  value === undefined ? undefined : read.count(value, least, most);

/** From Zeller and Gray, "An Adaptive Hash Join Algorithm for Multiuser Environments". */
export const adaptiveHash = defineJoinMethod({
  kind: 'join',
  name: 'adaptive-hash',
  about:
    'Swaps clusters of buckets out, splits them and shortens their buffers as memory runs short. It may exceed its grant.',
  followsGrant: true,
  options: {
    clusters: {
      about: 'How many it starts with. If left out, two for each memory-load that is expected.',
      read: optionalCount(1, 10_000),
    },
    bucketsPerCluster: {
      about: 'The parts into which a cluster can be split.',
      default: 4,
      read: (value) => read.count(value, 1, 64),
    },
    bufferSize: {
      about: "A cluster's buffer at the start, which is what one temporary read or write moves.",
      default: '32 KB',
      read: read.bytes,
    },
    minBufferSize: {
      about: 'The least to which buffers are shortened. A page if left out.',
      read: (value) => read.bytes(value ?? 0),
    },
    estimatedRows: {
      about:
        "The build rows for which each instance plans its clusters, in place of the optimizer's estimate.",
      read: optionalCount(0),
    },
  },
  create({ cluster, rowBytes, options }) {
    const { bufferSize, minBufferSize } = options;
    if (minBufferSize > bufferSize)
      throw new InputError(
        `minBufferSize is ${formatBytes(minBufferSize)}; expected at most the bufferSize, ${formatBytes(bufferSize)}`,
      );
    const rowPages = new TableSizes(cluster, rowBytes).filePages(1, PROBE);
    const sizes = new TableSizes(
      cluster,
      rowBytes,
      Math.max(rowPages, clusterPagesOf(cluster, minBufferSize, 0)),
    );
    const leastPages = sizes.bufferPages;
    const mostPages = Math.max(leastPages, clusterPagesOf(cluster, bufferSize, 0));

    const bufferPagesOf = (clusters: number, pages: number) =>
      Math.max(leastPages, Math.min(mostPages, Math.floor(pages / clusters)));

    function planOf(expectedRows: number, pages: number): AdaptivePlan {
      const loads = sizes.pagesFor(options.estimatedRows ?? expectedRows) / Math.max(1, pages);
      const wanted = options.clusters ?? Math.max(1, Math.ceil(CLUSTERS_PER_LOAD * loads));
      const clusters = Math.max(1, Math.min(wanted, Math.floor(pages / leastPages)));
      const bucketsPerCluster = clusters < wanted ? 1 : options.bucketsPerCluster;
      return {
        clusters,
        bucketsPerCluster,
        bufferPages: clusters < wanted ? leastPages : bufferPagesOf(clusters, pages),
      };
    }

    return {
      // At the most, every cluster ends in a part-filled buffer.
      memory([rows = 0]) {
        const { minPages, maxPages } = sizes.range(rows);
        const clusters = options.clusters ?? planOf(rows, maxPages).clusters;
        return { minPages, maxPages: maxPages + clusters * mostPages };
      },

      estimate(rows, pages) {
        const [buildRows = 0, probeRows = 0] = rows;
        const { clusters, bucketsPerCluster, bufferPages } = planOf(buildRows, pages);
        const chainPagesFor = (own: number) =>
          Math.max(1, Math.ceil(sizes.leastPagesFor(own) / bufferPages)) * bufferPages;
        const spilled = partitionsToSpill(buildRows, clusters, pages, bufferPages, chainPagesFor);
        const bucketShare = 1 / (clusters * bucketsPerCluster);

        // Each spilled cluster and its descendants: what it writes before it is split, or to the end.
        const files: { rows: number; buckets: number; sharers: number; bufferPages: number }[] = [];
        function grow(buckets: number, inheritedRows: number, peers: number): number {
          const ownPages = Math.min(bufferPages, bufferPagesOf(peers, pages));
          const bufferRows = ownPages * rowsPerPage(rowBytes[BUILD]!, cluster.pageBytes);
          const dueRows = buildRows * buckets * bucketShare - inheritedRows;
          const roomRows = sizes.rowsIn(pages) - inheritedRows;
          const splitRows = Math.min(dueRows, Math.max(1, Math.ceil(roomRows / bufferRows)) * bufferRows);
          const isSplit = buckets > 1 && dueRows > roomRows;
          const half = (own: number) => grow(own, ((inheritedRows + splitRows) * own) / buckets, 2 * peers);
          const sharers = isSplit ? half(Math.floor(buckets / 2)) + half(Math.ceil(buckets / 2)) : 1;
          files.push({ rows: isSplit ? splitRows : dueRows, buckets, sharers, bufferPages: ownPages });
          return sharers;
        }
        const finalClusters = clusters + spilled * (grow(bucketsPerCluster, 0, clusters) - 1);
        const lastPages = Math.min(bufferPages, bufferPagesOf(finalClusters, pages));

        const bill = new PartitionBill(cluster, sizes);
        for (const { rows: own, buckets, sharers, bufferPages: writePages } of files) {
          bill.write(spilled, BUILD, own, writePages);
          bill.read(spilled * (sharers > MOST_SHARERS ? 1 : sharers), BUILD, own, lastPages);
          if (sharers > MOST_SHARERS) {
            bill.write(spilled * sharers, BUILD, own / sharers, lastPages);
            bill.read(spilled * sharers, BUILD, own / sharers, lastPages);
          } else if (sharers === 1) {
            const share = buckets * bucketShare;
            bill.write(spilled, PROBE, probeRows * share, lastPages);
            bill.loop(spilled, [buildRows * share, probeRows * share], pages, lastPages);
          }
        }
        return bill.total(rows, spilled / clusters);
      },

      start: (work, lot, [expectedRows = 0]) =>
        new AdaptiveRun(work, lot, planOf(expectedRows, work.grantPages), { leastPages, mostPages }),
    };
  },
});
