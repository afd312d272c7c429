import type { Wait } from '@mixload/core';
import type { Withdrawable } from '@mixload/core/internal';
import type { Exchange } from './exchange.js';
import type { Inbox } from './inbox.js';
import type { Task } from './task.js';
import type { Traffic } from './traffic.js';

/** Enough for one producer to keep an interface, a ring and another interface busy, with some to spare. */
const DEFAULT_MESSAGES = 8;

/** The messages that one producer has on a network that can saturate. It stalls while they are too many. */
export class Window implements Withdrawable {
  readonly #size: number;
  #used = 0;
  #stalledSinceSeconds: number | undefined;
  /** The consumer that gets the next piece of a step. */
  #turn: number;

  constructor(
    private readonly traffic: Traffic,
    private readonly task: Task,
    private readonly exchange: Exchange,
  ) {
    this.#size = exchange.cluster.network.windowMessages ?? DEFAULT_MESSAGES;
    this.#turn = Math.floor((task.instance * exchange.inboxes.length) / exchange.producers);
  }

  /** As an inbox's `post`, by way of the network. A page that is part full takes only its rows' time there. */
  post(
    to: Inbox,
    rows: number,
    pages: number,
    instructions: number,
    wireSeconds: number,
    ends: number,
  ): void {
    const { node } = this.task;
    const takers = this.exchange.isCoarse && pages > 0 ? this.#nextTakers(pages) : [to];
    const others = takers.filter((taker) => taker.node !== node);
    if (others.length === 0) return to.post(rows, pages, instructions, wireSeconds, ends);
    // However long a step is, the next can be made while it travels.
    const weight = Math.max(1, Math.min(pages, Math.floor(this.#size / 2)));
    let awaited = others.length;
    const onArrival = () => {
      if (--awaited > 0) return;
      to.post(rows, pages, instructions, wireSeconds, ends + 1);
      this.#release(weight);
    };
    this.#used += weight;
    to.expect();
    const bytes = rows * this.exchange.rowBytes;
    for (const other of others)
      this.traffic.send(node, other.node, pages / takers.length, bytes / takers.length, onArrival);
  }

  waitForRoom(): Wait {
    if (this.#used < this.#size) return false;
    const { process } = this.task;
    this.#stalledSinceSeconds = process.clock.nowSeconds;
    return process.waitFor(this, 'stall');
  }

  withdraw(): void {
    this.#stalledSinceSeconds = undefined;
  }

  /** One consumer gets a step's rows, but its bytes go the ways that its pages would have gone one by one. */
  #nextTakers(pages: number): Inbox[] {
    const { inboxes } = this.exchange;
    const length = Math.min(pages, inboxes.length);
    return Array.from({ length }, () => inboxes[this.#turn++ % inboxes.length]!);
  }

  #release(weight: number): void {
    this.#used -= weight;
    if (this.#stalledSinceSeconds === undefined || this.#used >= this.#size) return;
    const { process, usage } = this.task;
    usage.stalledSeconds += (process.clock.nowSeconds - this.#stalledSinceSeconds) / this.exchange.producers;
    this.#stalledSinceSeconds = undefined;
    process.sleep(0);
  }
}
