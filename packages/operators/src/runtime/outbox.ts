import { pagesOf, type Errand, type Wait } from '@mixload/core';
import { Dealer } from './dealer.js';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import type { Task } from './task.js';

const NOT_CLOSING = -1;

/** One producer's end of an exchange. */
export class Outbox implements Errand {
  readonly #inboxes: readonly Inbox[];
  readonly #count: number;
  readonly #dealer: Dealer;
  readonly #rowInstructions: number;

  /** The message in hand. */
  #state: 'none' | 'charged' | 'stalled' = 'none';
  #to: Inbox | undefined;
  #rows = 0;
  #pages = 0;
  #isLast = false;
  #stalledSeconds = 0;

  /** While it closes: how many consumers have had their end mark, and the rows already sent to the next. */
  #closed = NOT_CLOSING;
  #flushedRows = 0;
  #firstExtra = 0;

  constructor(
    private readonly exchange: Exchange,
    private readonly task: Task,
  ) {
    const { inboxes, isPairwise, isFree, batch, cluster, producers } = exchange;
    this.#inboxes = isPairwise ? [inboxes[task.instance]!] : inboxes;
    const count = (this.#count = Math.max(1, this.#inboxes.length));
    // Producers start at different consumers, as hashing would have them, so that they do not move in a herd.
    this.#dealer = new Dealer(count, batch.rows, Math.floor((task.instance * count) / producers));
    // A filter comes as one page.
    if (exchange.filter && !isFree) task.charge(cluster.costs.receivePage);
    this.#rowInstructions = isFree ? 0 : cluster.costs.writeRow + (count > 1 ? cluster.costs.splitRow : 0);
  }

  send(rows: number): Wait {
    const { filter } = this.exchange;
    if (filter) {
      this.task.charge(this.exchange.isFree ? 0 : rows * this.task.costs.filterRow);
      rows = filter.of(rows);
    }
    this.task.charge(rows * this.#rowInstructions);
    this.#dealer.add(rows);
    return this.#dealer.hasBatch && this.task.process.runErrand(this);
  }

  /** Sends every consumer what is left for it, in a page however empty, and an end mark. */
  close(): Wait {
    this.#closed = 0;
    this.#firstExtra = this.exchange.nextExtra % this.#count;
    this.exchange.nextExtra += this.#dealer.rows % this.#count;
    return this.task.process.runErrand(this);
  }

  advance(): Wait {
    const { task } = this;
    const { clock } = task.process;
    while (this.#state !== 'none' || this.#takeNext()) {
      if (task.pay()) return true;
      if (this.#state === 'stalled') {
        task.usage.stalledSeconds += (clock.nowSeconds - this.#stalledSeconds) / this.exchange.producers;
      } else if (this.#pages > 0 && this.#to?.takeCredit(task.process, this.#pages)) {
        this.#state = 'stalled';
        this.#stalledSeconds = clock.nowSeconds;
        return true;
      }
      this.#state = 'none';
      this.#deliver();
    }
    return false;
  }

  /** Makes up the next message, if one is due. */
  #takeNext(): boolean {
    const dealer = this.#dealer;
    const { batch, rowBytes, cluster } = this.exchange;
    if (dealer.hasBatch) return this.#makeUp(dealer.deal(), batch.rows, batch.pages, false);
    if (this.#closed === NOT_CLOSING || this.#closed === this.#count) return false;
    const to = (dealer.first + this.#closed) % this.#count;
    const rows = dealer.leftFor(to, this.#firstExtra) - this.#flushedRows;
    if (rows > batch.rows) {
      this.#flushedRows += batch.rows;
      return this.#makeUp(to, batch.rows, batch.pages, false);
    }
    this.#closed++;
    this.#flushedRows = 0;
    return this.#makeUp(to, rows, pagesOf(rows, rowBytes, cluster.pageBytes), true);
  }

  #makeUp(to: number, rows: number, pages: number, isLast: boolean): true {
    const { task } = this;
    const { costs } = task;
    const inbox = (this.#to = this.#inboxes[to]);
    this.#rows = rows;
    this.#pages = pages;
    this.#isLast = isLast;
    this.#state = 'charged';
    if (this.exchange.isFree) return true;
    if (inbox?.node === task.node) task.charge(pages * costs.copyPage);
    else task.charge(pages * costs.sendPage + (isLast && inbox ? costs.sendControl : 0));
    return true;
  }

  #deliver(): void {
    const { task, exchange } = this;
    const inbox = this.#to;
    if (inbox && !exchange.isFree && inbox.node !== task.node) {
      const { costs, network, pageBytes } = exchange.cluster;
      const instructions = this.#pages * costs.receivePage + (this.#isLast ? costs.receiveControl : 0);
      const wireSeconds = network.latencySeconds + (this.#pages * pageBytes) / network.bytesPerSecond;
      inbox.post(this.#rows, this.#pages, instructions, wireSeconds, this.#isLast);
    } else {
      inbox?.post(this.#rows, this.#pages, 0, 0, this.#isLast);
    }
    if (this.#rows > 0) exchange.onRows?.(this.#rows);
  }
}
