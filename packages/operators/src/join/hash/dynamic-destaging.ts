import { read } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { defineJoinMethod } from '../method.js';
import { DestagingPass } from './destaging-pass.js';
import { PartitionBill, partitionsToSpill } from './partition-bill.js';
import { inPasses } from './passes.js';
import { TableSizes } from './table-sizes.js';

/** Up to so many memory-loads, hash loops over equal inputs do less I/O than writing both out again. */
const MOST_LOADS = 5;

/** From Nakayama, Kitsuregawa and Takagi, "Hash-Partitioned Join Method Using Dynamic Destaging Strategy". */
export const dynamicDestaging = defineJoinMethod({
  kind: 'join',
  name: 'dynamic-destaging',
  about: 'Hashes to many small buckets, and sends the largest to disk as memory fills. It needs no estimate.',
  options: {
    splitRange: {
      about: 'The number of buckets. It is never more than half the pages of the grant.',
      default: 1000,
      read: (value) => read.count(value, 2, 10_000),
    },
    bucketTuning: {
      about: 'Whether spilled buckets that fit in memory together share a hash table.',
      default: true,
      read: read.flag,
    },
    maxRecursion: {
      about: 'How often a bucket of over five memory-loads is split again, before hash loops take it.',
      default: 3,
      read: (value) => read.count(value, 0, 8),
    },
    tableInitCost: {
      about:
        "The instructions to set up each hash table after the first. The cluster's startJoin if left out.",
      read: (value) => (value === undefined ? undefined : read.number(value)),
    },
  },
  create({ cluster, rowBytes, options }) {
    const { splitRange, bucketTuning, maxRecursion, tableInitCost = cluster.costs.startJoin } = options;
    const sizes = new TableSizes(cluster, rowBytes);
    const bufferPages = Math.max(sizes.bufferPages, sizes.filePages(1, PROBE));
    const bucketsIn = (pages: number) =>
      Math.max(1, Math.min(splitRange, Math.floor((Math.floor(pages / bufferPages) + 1) / 2)));
    const loadsOf = (rows: number, pages: number) =>
      Math.max(1, Math.ceil(rows / Math.max(1, sizes.rowsIn(pages))));
    const sharingOf = (rows: number, pages: number) =>
      bucketTuning ? Math.max(1, Math.floor(sizes.rowsIn(pages) / Math.max(1, rows))) : 1;
    const isSplitAgain = (rows: number, pages: number, depth: number) =>
      depth <= maxRecursion && loadsOf(rows, pages) > MOST_LOADS;

    return {
      // From where even buckets just fit, to where all stay although each ends in a part-filled page.
      memory([rows = 0]) {
        const wholePages = sizes.pagesFor(rows);
        const rootPages = Math.ceil(Math.sqrt(2 * wholePages * bufferPages)) + bufferPages;
        const minPages = Math.max(3 * bufferPages, sizes.pagesFor(1), Math.min(wholePages, rootPages));
        return { minPages, maxPages: Math.max(minPages, wholePages + Math.min(wholePages, splitRange)) };
      },

      estimate(inputRows, pages) {
        const bill = new PartitionBill(cluster, sizes);
        const buckets = bucketsIn(pages);
        const spilledOf = (rows: number) =>
          partitionsToSpill(rows, buckets, pages, bufferPages, (own) => sizes.leastPagesFor(own));
        let [rows, pairs, depth] = [inputRows, 1, 0];
        do {
          if (depth > 0) bill.read(pairs, PROBE, rows[PROBE]!);
          const spilled = spilledOf(rows[BUILD]!);
          pairs *= spilled;
          // The first buckets get any odd rows, and so are the first to be spilled.
          rows = rows.map(
            (all) => Math.floor(all / buckets) + Math.min(1, (all % buckets) / Math.max(1, spilled)),
          );
          rows.forEach((own, input) => bill.write(pairs, input, own));
          // A bucket with no probe rows is read back only if it shares a table with one that has some.
          const sharing = sharingOf(rows[BUILD]!, pages);
          const probed = Math.ceil((pairs * Math.min(1, rows[PROBE]!)) / sharing - 1e-9) * sharing;
          bill.read(Math.min(pairs, probed), BUILD, rows[BUILD]!);
        } while (isSplitAgain(rows[BUILD]!, pages, ++depth));
        const loads = bill.loop(pairs, rows, pages);
        bill.instructions += Math.ceil(pairs / sharingOf(rows[BUILD]!, pages)) * loads * tableInitCost;
        return bill.total(inputRows, spilledOf(inputRows[BUILD]!) / buckets);
      },

      start(work, lot) {
        const pages = work.grantPages;
        const passOf = (own: Lot, depth: number) =>
          new DestagingPass(work, own, {
            buckets: bucketsIn(pages),
            bufferPages,
            isTuned: bucketTuning,
            tableInstructionsFor: (rows) =>
              tableInitCost * (isSplitAgain(rows, pages, depth + 1) ? 1 : loadsOf(rows, pages)),
          });
        return inPasses(work, passOf(lot, 0), {
          cutsHotKeys: true,
          passFor: (own, depth) =>
            isSplitAgain(own.buildRows, pages, depth) ? passOf(own, depth) : undefined,
        });
      },
    };
  },
});
