import type { Wait } from '@mixload/core';
import type { Errand } from '@mixload/core/internal';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import type { Quota } from './quota.js';
import type { Task } from './task.js';
import { Window } from './window.js';

/** One producer's end of an exchange. It pays for each message, waits for room, and posts it. */
export abstract class Outbox implements Errand {
  readonly #rowInstructions: number;
  readonly #filter: Quota | undefined;
  /** Only where the network can saturate. */
  readonly #window: Window | undefined;

  /** The message in hand. */
  #state: 'none' | 'charged' | 'stalled' = 'none';
  #to: Inbox | undefined;
  #rows = 0;
  #pages = 0;
  #ends = 0;
  #receiveInstructions = 0;
  #stalledSeconds = 0;

  constructor(
    protected readonly exchange: Exchange,
    protected readonly task: Task,
  ) {
    const { isFree, filters, width, routing } = exchange;
    const filter = (this.#filter = filters?.[task.instance % filters.length]);
    const { costs } = task;
    const traffic = isFree ? undefined : task.query.traffic;
    this.#window = traffic && new Window(traffic, task, exchange);
    if (filter && !isFree) {
      // A filter comes as one page.
      task.charge(costs.receivePage);
      const maker = exchange.inboxes[task.instance % exchange.inboxes.length]!.node;
      if (maker !== task.node) traffic?.send(maker, task.node, 1, task.cluster.pageBytes, () => {});
    }
    this.#rowInstructions = isFree
      ? 0
      : costs.writeRow + (width > 1 && routing !== 'any' ? costs.splitRow : 0);
  }

  /** Sends what is left, and sees that every consumer hears of the end. */
  abstract close(): Wait;
  /** Buffers rows, and says whether a message is due. */
  protected abstract add(rows: number): boolean;
  /** Makes up the next message, if one is due. */
  protected abstract takeNext(): boolean;

  send(rows: number): Wait {
    this.exchange.givenRows += rows;
    const filter = this.#filter;
    if (filter) {
      this.task.charge(this.exchange.isFree ? 0 : rows * this.task.costs.filterRow);
      rows = filter.of(rows);
    }
    this.task.charge(rows * this.#rowInstructions);
    return this.add(rows) && this.task.process.runErrand(this);
  }

  advance(): Wait {
    const { task } = this;
    while (this.#state !== 'none' || this.takeNext()) {
      if (task.pay()) return true;
      if (this.#state === 'stalled') {
        task.usage.stalledSeconds +=
          (task.process.clock.nowSeconds - this.#stalledSeconds) / this.exchange.producers;
      } else if (this.#pages > 0 && this.#to?.takeCredit(task.process, this.#pages)) {
        this.#state = 'stalled';
        this.#stalledSeconds = task.process.clock.nowSeconds;
        return true;
      }
      this.#state = 'none';
      if (this.#deliver()) return true;
    }
    return false;
  }

  /** Whether a message to it costs more than a copy. With no inbox, rows go to the terminal. */
  protected isRemote(to: Inbox | undefined): boolean {
    return !this.exchange.isFree && to?.node !== this.task.node;
  }

  /** `ends` is how many producers it says have ended. The consumer pays `extraInstructions` beside the pages. */
  protected makeUp(
    to: Inbox | undefined,
    rows: number,
    pages: number,
    ends: number,
    extraInstructions = 0,
  ): true {
    const { costs } = this.task;
    const isRemote = this.isRemote(to);
    this.#to = to;
    this.#rows = rows;
    this.#pages = pages;
    this.#ends = ends;
    this.#receiveInstructions = extraInstructions + (isRemote ? pages * costs.receivePage : 0);
    this.#state = 'charged';
    if (!this.exchange.isFree) this.task.charge(pages * (isRemote ? costs.sendPage : costs.copyPage));
    return true;
  }

  /** The last message to a consumer, with the end mark. */
  protected makeUpLast(to: Inbox | undefined, rows: number, pages: number): true {
    const { costs } = this.task;
    const isMarked = to !== undefined && this.isRemote(to);
    if (isMarked) this.task.charge(costs.sendControl);
    return this.makeUp(to, rows, pages, 1, isMarked ? costs.receiveControl : 0);
  }

  #deliver(): Wait {
    const { exchange } = this;
    const window = this.#window;
    const to = this.#to;
    const wireSeconds = this.isRemote(to) ? exchange.wireSeconds(this.#pages) : 0;
    if (window && to)
      window.post(to, this.#rows, this.#pages, this.#receiveInstructions, wireSeconds, this.#ends);
    else to?.post(this.#rows, this.#pages, this.#receiveInstructions, wireSeconds, this.#ends);
    if (this.#rows > 0) exchange.onRows?.(this.#rows);
    return window !== undefined && window.waitForRoom();
  }
}
