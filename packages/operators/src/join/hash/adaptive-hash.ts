import { formatBytes, InputError, read } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { clusterPagesOf } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { estimateAdaptive } from './adaptive-estimate.js';
import { AdaptiveRun, type AdaptivePlan } from './adaptive-run.js';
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

      estimate: (rows, pages) =>
        estimateAdaptive(cluster, sizes, rows, pages, planOf(rows[BUILD]!, pages), (clusters) =>
          bufferPagesOf(clusters, pages),
        ),

      start: (work, lot, [expectedRows = 0]) =>
        new AdaptiveRun(work, lot, planOf(expectedRows, work.grantPages), { leastPages, mostPages }),
    };
  },
});
