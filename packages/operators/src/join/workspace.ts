import type { ClusterSpec, Placement, Wait } from '@mixload/core';
import type { Lot } from '../keys/lot.js';
import type { Quota } from '../runtime/quota.js';
import type { RowSource, Task } from '../runtime/task.js';

/** What one instance of a join has to work with: its grant, and the way out for its matches. */
export class Workspace {
  /** What its tables and buffers take now. The method keeps this true. */
  heldPages = 0;
  /** The largest grant that it can have been going by since it last asked for rows. */
  #allowedPages = 0;
  #overPages = 0;

  /** @internal */
  constructor(
    readonly cluster: ClusterSpec,
    /** @internal */
    readonly placement: Placement,
    /** The result rows of the matches, shared by all instances. */
    private readonly results: Quota,
  ) {}

  /** As it stands now. */
  get grantPages(): number {
    const pages = Math.floor(this.placement.bytesPerNode / this.cluster.pageBytes);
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

  /** Looks a lot's next probe rows up in its hash table, and gives what they find. */
  probe(task: Task, lot: Lot, rows: number): Wait {
    task.charge(rows * task.costs.probeRow);
    return this.give(task, lot.meet(rows));
  }

  /** Makes and sends the result rows of so many matches. */
  give(task: Task, matches: number): Wait {
    const rows = this.results.of(matches);
    task.charge(rows * task.costs.composeRow);
    return task.send(rows);
  }
}
