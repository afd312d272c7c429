import { pagesOf, type ClusterSpec, type Steps } from '@mixload/core';
import { batchOf, Dealer, type Batch } from './dealer.js';
import type { Inbox } from './inbox.js';
import type { Task } from './task.js';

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
    /** Hears of each message's rows as it leaves. */
    readonly onRows: ((rows: number) => void) | undefined,
  ) {
    this.batch = batchOf(rowBytes, cluster.pageBytes);
  }
}

/** One producer's end of an exchange. */
export class Outbox {
  readonly #inboxes: readonly Inbox[];
  readonly #dealer: Dealer;
  readonly #rowInstructions: number;

  constructor(
    private readonly exchange: Exchange,
    private readonly task: Task,
  ) {
    const { inboxes, isPairwise, isFree, batch, cluster, producers } = exchange;
    this.#inboxes = isPairwise ? [inboxes[task.instance]!] : inboxes;
    const count = Math.max(1, this.#inboxes.length);
    // Producers start at different consumers, as hashing would have them, so that they do not move in a herd.
    this.#dealer = new Dealer(count, batch.rows, Math.floor((task.instance * count) / producers));
    this.#rowInstructions = isFree ? 0 : cluster.costs.writeRow + (count > 1 ? cluster.costs.splitRow : 0);
  }

  *send(rows: number): Steps {
    const { batch } = this.exchange;
    this.task.charge(rows * this.#rowInstructions);
    this.#dealer.add(rows);
    while (this.#dealer.hasBatch) yield* this.#ship(this.#dealer.deal(), batch.rows, batch.pages, false);
  }

  /** Sends every consumer what is left for it, in a page however empty, and an end mark. */
  *close(): Steps {
    const { exchange } = this;
    const { batch, rowBytes, cluster } = exchange;
    const count = Math.max(1, this.#inboxes.length);
    const firstExtra = exchange.nextExtra % count;
    exchange.nextExtra += this.#dealer.rows % count;
    for (let turn = 0; turn < count; turn++) {
      const to = (this.#dealer.first + turn) % count;
      let rows = this.#dealer.leftFor(to, firstExtra);
      for (; rows > batch.rows; rows -= batch.rows) yield* this.#ship(to, batch.rows, batch.pages, false);
      yield* this.#ship(to, rows, pagesOf(rows, rowBytes, cluster.pageBytes), true);
    }
  }

  *#ship(to: number, rows: number, pages: number, isLast: boolean): Steps {
    const { task, exchange } = this;
    const { costs, network, pageBytes } = exchange.cluster;
    const { clock } = task.process;
    const inbox = this.#inboxes[to];
    const isRemote = !exchange.isFree && inbox !== undefined && inbox.node !== task.node;
    const marks = isRemote && isLast ? 1 : 0;
    if (!exchange.isFree) {
      task.charge(
        pages * (inbox?.node === task.node ? costs.copyPage : costs.sendPage) + marks * costs.sendControl,
      );
    }
    yield task.pay();
    if (inbox) {
      const stalledAt = clock.nowSeconds;
      if (pages > 0 && inbox.takeCredit(task.process, pages)) {
        yield true;
        task.usage.stalledSeconds += (clock.nowSeconds - stalledAt) / exchange.producers;
      }
      const instructions = isRemote ? pages * costs.receivePage + marks * costs.receiveControl : 0;
      const wireSeconds = isRemote
        ? network.latencySeconds + (pages * pageBytes) / network.bytesPerSecond
        : 0;
      inbox.post({ rows, pages, instructions, arrivesSeconds: clock.nowSeconds + wireSeconds, isLast });
    }
    if (rows > 0) exchange.onRows?.(rows);
  }
}
