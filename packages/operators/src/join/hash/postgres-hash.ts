import { BUILD, type Lot } from '../../keys/lot.js';
import { defineJoinMethod } from '../method.js';
import { PartitionBill } from './partition-bill.js';
import { inPasses } from './passes.js';
import { PostgresPass } from './postgres-pass.js';
import { FILE_HEADER_BYTES, PostgresSizes } from './postgres-sizes.js';
import { TableSizes } from './table-sizes.js';

/** The least `work_mem`. */
const LEAST_BYTES = 2 ** 16;

export const postgresHash = defineJoinMethod({
  kind: 'join',
  name: 'postgres-hash',
  about: "PostgreSQL's: a power of two of batches, of which only the first stays in memory.",
  options: {},
  create({ cluster, rowBytes }) {
    const fileWidths = rowBytes.map((width) => width + FILE_HEADER_BYTES);
    const sizes = new PostgresSizes(rowBytes[BUILD]!, cluster.pageBytes);
    const files = new TableSizes(cluster, fileWidths);
    const minPages = Math.max(
      Math.ceil(LEAST_BYTES / cluster.pageBytes),
      sizes.pagesFor(1),
      files.pagesFor(1),
    );
    return {
      memory: ([rows = 0]) => ({ minPages, maxPages: sizes.pagesFor(rows) }),

      estimate(rows, pages) {
        const bill = new PartitionBill(cluster, files);
        let batches = sizes.plannedBatches(rows[BUILD]!, Math.max(pages, minPages));
        while (sizes.pagesFor(rows[BUILD]! / batches) > Math.max(pages, minPages)) batches *= 2;
        for (const [input, all] of rows.entries()) {
          bill.write(batches - 1, input, all / batches, sizes.requestPages);
          bill.read(batches - 1, input, all / batches, sizes.requestPages);
        }
        return bill.total(rows, 1 - 1 / batches);
      },

      start(work, all, [expectedRows = 0]) {
        // A spilled batch is loaded as if it will fit.
        const passFor = (lot: Lot, rows = 0) => new PostgresPass(work, lot, sizes, rows);
        return inPasses(work, passFor(all.withWidths(fileWidths), expectedRows), {
          passFor: (lot) => passFor(lot),
        });
      },
    };
  },
});
