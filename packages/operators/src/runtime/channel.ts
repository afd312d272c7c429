import type { Steps, Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';
import { Exchange } from './exchange.js';
import { Inbox } from './inbox.js';
import { RoutedOutbox } from './routed-outbox.js';
import type { QueryContext, RowSource, Task } from './task.js';

export interface ChannelOptions {
  readonly rowBytes: number;
  /**
   * Makes it a tree, in which each instance sends only to its parent, and a root to nobody. `() => 0` gathers
   * at the first instance. Left out, each may send to all.
   */
  readonly parentOf?: (instance: number) => number;
  /** Not for a tree: the only instances that send, and the only ones that they send to. No others need ask for it. */
  readonly from?: readonly number[];
  readonly to?: readonly number[];
  /** About how many rows one instance sends another, so that a coarse run can take larger steps. */
  readonly rowsEach?: number;
}

/** The channels among one operator's instances, in one stage. */
export class Peers {
  readonly #links = new Map<string, { exchange: Exchange; parents: readonly number[] | undefined }>();

  constructor(
    private readonly query: QueryContext,
    private readonly nodes: readonly Node[],
    private readonly bufferPages: number,
  ) {}

  join(task: Task, name: string, options: ChannelOptions): Channel {
    if (!this.#links.has(name)) this.#links.set(name, this.#link(options));
    const { exchange, parents } = this.#links.get(name)!;
    const sends = options.from?.includes(task.instance) ?? true;
    return new Channel(task, exchange, parents?.[task.instance], sends ? options.to : []);
  }

  #link({ rowBytes, parentOf, from, to, rowsEach = 0 }: ChannelOptions) {
    const { nodes } = this;
    const parents = parentOf && nodes.map((_, at) => (at === 0 ? 0 : parentOf(at)));
    const senders = nodes.map((_, at) =>
      parents || to?.includes(at) === false ? 0 : (from ?? nodes).length,
    );
    parents?.forEach((parent, at) => {
      if (at === 0) return;
      if (!(parent in senders && parent < at))
        throw new RangeError(`instance ${at} has the parent ${parent}; expected 0 to ${at - 1}`);
      senders[parent]!++;
    });
    // Where all send to all, two that stalled at each other's full buffers would never read again.
    const bufferPages = parents ? this.bufferPages : Infinity;
    const exchange = new Exchange(this.query, {
      rows: rowsEach * nodes.length,
      rowBytes,
      inboxes: nodes.map((node, at) => new Inbox(node, senders[at]!, bufferPages)),
      producers: nodes.length,
      routing: 'broadcast',
    });
    return { exchange, parents };
  }
}

/**
 * One instance's end of an exchange among the instances of its operator. Each must `close` it, and read it to the
 * end. Messages cost what those between operators do.
 */
export class Channel implements RowSource {
  readonly #outbox: RoutedOutbox;
  readonly #inbox: Inbox;
  readonly #targets: number;

  /** @internal */
  constructor(
    private readonly task: Task,
    exchange: Exchange,
    parent: number | undefined,
    to: readonly number[] | undefined,
  ) {
    const { inboxes } = exchange;
    const takers = to?.map((at) => inboxes[at]!) ?? inboxes;
    const targets = parent === undefined ? takers : task.instance === 0 ? [] : [inboxes[parent]!];
    this.#outbox = new RoutedOutbox(exchange, task, targets);
    this.#inbox = inboxes[task.instance]!;
    this.#targets = targets.length;
  }

  /** Sends the rows to every instance, itself too; in a tree, to its parent. */
  send(rows: number): Wait {
    if (this.#targets === 0) throw new Error('the root of a tree has nobody to send to');
    return this.#outbox.send(rows);
  }

  /** Sends rows to one instance, by its place in any `to`, and pays for choosing it. Not for a tree. */
  sendTo(instance: number, rows: number): Wait {
    if (!(Number.isInteger(instance) && instance >= 0 && instance < this.#targets))
      throw new RangeError(`rows were sent to instance ${instance}; expected 0 to ${this.#targets - 1}`);
    if (this.#targets > 1) this.task.charge(rows * this.task.costs.splitRow);
    return this.#outbox.sendTo(instance, rows);
  }

  /** Sends what is left in its buffers, and an end mark to each. */
  close(): Wait {
    return this.#outbox.close();
  }

  /** Waits for the next batch. The `yield` gives its rows; 0 once all that may send to it have closed. */
  read(): Wait {
    return this.#inbox.read(this.task);
  }

  /** Whether `read` would give rows without waiting for any. Reading between sends keeps few pages in buffers. */
  get hasRows(): boolean {
    return this.#inbox.hasRows;
  }

  /** Closes it, and hands each batch that is still to come to `take`. */
  *finish(take: (rows: number) => Steps): Steps {
    yield this.close();
    for (let rows; (rows = yield this.read()) > 0;) yield* take(rows);
  }
}
