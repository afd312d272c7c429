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
  constructor(private readonly rankOf: (query: Query) => number) {}

  /** The first in rank among the classes that may start one. */
  best(waiting: Waiting, mayStart: (className: string, head: Query) => boolean): Query | undefined {
    const { first } = waiting;
    if (first && waiting.size === 1) return mayStart(first.className, first) ? first : undefined;
    // Listening to `events$` for arrivals would have the manager make every other event too.
    for (const query of waiting.after(this.#lastId)) this.#add(query);
    let best: Ranked | undefined;
    for (const className of this.#queues.keys()) {
      const head = this.#headOf(className, waiting);
      if (head && mayStart(className, head.query) && (!best || byRank(head, best) < 0)) best = head;
    }
    return best?.query;
  }

  #add(query: Query): void {
    const queues = this.#queues;
    if (!queues.has(query.className)) queues.set(query.className, new TinyQueue([], byRank));
    queues.get(query.className)!.push({ query, rank: this.rankOf(query) });
    this.#lastId = query.id;
  }

  #headOf(className: string, waiting: Waiting): Ranked | undefined {
    let queue = this.#queues.get(className)!;
    // Queries that time out behind the head would otherwise stay for good.
    if (queue.length > 2 * waiting.size + 64) {
      queue = new TinyQueue(
        queue.data.filter(({ query }) => waiting.has(query)),
        byRank,
      );
      this.#queues.set(className, queue);
    }
    while (queue.length > 0 && !waiting.has(queue.peek()!.query)) queue.pop();
    return queue.peek();
  }
}
