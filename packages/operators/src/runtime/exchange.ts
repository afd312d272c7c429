import { pagesOf, sumOf, type ClusterSpec } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { CoarseOutbox } from '../coarse/coarse-outbox.js';
import { Shares } from '../coarse/shares.js';
import { batchesPerStep } from '../coarse/step.js';
import { Spread } from '../keys/spread.js';
import { batchOf, type Batch } from './dealer.js';
import { DealingOutbox } from './dealing-outbox.js';
import type { Inbox } from './inbox.js';
import type { Outbox } from './outbox.js';
import type { Quota } from './quota.js';
import { RoutedOutbox } from './routed-outbox.js';
import type { QueryContext, Task } from './task.js';

/** So many consumers, by position, for each producer in turn. The first is on its own node, where there is one. */
export function pairUp(
  producerNodes: readonly number[],
  consumerNodes: readonly number[],
  width: number,
): number[] {
  const local = new Map(consumerNodes.map((node, at) => [node, at]));
  const producers = new Set(producerNodes);
  const others = [...consumerNodes.keys()].filter((at) => !producers.has(consumerNodes[at]!));
  return producerNodes.flatMap((node) => [
    local.get(node) ?? others.pop()!,
    ...others.splice(others.length - (width - 1)),
  ]);
}

/**
 * Who gets a row: the consumer that its key hashes to; any one; every one; or, `pairwise`, one of those
 * that the producer has to itself, which lie side by side among the inboxes.
 */
export type Routing = 'hash' | 'any' | 'broadcast' | 'pairwise';

interface ExchangeSpec {
  /** All that the producers will give, or a little more. */
  readonly rows: number;
  readonly rowBytes: number;
  /** Empty if the rows go straight to a terminal. */
  readonly inboxes: readonly Inbox[];
  readonly producers: number;
  readonly routing: Routing;
  /** Whether rows and messages cost nothing. */
  readonly isFree?: boolean;
  /** The consumer's bit filter: one for all producers, or one for each. */
  readonly filters?: readonly Quota[] | undefined;
  /** How many rows each consumer is to get, if not even shares. */
  readonly totals?: readonly number[] | undefined;
  /** Hears of each message's rows as it leaves. */
  readonly onRows?: ((rows: number) => void) | undefined;
}

/** The link from an operator's instances to those of the next, or to the terminal. */
export class Exchange {
  readonly cluster: ClusterSpec;
  readonly rowBytes: number;
  readonly inboxes: readonly Inbox[];
  readonly producers: number;
  readonly routing: Routing;
  readonly isFree: boolean;
  readonly filters: ExchangeSpec['filters'];
  readonly onRows: ExchangeSpec['onRows'];
  /** What one message carries. */
  readonly batch: Batch;
  /** How many consumers a producer chooses among. */
  readonly width: number;
  /** Who gets the next row that does not divide evenly. Shared, so that consumers' totals differ by one at most. */
  nextExtra = 0;
  /** Before any filter. */
  givenRows = 0;
  /** The producers that have given all their rows. */
  doneProducers = 0;
  /** What the producers draw their rows' consumers from, where the shares are not even. */
  readonly spread: Spread | undefined;
  readonly #unitPages: number;
  readonly #shares: Shares | undefined;

  constructor({ cluster, grainPages }: QueryContext, spec: ExchangeSpec) {
    const { rows, rowBytes, inboxes, producers, filters, totals, routing, isFree = false } = spec;
    [this.rowBytes, this.inboxes, this.producers, this.filters] = [rowBytes, inboxes, producers, filters];
    [this.routing, this.isFree, this.onRows] = [routing, isFree, spec.onRows];
    const unit = batchOf(rowBytes, cluster.pageBytes);
    const sentRows = filters ? sumOf(filters, (filter) => filter.part) : rows;
    const streamPages = pagesOf(sentRows, rowBytes, cluster.pageBytes) / Math.max(producers, inboxes.length);
    const units = batchesPerStep(grainPages, streamPages, unit.pages);
    this.cluster = cluster;
    this.batch = { rows: units * unit.rows, pages: units * unit.pages };
    this.width = routing === 'broadcast' ? 1 : inboxes.length / (routing === 'pairwise' ? producers : 1);
    this.#unitPages = unit.pages;
    if (this.width <= 1 || routing === 'pairwise') return;
    if (units > 1)
      this.#shares = new Shares(
        totals ?? inboxes.map((_, at) => shareOf(sentRows, inboxes.length, at)),
        producers,
      );
    else this.spread = totals && new Spread(totals);
  }

  /** Whether a step goes whole to one of several consumers. */
  get isCoarse(): boolean {
    return this.#shares !== undefined;
  }

  outboxFor(task: Task): Outbox {
    if (this.routing === 'broadcast') return new RoutedOutbox(this, task);
    return this.#shares ? new CoarseOutbox(this, task, this.#shares) : new DealingOutbox(this, task);
  }

  /** A step stands for many messages, which travel side by side. Any queueing comes on top. */
  wireSeconds(pages: number): number {
    const { network, pageBytes } = this.cluster;
    return network.latencySeconds + (Math.min(pages, this.#unitPages) * pageBytes) / network.bytesPerSecond;
  }
}
