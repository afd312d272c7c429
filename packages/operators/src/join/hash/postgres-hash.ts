import { BUILD, type Lot } from '../../keys/lot.js';
import { defineJoinMethod } from '../method.js';
import { PartitionBill } from './partition-bill.js';
import { inPasses } from './passes.js';
import { PostgresPass } from './postgres-pass.js';
import { FILE_HEADER_BYTES, PostgresSizes } from './postgres-sizes.js';
import { TableSizes } from './table-sizes.js';

/** The least `work_mem`. */
const LEAST_BYTES = 2 ** 16;

/** The build rows that are written to a batch which a later doubling moves them out of. */
function strayRows(rows: number, tableRows: number, planned: number, batches: number): number {
  let [strays, seenRows] = [0, 0];
  for (let count = planned; count < batches; count *= 2) {
    const overflowRows = Math.min(rows, tableRows * count);
    strays += (overflowRows - seenRows) * (1 - count / batches) * (1 - 1 / count);
    // Of the half of the table that is evicted, only the rows of one batch are where they will stay.
    strays += overflowRows * (1 / (2 * count) - 1 / batches);
    seenRows = overflowRows;
  }
  return strays;
}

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
        const grantPages = Math.max(pages, minPages);
        const planned = sizes.plannedBatches(rows[BUILD]!, grantPages);
        let batches = planned;
        while (sizes.pagesFor(rows[BUILD]! / batches) > grantPages) batches *= 2;
        // A batch with an empty side is not read back.
        const joined = Math.max(0, Math.min(batches, ...rows) - 1);
        for (const [input, all] of rows.entries()) {
          bill.write(batches - 1, input, all / batches, sizes.requestPages);
          bill.read(joined, input, Math.max(1, all / batches), sizes.requestPages);
        }
        const strays = strayRows(rows[BUILD]!, sizes.rowsIn(grantPages), planned, batches);
        bill.write(1, BUILD, strays, sizes.requestPages);
        bill.read(1, BUILD, strays, sizes.requestPages);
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
