import { InputError, read } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { clusterPagesOf } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { inPasses } from './passes.js';
import { estimateResponsive } from './responsive-estimate.js';
import { ResponsivePass, type ResponsivePlan } from './responsive-pass.js';
import { TableSizes } from './table-sizes.js';

/** The input buffer that goes with fixed clusters. */
const FIXED_INPUT_PAGES = 6;

function readSize(value: unknown): number {
  const bytes = read.bytes(value);
  if (bytes === 0) throw new InputError('got 0; expected a size such as 32 KB');
  return bytes;
}

export const contentionResponsive = defineJoinMethod({
  kind: 'join',
  name: 'contention-responsive',
  about: 'Follows a changing grant page by page, and spends spare memory on large reads and writes.',
  followsGrant: true,
  canSuspend: true,
  options: {
    targetCluster: {
      about: 'What its input and output buffers may grow to.',
      default: '64 KB',
      read: readSize,
    },
    effectiveCluster: {
      about: 'It spills a table sooner than write less than this. At most the target counts.',
      default: '32 KB',
      read: readSize,
    },
    fixedCluster: {
      about: 'One size for all output buffers, in place of the other two.',
      read: (value) => (value === undefined ? undefined : readSize(value)),
    },
    restore: {
      about: 'Whether it reads spilled tables back during the probe, once its grant has risen.',
      default: false,
      read: read.flag,
    },
  },
  create({ cluster, rowBytes, options }) {
    const sizes = new TableSizes(cluster, rowBytes);
    const pagesIn = (bytes: number) => clusterPagesOf(cluster, bytes, 0);
    const { fixedCluster } = options;
    const floorPages = Math.max(
      pagesIn(fixedCluster ?? 0),
      sizes.leastPagesFor(1),
      sizes.filePages(1, BUILD),
      sizes.filePages(1, PROBE),
    );
    const targetPages = Math.max(floorPages, pagesIn(fixedCluster ?? options.targetCluster));
    const effectivePages = Math.max(
      floorPages,
      Math.min(targetPages, pagesIn(fixedCluster ?? options.effectiveCluster)),
    );
    const inputPages = fixedCluster ? FIXED_INPUT_PAGES : targetPages;
    const fanOutFor = (rows: number) => Math.max(2, Math.ceil(Math.sqrt(sizes.pagesFor(rows))));
    /** A small join has no use for a large input buffer. */
    const minPagesFor = (rows: number) =>
      fanOutFor(rows) * floorPages + Math.min(inputPages, fanOutFor(rows));

    /** Whatever the rows turn out to be, no step needs more than the least that the join is sure to get. */
    const planFor = (rows: number, leastPages: number): ResponsivePlan => {
      const roomPages = leastPages - Math.min(inputPages, Math.floor(leastPages / (floorPages + 1)));
      const fanOut = Math.max(2, Math.min(fanOutFor(rows), Math.floor(roomPages / floorPages)));
      const mostInputPages = Math.max(1, Math.min(inputPages, leastPages - fanOut * floorPages));
      const leastInputPages = fixedCluster ? mostInputPages : 1;
      return {
        floorPages,
        effectivePages,
        targetPages,
        fanOut,
        leastInputPages,
        mostInputPages,
        restores: options.restore,
      };
    };

    return {
      memory([rows = 0]) {
        const minPages = minPagesFor(rows);
        const fanOut = fanOutFor(rows);
        return {
          minPages,
          maxPages:
            minPages + fanOut * Math.max(0, sizes.leastPagesFor(Math.ceil(rows / fanOut)) - floorPages),
        };
      },

      estimate(rows, pages) {
        const leastPages = Math.min(pages, minPagesFor(rows[BUILD]!));
        return estimateResponsive(cluster.costs, sizes, rows, pages, (own) => planFor(own, leastPages));
      },

      start(work, lot, [expectedRows = 0]) {
        const passOf = (own: typeof lot, rows: number) =>
          new ResponsivePass(work, own, planFor(rows, work.leastPages));
        return inPasses(work, passOf(lot, expectedRows), { passFor: (own) => passOf(own, own.buildRows) });
      },
    };
  },
});
