import { pagesOf, rowsPerPage, type ClusterSpec } from '@mixload/core';
import { batchOf, type Batch } from '../../runtime/dealer.js';
import type { PageRange } from '../method.js';

/** Absorbs the binary rounding of products such as 1.2 × 5. */
const EPSILON = 1e-9;

/** How a build input is cut: the rows that stay in memory, and the number of files that take the others. */
export interface Partitioning {
  readonly residentRows: number;
  readonly files: number;
}

export type Plan = (sizes: TableSizes, rows: number, pages: number) => Partitioning;

export const fewestFiles: Plan = (sizes, rows, pages) => sizes.partition(rows, pages);

/** The arithmetic of hash tables for the first of some inputs, and of output buffers for any. */
export class TableSizes {
  /** An output buffer holds a cluster, and at least a build row. */
  readonly bufferPages: number;
  readonly #rowsPerPage: number;

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly rowBytes: readonly number[],
    clusterPages = 1,
  ) {
    this.bufferPages = Math.max(clusterPages, this.filePages(1));
    this.#rowsPerPage = rowsPerPage(rowBytes[0]!, cluster.pageBytes);
  }

  /** What rows take outside a table. */
  filePages(rows: number, input = 0): number {
    return pagesOf(rows, this.rowBytes[input]!, this.cluster.pageBytes);
  }

  /** @internal The least of an input that is written at once. */
  unitOf(input: number): Batch {
    return batchOf(this.rowBytes[input]!, this.cluster.pageBytes);
  }

  /** The build rows that so many pages of a file hold. */
  rowsInFile(pages: number): number {
    return Math.floor(pages * this.#rowsPerPage + EPSILON);
  }

  /** What a table of so many rows takes. */
  pagesFor(rows: number): number {
    return Math.ceil(this.cluster.hashTableFactor * this.filePages(rows) - EPSILON);
  }

  /** The rows that a table of so many pages holds. */
  rowsIn(pages: number): number {
    return Math.max(0, Math.floor((pages * this.#rowsPerPage) / this.cluster.hashTableFactor + EPSILON));
  }

  /** The least pages that hold so many rows, where the last page need not be full. */
  leastPagesFor(rows: number): number {
    return Math.max(0, Math.ceil((rows * this.cluster.hashTableFactor) / this.#rowsPerPage - 2 * EPSILON));
  }

  /** From what lets it do with so many levels of cutting (for one, a little over the square root), to the whole table. */
  range(rows: number, levels = 1): PageRange {
    const { bufferPages } = this;
    const wholePages = this.pagesFor(rows);
    // Whatever the estimate, it can split its input in two and hold a row, so it always gets to the end.
    const floorPages = Math.max(2 * bufferPages, this.pagesFor(1));
    const rootPages =
      Math.ceil((wholePages * bufferPages ** levels) ** (1 / (levels + 1)) - EPSILON) + bufferPages;
    const minPages = Math.max(floorPages, Math.min(wholePages, rootPages));
    return { minPages, maxPages: Math.max(minPages, wholePages) };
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
