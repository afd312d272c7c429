import { pagesOf, rowsPerPage, type ClusterSpec, type MemoryRange } from '@mixload/core';

/** Absorbs the binary rounding of products such as 1.2 × 5. */
const EPSILON = 1e-9;

/** How a build input is cut: the rows that stay in memory, and the number of files that take the others. */
export interface Partitioning {
  readonly residentRows: number;
  readonly files: number;
}

/** The arithmetic of hash tables for rows of one width. */
export class TableSizes {
  /** An output buffer holds at least a row. */
  readonly bufferPages: number;

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly rowBytes: number,
  ) {
    this.bufferPages = pagesOf(1, rowBytes, cluster.pageBytes);
  }

  pagesFor(rows: number): number {
    const { hashTableFactor, pageBytes } = this.cluster;
    return Math.ceil(hashTableFactor * pagesOf(rows, this.rowBytes, pageBytes) - EPSILON);
  }

  rowsIn(pages: number): number {
    const { hashTableFactor, pageBytes } = this.cluster;
    return Math.floor((pages * rowsPerPage(this.rowBytes, pageBytes)) / hashTableFactor + EPSILON);
  }

  /** From a little over the square root, with which no partition needs cutting twice, to the whole table. */
  range(rows: number): MemoryRange {
    const { bufferPages } = this;
    const wholePages = this.pagesFor(rows);
    // Whatever the estimate, it can split its input in two and hold a row, so it always gets to the end.
    const floorPages = Math.max(2 * bufferPages, this.pagesFor(1));
    const rootPages = Math.ceil(Math.sqrt(wholePages * bufferPages)) + bufferPages;
    const leastPages = Math.max(floorPages, Math.min(wholePages, rootPages));
    const { pageBytes } = this.cluster;
    return { minBytes: leastPages * pageBytes, maxBytes: Math.max(leastPages, wholePages) * pageBytes };
  }

  /** The fewest files such that each will fit in memory, beside as large a table as their buffers leave. */
  partition(rows: number, pages: number): Partitioning {
    const fileRows = this.rowsIn(pages);
    if (rows <= fileRows) return { residentRows: rows, files: 0 };
    const mostFiles = Math.floor(pages / this.bufferPages);
    const residentWith = (files: number) => this.rowsIn(pages - files * this.bufferPages);
    let files = Math.min(mostFiles, Math.ceil(rows / fileRows) - 1);
    while (files < mostFiles && rows - residentWith(files) > files * fileRows) files++;
    return { residentRows: residentWith(files), files };
  }
}
