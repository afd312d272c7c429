import { read } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { pricesOf } from '../../price.js';
import { clusterPagesOf } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { inPasses } from './passes.js';
import { estimateSequential } from './sequential-estimate.js';
import { SequentialPass, type SequentialPlan } from './sequential-pass.js';
import { TableSizes } from './table-sizes.js';

/** The most of the grant that the input buffer takes unless its size is given. */
const INPUT_SHARE = 0.1;

const readSize = (value: unknown) => (value === undefined ? undefined : read.bytes(value));
const readCount = (value: unknown) => (value === undefined ? undefined : read.count(value, 1));

export const sequentialIo = defineJoinMethod({
  kind: 'join',
  name: 'sequential-io',
  about: 'Hashes both inputs to buckets that share areas of disk, so that it writes and reads in long runs.',
  options: {
    inputBuffer: {
      about:
        'What one read of probe rows moves. If left out, what takes as long as a seek, up to a tenth of the grant.',
      read: readSize,
    },
    batchSize: {
      about: "The least that it writes when memory is full. If left out, a write group's share of memory.",
      read: readSize,
    },
    writeGroups: {
      about: 'The areas of disk for each input. If left out, the best number for the disk.',
      read: readCount,
    },
    buckets: {
      about: 'As far as memory allows. If left out, two for each write group, or as many as make each fit.',
      read: readCount,
    },
  },
  create({ cluster, rowBytes, options }) {
    const sizes = new TableSizes(cluster, rowBytes);
    const { reachSeconds, seekSeconds, transferSeconds } = pricesOf(cluster);
    const gapPages = Math.max(1, Math.round((reachSeconds + seekSeconds) / transferSeconds) || 1);
    const pagesIn = (bytes: number | undefined) =>
      bytes === undefined ? undefined : clusterPagesOf(cluster, bytes, 0);
    const unitPages = Math.max(sizes.filePages(1, BUILD), sizes.filePages(1, PROBE));
    const inputPagesIn = (pages: number) =>
      pagesIn(options.inputBuffer) ?? Math.max(1, Math.min(gapPages, Math.floor(INPUT_SHARE * pages)));

    /** The least grant that leaves so many pages beside its input buffer. */
    const withInput = (stagingPages: number) => {
      let pages = stagingPages + 1;
      while (pages - inputPagesIn(pages) < stagingPages) pages = stagingPages + inputPagesIn(pages);
      return pages;
    };

    const planFor = (rows: readonly number[], pages: number): SequentialPlan => {
      const inputPages = inputPagesIn(pages);
      const stagingPages = Math.max(2 * unitPages, pages - inputPages);
      const [build, probe] = [sizes.filePages(rows[BUILD]!, BUILD), sizes.filePages(rows[PROBE]!, PROBE)];
      const bestGroups = Math.sqrt(
        (2 * build * (build + probe)) / ((build + probe + 2 * stagingPages) * gapPages),
      );
      const wantedGroups = options.writeGroups ?? Math.max(1, Math.round(bestGroups));
      // Part-filled pages cannot be written, so they are kept to half of the pool.
      const mostBuckets = Math.max(2, Math.floor(stagingPages / unitPages / 2));
      const fittingBuckets = Math.ceil(rows[BUILD]! / Math.max(1, sizes.rowsIn(stagingPages)));
      const buckets = Math.max(
        2,
        Math.min(mostBuckets, options.buckets ?? Math.max(2 * wantedGroups, fittingBuckets)),
      );
      const groups = Math.min(wantedGroups, buckets);
      const bucketsPerGroup = Math.ceil(buckets / groups);
      const batchPages = pagesIn(options.batchSize) ?? Math.max(gapPages, Math.floor(stagingPages / groups));
      return {
        inputPages,
        stagingPages,
        batchPages,
        gapPages,
        groups: options.writeGroups ? groups : Math.ceil(buckets / bucketsPerGroup),
        bucketsPerGroup,
      };
    };

    return {
      memory([rows = 0]) {
        const tablePages = sizes.pagesFor(Math.max(1, rows));
        // In this much, one pass makes buckets that fit.
        const leastPages = Math.max(
          4 * unitPages,
          sizes.pagesFor(1),
          2 * unitPages * Math.ceil(Math.sqrt(tablePages / unitPages / 2)),
        );
        return { minPages: withInput(leastPages), maxPages: withInput(Math.max(leastPages, tablePages)) };
      },

      estimate: (rows, pages) => estimateSequential(cluster.costs, sizes, rows, (own) => planFor(own, pages)),

      start(work, lot, expectedRows) {
        const pages = work.grantPages;
        const passOf = (own: typeof lot, rows: readonly number[]) =>
          new SequentialPass(work, own, rows, planFor(rows, pages));
        const tableRows = sizes.rowsIn(pages - inputPagesIn(pages));
        // A read group that fits takes hash loops a single load.
        return inPasses(work, passOf(lot, expectedRows), {
          passFor: (own) => (own.buildRows > tableRows ? passOf(own, own.rows) : undefined),
        });
      },
    };
  },
});
