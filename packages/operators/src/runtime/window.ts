import type { Wait, Withdrawable } from '@mixload/core';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import type { Task } from './task.js';
import type { Traffic } from './traffic.js';

/** Enough for one producer to keep an interface, a ring and another interface busy, with some to spare. */
const DEFAULT_MESSAGES = 8;

/** The messages that one producer has on a network that can saturate. It stalls while they are too many. */
export class Window implements Withdrawable {
  #room: number;
  #stalledSinceSeconds: number | undefined;

  constructor(
    private readonly traffic: Traffic,
    private readonly task: Task,
    private readonly exchange: Exchange,
  ) {
    this.#room = exchange.cluster.network.windowMessages ?? DEFAULT_MESSAGES;
  }

  /** As an inbox's `post`, by way of the network. */
  post(to: Inbox, rows: number, pages: number, instructions: number, ends: number): void {
    this.#room--;
    to.expect();
    this.traffic.send(this.task.node, to.node, pages, () => {
      to.post(rows, pages, instructions, this.exchange.wireSeconds(pages), ends + 1);
      this.#makeRoom();
    });
  }

  /** Sends pages that the consumer waits for, but that take none of its buffer or its time. */
  pad(to: Inbox, pages: number): void {
    to.expect();
    this.traffic.send(this.task.node, to.node, pages, () => to.post(0, 0, 0, 0, 1));
  }

  waitForRoom(): Wait {
    if (this.#room > 0) return false;
    const { process } = this.task;
    this.#stalledSinceSeconds = process.clock.nowSeconds;
    return process.waitFor(this, 'stall');
  }

  withdraw(): void {
    this.#stalledSinceSeconds = undefined;
  }

  #makeRoom(): void {
    this.#room++;
    if (this.#stalledSinceSeconds === undefined) return;
    const { process, usage } = this.task;
    usage.stalledSeconds += (process.clock.nowSeconds - this.#stalledSinceSeconds) / this.exchange.producers;
    this.#stalledSinceSeconds = undefined;
    process.sleep(0);
  }
}
