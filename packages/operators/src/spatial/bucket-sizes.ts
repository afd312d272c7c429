import { TableSizes } from '../join/hash/table-sizes.js';
import type { PageRange } from '../join/method.js';

const LEAST_BUCKETS = 12;
/** The mean bucket is this many times smaller than memory, since buckets come out uneven. */
const SLACK = 3;
/** A bucket has at least this many buffers on average, so that a full memory always has a whole one to write. */
const LEAST_BUFFERS = 2;

/** The arithmetic of one instance's buckets and trees. A tree takes as much memory as a hash table would. */
export class BucketSizes extends TableSizes {
  /** A page, or the pages of the widest row. */
  readonly #unitPages = Math.max(this.filePages(1, 0), this.filePages(1, 1));

  bucketsFor(innerRows: number, pages: number): number {
    const wanted = Math.max(LEAST_BUCKETS, Math.ceil((SLACK * this.filePages(innerRows)) / pages));
    return Math.max(1, Math.min(wanted, Math.floor(pages / (LEAST_BUFFERS * this.#unitPages))));
  }

  /** From what has buffers for buckets that are small enough, to what holds the inner input whole. */
  memoryFor(innerRows: number): PageRange {
    const filePages = this.filePages(innerRows);
    const leastPages = Math.max(LEAST_BUFFERS * this.#unitPages, this.pagesFor(1));
    const partPages = Math.min(innerRows, LEAST_BUCKETS) * this.bufferPages;
    const maxPages = Math.max(leastPages, this.pagesFor(innerRows), filePages + partPages);
    const rootPages = Math.ceil(Math.sqrt(SLACK * LEAST_BUFFERS * this.#unitPages * filePages));
    return { minPages: Math.max(leastPages, Math.min(maxPages, rootPages)), maxPages };
  }

  /** The inner rows that one tree can hold: whole pages of their file. */
  treeRowsIn(pages: number): number {
    const pageRows = this.rowsInFile(this.bufferPages);
    return Math.max(1, Math.floor(this.rowsIn(pages) / pageRows)) * pageRows;
  }

  /** What a tree of so many rows leaves, to read outer rows into. */
  readPagesBeside(treeRows: number, pages: number): number {
    const unitPages = this.filePages(1, 1);
    return Math.max(1, Math.floor((pages - this.pagesFor(treeRows)) / unitPages)) * unitPages;
  }
}
