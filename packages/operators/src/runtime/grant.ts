import type { Wait } from '@mixload/core';
import type { RowSource, Task } from './task.js';

/** The memory that one instance may use, which may change as it runs, and what it holds of that. */
export class Grant {
  /** What its tables and buffers take now. The method keeps this true. */
  heldPages = 0;
  /** The largest grant that it can have been going by since it last asked for rows. */
  #allowedPages = 0;
  #overPages = 0;

  /** @internal */
  constructor(private readonly pagesNow: () => number) {}

  /** As it stands now. */
  get grantPages(): number {
    const pages = this.pagesNow();
    if (pages > this.#allowedPages) this.#allowedPages = pages;
    return pages;
  }

  /** Negative once the grant has fallen below what is held. */
  get freePages(): number {
    return this.grantPages - this.heldPages;
  }

  /**
   * Waits for a source's next batch. The `yield` gives its rows; 0 at the end. By now the method must be within
   * the grant that stood at its last read: the most that it ever holds beyond that counts as `pagesOverGrant`.
   */
  read(task: Task, source: RowSource): Wait {
    const pages = this.grantPages;
    const morePages = this.heldPages - this.#allowedPages - this.#overPages;
    if (morePages > 0) {
      this.#overPages += morePages;
      task.count('pagesOverGrant', morePages);
    }
    this.#allowedPages = pages;
    return source.read(task);
  }
}
