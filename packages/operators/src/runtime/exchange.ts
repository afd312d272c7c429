import type { ClusterSpec } from '@mixload/core';
import { batchOf, type Batch } from './dealer.js';
import type { Inbox } from './inbox.js';
import type { Quota } from './quota.js';

/** The link from an operator's instances to those of the next, or to the terminal. */
export class Exchange {
  readonly batch: Batch;
  /** Who gets the next row that does not divide evenly. Shared, so that consumers' totals differ by one at most. */
  nextExtra = 0;

  constructor(
    readonly cluster: ClusterSpec,
    readonly rowBytes: number,
    /** Empty if the rows go straight to a terminal. */
    readonly inboxes: readonly Inbox[],
    /** Whether each producer feeds only the consumer of its own number, rather than all of them. */
    readonly isPairwise: boolean,
    /** Whether rows and messages cost nothing. */
    readonly isFree: boolean,
    readonly producers: number,
    /** The consumer's bit filter. */
    readonly filter: Quota | undefined,
    /** Hears of each message's rows as it leaves. */
    readonly onRows: ((rows: number) => void) | undefined,
  ) {
    this.batch = batchOf(rowBytes, cluster.pageBytes);
  }
}
