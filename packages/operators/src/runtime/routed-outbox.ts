import { pagesOf, type Wait } from '@mixload/core';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import { Outbox } from './outbox.js';
import type { Task } from './task.js';

/** A producer that says where its rows go. `send` gives each row to every consumer, a message apiece. */
export class RoutedOutbox extends Outbox {
  readonly #inboxes: readonly Inbox[];
  /** By consumer. */
  readonly #bufferedRows: number[];
  #only: number | undefined;
  /** The consumer that is served next. Producers start at different ones, so that they do not move in a herd. */
  #turn: number;
  /** How many consumers may have a message due. */
  #unserved = 0;
  #isClosing = false;

  constructor(exchange: Exchange, task: Task, inboxes = exchange.inboxes) {
    super(exchange, task);
    this.#inboxes = inboxes;
    this.#bufferedRows = inboxes.map(() => 0);
    this.#turn = Math.floor((task.instance * inboxes.length) / exchange.producers);
  }

  sendTo(consumer: number, rows: number): Wait {
    this.#only = consumer;
    return this.send(rows);
  }

  close(): Wait {
    this.#isClosing = true;
    this.#unserved = this.#inboxes.length;
    return this.task.process.runErrand(this);
  }

  protected add(rows: number): boolean {
    const buffered = this.#bufferedRows;
    const only = this.#only;
    this.#only = undefined;
    if (only === undefined) buffered.forEach((held, at) => (buffered[at] = held + rows));
    else buffered[(this.#turn = only)]! += rows;
    this.#unserved = only === undefined ? buffered.length : 1;
    return true;
  }

  protected takeNext(): boolean {
    const { batch, rowBytes, cluster } = this.exchange;
    while (this.#unserved > 0) {
      const at = this.#turn;
      const rows = this.#bufferedRows[at]!;
      if (rows > batch.rows || (rows === batch.rows && !this.#isClosing)) {
        this.#bufferedRows[at] = rows - batch.rows;
        return this.makeUp(this.#inboxes[at], batch.rows, batch.pages, 0);
      }
      this.#unserved--;
      this.#turn = (at + 1) % this.#inboxes.length;
      if (this.#isClosing)
        return this.makeUpLast(this.#inboxes[at], rows, pagesOf(rows, rowBytes, cluster.pageBytes));
    }
    return false;
  }
}
