import { rowsPerPage, type ClusterSpec } from '@mixload/core';
import type { PageRange } from '../join/method.js';
import { batchOf } from '../runtime/dealer.js';

/** The sizes of a hash table of groups, and of the buffers of the files that it overflows to. */
export class GroupSizes {
  readonly #groupsPerPage: number;
  readonly #bufferPages: number;

  constructor(
    { pageBytes, hashTableFactor }: ClusterSpec,
    readonly rowBytes: number,
  ) {
    this.#groupsPerPage = rowsPerPage(rowBytes, pageBytes) / hashTableFactor;
    this.#bufferPages = batchOf(rowBytes, pageBytes).pages;
  }

  /** What a table of so many groups takes, with the buffers of so many files. */
  pagesFor(groups: number, files = 0): number {
    return Math.ceil(groups / this.#groupsPerPage - 1e-9) + files * this.#bufferPages;
  }

  /** At the least, each overflow file fits when it is read back. */
  memory(groups: number): PageRange {
    const buffer = this.#bufferPages;
    const tablePages = Math.ceil(groups / this.#groupsPerPage + 1e-9);
    const minPages = Math.max(this.pagesFor(1), Math.ceil(Math.sqrt(tablePages * buffer))) + 2 * buffer;
    return { minPages, maxPages: Math.max(minPages, tablePages + buffer) };
  }

  /** Divides so many pages between files' buffers and room for groups. One file is always allowed for. */
  divide(groups: number, pages: number): { files: number; room: number } {
    const buffer = this.#bufferPages;
    const needed = Math.ceil((groups / this.#groupsPerPage - pages) / Math.max(1, pages - 2 * buffer));
    const files = Math.max(1, Math.min(needed, Math.floor((pages - this.pagesFor(1)) / buffer)));
    return { files, room: Math.max(1, this.#roomIn(pages - files * buffer)) };
  }

  #roomIn(pages: number): number {
    return Math.floor(pages * this.#groupsPerPage);
  }
}
