import { describeValue, findNamed, InputError, read, unknownName, within, type Query } from '@mixload/core';
import TinyQueue from 'tinyqueue';
import { workSeconds } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import type { Waiting } from '../../views.js';

/** Lower ranks go first. */
const RANKS = {
  arrival: () => 0,
  priority: (query: Query) => -query.priority,
  shortest: (query: Query) => workSeconds(query.plan),
};

interface Ranked {
  readonly query: Query;
  readonly rank: number;
}

const byRank = (a: Ranked, b: Ranked) => a.rank - b.rank || a.query.id - b.query.id;

export const mpl = definePolicy({
  kind: 'admission',
  name: 'mpl',
  about: 'Limits how many queries run at once, in all and in each class.',
  options: {
    limit: {
      about: 'The most that run at once. No limit if left out.',
      read: (value) => (value === undefined ? Infinity : read.count(value, 1)),
    },
    limits: { about: 'The most in each class named, as { class: count }.', default: {}, read: readLimits },
    order: {
      about: 'Which waiting query goes next: arrival, priority, or shortest by its estimate.',
      default: 'arrival',
      read: (value): ((query: Query) => number) => findNamed('order', String(value), RANKS),
    },
  },
  create({ options: { limit, limits, order }, events$, explain }) {
    // A queue for each class, so that a class at its limit costs nothing to pass over.
    const queues = new Map<string, TinyQueue<Ranked>>();
    events$.subscribe(({ type, query }) => {
      if (type !== 'submitted') return;
      if (!queues.has(query.className)) queues.set(query.className, new TinyQueue([], byRank));
      queues.get(query.className)!.push({ query, rank: order(query) });
    });

    const headOf = (className: string, waiting: Waiting) => {
      let queue = queues.get(className)!;
      // Queries that time out behind the head would otherwise stay for good.
      if (queue.length > 2 * waiting.size + 64) {
        queue = new TinyQueue(
          queue.data.filter(({ query }) => waiting.has(query)),
          byRank,
        );
        queues.set(className, queue);
      }
      while (queue.length > 0 && !waiting.has(queue.peek()!.query)) queue.pop();
      return queue.peek();
    };

    return {
      next(waiting, cluster) {
        let best: Ranked | undefined;
        for (const className of queues.keys()) {
          const head = headOf(className, waiting);
          if (!head || cluster.runningCount(className) >= (limits.get(className) ?? Infinity)) continue;
          if (!best || byRank(head, best) < 0) best = head;
        }
        if (cluster.runningCount() >= limit) return void explain(`mpl: ${limit} running is the limit`);
        if (!best) explain('mpl: its class is at its limit');
        return best?.query;
      },
    };
  },
});

function readLimits(value: unknown, classNames: readonly string[]): ReadonlyMap<string, number> {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) {
    throw new InputError(
      `got ${describeValue(value)}; expected a count for each class, such as { reports: 1 }`,
    );
  }
  return new Map(
    Object.entries(value).map(([name, count]) => {
      if (!classNames.includes(name)) throw new InputError(unknownName('class', name, classNames), [name]);
      return [name, within([name], () => read.count(count, 1))];
    }),
  );
}
