import { InputError, read, unknownName, type Query } from '@mixload/core';
import { describeValue, findNamed, within } from '@mixload/core/internal';
import { workSeconds } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import { ClassQueues } from './class-queues.js';

/** Lower ranks go first. */
const RANKS = {
  arrival: () => 0,
  priority: (query: Query) => -query.priority,
  shortest: (query: Query) => workSeconds(query.plan),
};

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
  create({ options: { limit, limits, order }, explain }) {
    const queues = new ClassQueues(order);
    return {
      next(waiting, cluster) {
        const best = queues.best(
          waiting,
          ({ className }) => cluster.runningCount(className) < (limits.get(className) ?? Infinity),
        );
        if (cluster.runningCount() >= limit) return void explain(`mpl: ${limit} running is the limit`);
        if (!best) explain('mpl: its class is at its limit');
        return best;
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
