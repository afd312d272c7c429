import type { Query } from '@mixload/core';
import TinyQueue from 'tinyqueue';
import type { Waiting } from '../../views.js';

interface Ranked {
  readonly query: Query;
  readonly rank: number;
}

const byRank = (a: Ranked, b: Ranked) => a.rank - b.rank || a.query.id - b.query.id;

/** The waiting queries, in a queue for each class, so that a class at its limit costs nothing to pass over. */
export class ClassQueues {
  readonly #queues = new Map<string, TinyQueue<Ranked>>();
  #lastId = 0;

  /** Lower ranks go first, and then earlier arrivals. */
  constructor(
    private readonly rankOf: (query: Query) => number,
    /** For a class that needs more than one queue. */
    private readonly keyOf = (query: Query) => query.className,
  ) {}

  /** The first in rank among the classes that may start one. */
  best(waiting: Waiting, mayStart: (head: Query) => boolean): Query | undefined {
    const { first } = waiting;
    if (first && waiting.size === 1) return mayStart(first) ? first : undefined;
    // Listening to `events$` for arrivals would have the manager make every other event too.
    for (const query of waiting.after(this.#lastId)) this.#add(query);
    let best: Ranked | undefined;
    for (const key of this.#queues.keys()) {
      const head = this.#headOf(key, waiting);
      if (head && mayStart(head.query) && (!best || byRank(head, best) < 0)) best = head;
    }
    return best?.query;
  }

  #add(query: Query): void {
    const [queues, key] = [this.#queues, this.keyOf(query)];
    if (!queues.has(key)) queues.set(key, new TinyQueue([], byRank));
    queues.get(key)!.push({ query, rank: this.rankOf(query) });
    this.#lastId = query.id;
  }

  #headOf(key: string, waiting: Waiting): Ranked | undefined {
    let queue = this.#queues.get(key)!;
    // Queries that time out behind the head would otherwise stay for good.
    if (queue.length > 2 * waiting.size + 64) {
      queue = new TinyQueue(
        queue.data.filter(({ query }) => waiting.has(query)),
        byRank,
      );
      this.#queues.set(key, queue);
    }
    while (queue.length > 0 && !waiting.has(queue.peek()!.query)) queue.pop();
    return queue.peek();
  }
}
