import { pagesOf, type Wait } from '@mixload/core';
import type { Exchange } from '../runtime/exchange.js';
import { Outbox } from '../runtime/outbox.js';
import type { Task } from '../runtime/task.js';
import type { Shares } from './shares.js';

/**
 * A producer that sends a whole step to one consumer, where page by page it would send a little to each. The
 * part-filled pages and end marks between every pair are paid for, but not sent: the last to close tells all.
 */
export class CoarseOutbox extends Outbox {
  #pendingRows = 0;
  #sentRows = 0;
  #sentPages = 0;
  #phase: 'open' | 'flushing' | 'paying' | 'marking' = 'open';
  #marksLeft = 0;

  constructor(
    exchange: Exchange,
    task: Task,
    private readonly shares: Shares,
  ) {
    super(exchange, task);
  }

  override close(): Wait {
    this.#phase = 'flushing';
    return this.task.process.runErrand(this);
  }

  protected override add(rows: number): boolean {
    this.#pendingRows += rows;
    return this.#pendingRows >= this.exchange.batch.rows;
  }

  protected override takeNext(): boolean {
    const { shares } = this;
    const { batch, inboxes, producers } = this.exchange;
    if (this.#pendingRows >= (this.#phase === 'open' ? batch.rows : 1)) {
      const to = shares.next();
      const rows = shares.take(to, Math.min(batch.rows, this.#pendingRows));
      this.#pendingRows -= rows;
      this.#sentRows += rows;
      this.#sentPages += this.#pagesOf(rows);
      return this.makeUp(inboxes[to], rows, this.#pagesOf(rows), 0, shares.bill(to));
    }
    if (this.#phase === 'flushing') {
      this.#phase = 'paying';
      this.#chargeEnds();
      return this.makeUp(undefined, 0, 0, 0);
    }
    if (this.#phase === 'paying') {
      this.#phase = 'marking';
      if (--shares.open === 0) this.#marksLeft = inboxes.length;
    }
    if (this.#marksLeft === 0) return false;
    const to = --this.#marksLeft;
    return this.makeUp(inboxes[to], 0, 0, producers, shares.bill(to));
  }

  #chargeEnds(): void {
    const { inboxes, isFree } = this.exchange;
    const { costs, node } = this.task;
    if (isFree) return;
    const [eachRows, longer] = [Math.floor(this.#sentRows / inboxes.length), this.#sentRows % inboxes.length];
    const allPages =
      longer * this.#pagesOf(eachRows + 1) + (inboxes.length - longer) * this.#pagesOf(eachRows);
    const pages = Math.max(0, allPages - this.#sentPages);
    const marks = inboxes.length - Number(inboxes.some((inbox) => inbox.node === node));
    this.task.charge(pages * costs.sendPage + marks * costs.sendControl);
    this.shares.owe(pages * costs.receivePage + marks * costs.receiveControl);
  }

  #pagesOf(rows: number): number {
    return pagesOf(rows, this.exchange.rowBytes, this.exchange.cluster.pageBytes);
  }
}
