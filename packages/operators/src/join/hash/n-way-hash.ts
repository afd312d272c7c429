import { sumOf } from '@mixload/core';
import { clusterPagesOf, clusterSizeOption } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { levelsOption } from './hybrid-hash.js';
import { Widths } from './n-way-files.js';
import { NWayRun } from './n-way-run.js';
import { Spills } from './spills.js';
import { TableSizes } from './table-sizes.js';

export const nWayHash = defineJoinMethod({
  kind: 'join',
  name: 'n-way-hash',
  about:
    'Cuts all the inputs alike by their common key, and probes a table for each of the others with the last.',
  takesMany: true,
  options: { clusterSize: clusterSizeOption, levels: levelsOption },
  create({ cluster, rowBytes, options }) {
    const { costs } = cluster;
    const widths = new Widths(cluster, rowBytes);
    const tables = widths.builds.length;
    // Setting a key apart takes a buffer for each build, and one for the other keys.
    const leastBuffers = tables + 1;
    const clusterPagesIn = (pages: number) => {
      const own = clusterPagesOf(cluster, options.clusterSize, pages);
      return options.clusterSize === 'optimal'
        ? Math.max(1, Math.min(own, Math.floor(pages / leastBuffers)))
        : own;
    };
    return {
      memory(rows) {
        const sizes = new TableSizes(cluster, [1], clusterPagesIn(0));
        const { minPages, maxPages } = sizes.range(widths.buildBytesOf(rows), options.levels);
        const rowPages = sizes.pagesFor(tables * Math.max(...widths.builds));
        return { minPages: Math.max(minPages, leastBuffers * sizes.bufferPages, rowPages), maxPages };
      },

      // Its I/O is that of a hybrid hash join whose build input is the bytes of all the builds.
      estimate(rows, pages) {
        const probeRows = rows[tables]!;
        const both = [widths.buildBytesOf(rows), probeRows];
        const { written, firstShare } = new Spills(cluster, pages, clusterPagesIn(pages)).of(both, [
          1,
          rowBytes[tables]!,
        ]);
        const timesSpilled = written.rows / Math.max(1, both[0]! + probeRows);
        const allCosts = { ...costs, probeRow: tables * costs.probeRow };
        const transfer = { pages: written.pages, requests: written.requests };
        return {
          instructions: hashInstructions(allCosts, rows, timesSpilled * sumOf(rows, (own) => own)),
          tempWrites: transfer,
          tempReads: rows.includes(0) ? undefined : transfer,
          phases: hashPhases(allCosts, rows, firstShare),
        };
      },

      start: (work, lot, expectedRows) => new NWayRun(work, widths, clusterPagesIn, lot, expectedRows),
    };
  },
});
