import { pagesOf, type ClusterSpec } from '@mixload/core';
import { CoarseOutbox } from '../coarse/coarse-outbox.js';
import { Shares } from '../coarse/shares.js';
import { batchesPerStep } from '../coarse/step.js';
import { batchOf, type Batch } from './dealer.js';
import { DealingOutbox } from './dealing-outbox.js';
import type { Inbox } from './inbox.js';
import type { Outbox } from './outbox.js';
import type { Quota } from './quota.js';
import type { QueryContext, Task } from './task.js';

/** The link from an operator's instances to those of the next, or to the terminal. */
export class Exchange {
  readonly cluster: ClusterSpec;
  /** What one message carries. */
  readonly batch: Batch;
  /** Whether a producer chooses among several consumers. */
  readonly isSplit: boolean;
  /** Who gets the next row that does not divide evenly. Shared, so that consumers' totals differ by one at most. */
  nextExtra = 0;
  readonly #unitPages: number;
  readonly #shares: Shares | undefined;

  constructor(
    { cluster, grainPages }: QueryContext,
    /** All that the producers will give. */
    rows: number,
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
    const unit = batchOf(rowBytes, cluster.pageBytes);
    const sentRows = filter?.part ?? rows;
    const streamPages = pagesOf(sentRows, rowBytes, cluster.pageBytes) / Math.max(producers, inboxes.length);
    const units = batchesPerStep(grainPages, streamPages, unit.pages);
    this.cluster = cluster;
    this.batch = { rows: units * unit.rows, pages: units * unit.pages };
    this.isSplit = !isPairwise && inboxes.length > 1;
    this.#unitPages = unit.pages;
    if (units > 1 && this.isSplit) this.#shares = new Shares(sentRows, producers, inboxes.length);
  }

  outboxFor(task: Task): Outbox {
    return this.#shares ? new CoarseOutbox(this, task, this.#shares) : new DealingOutbox(this, task);
  }

  /** A step stands for many messages, which do not slow each other. */
  wireSeconds(pages: number): number {
    const { network, pageBytes } = this.cluster;
    return network.latencySeconds + (Math.min(pages, this.#unitPages) * pageBytes) / network.bytesPerSecond;
  }
}
