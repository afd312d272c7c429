import { pagesOf, type Wait } from '@mixload/core';
import { EvenDealer, type Dealer } from './dealer.js';
import { UnevenDealer } from './uneven-dealer.js';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import { Outbox } from './outbox.js';
import type { Task } from './task.js';

const NOT_CLOSING = -1;

/** A producer with a buffer for each consumer. */
export class DealingOutbox extends Outbox {
  readonly #inboxes: readonly Inbox[];
  readonly #count: number;
  readonly #dealer: Dealer;
  /** While it closes: how many consumers have had their end mark, and the rows already sent to the next. */
  #closed = NOT_CLOSING;
  #flushedRows = 0;
  #firstExtra = 0;

  constructor(exchange: Exchange, task: Task) {
    super(exchange, task);
    const { inboxes, routing, batch, producers, spread, width } = exchange;
    this.#inboxes =
      routing === 'pairwise' ? inboxes.slice(task.instance * width, (task.instance + 1) * width) : inboxes;
    const count = (this.#count = Math.max(1, this.#inboxes.length));
    // Producers start at different consumers, as hashing would have them, so that they do not move in a herd.
    const first = Math.floor((task.instance * count) / producers);
    this.#dealer = spread
      ? new UnevenDealer(spread, count, batch.rows, first)
      : new EvenDealer(count, batch.rows, first);
  }

  /** Every consumer gets what is left for it, in a page however empty, and an end mark. */
  close(): Wait {
    this.#closed = 0;
    if (this.exchange.routing !== 'pairwise') {
      this.#firstExtra = this.exchange.nextExtra % this.#count;
      this.exchange.nextExtra += this.#dealer.rows % this.#count;
    }
    return this.task.process.runErrand(this);
  }

  protected add(rows: number): boolean {
    this.#dealer.add(rows);
    return this.#dealer.hasBatch;
  }

  protected takeNext(): boolean {
    if (!this.#dealer.hasBatch) return this.#closed !== NOT_CLOSING && this.#takeRest();
    const { batch } = this.exchange;
    return this.makeUp(this.#inboxes[this.#dealer.deal()], batch.rows, batch.pages, 0);
  }

  #takeRest(): boolean {
    if (this.#closed === this.#count) return false;
    const { batch, rowBytes, cluster } = this.exchange;
    const at = (this.#dealer.first + this.#closed) % this.#count;
    const to = this.#inboxes[at];
    const rows = this.#dealer.leftFor(at, this.#firstExtra) - this.#flushedRows;
    if (rows > batch.rows) {
      this.#flushedRows += batch.rows;
      return this.makeUp(to, batch.rows, batch.pages, 0);
    }
    this.#closed++;
    this.#flushedRows = 0;
    return this.makeUpLast(to, rows, pagesOf(rows, rowBytes, cluster.pageBytes));
  }
}
