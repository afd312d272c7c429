import { read } from '@mixload/core';
import { definePolicy, type TreePolicy } from '../../policy.js';
import { oneAtATime } from './one-at-a-time.js';
import { bushy as bushyShape, leftDeep as leftDeepShape, reshape } from './shapes.js';

const startAll: TreePolicy['start'] = (ready) => ready;

export const asWritten = definePolicy({
  kind: 'tree',
  name: 'as-written',
  about: 'Keeps the shape of the plan, and starts each stage as soon as it is ready.',
  options: {
    serial: { about: 'Whether a query runs one stage at a time.', default: false, read: read.flag },
  },
  create: ({ options }) => (options.serial ? oneAtATime() : { start: startAll }),
});

export const leftDeep = definePolicy({
  kind: 'tree',
  name: 'left-deep',
  about: "Builds each table from the last join's result: one stage at a time, and two tables at most.",
  options: {},
  create: () => ({ plan: (query) => reshape(query.plan, leftDeepShape), start: startAll }),
});

export const bushy = definePolicy({
  kind: 'tree',
  name: 'bushy',
  about: 'Joins inputs in pairs, or keeps a bushy tree as written, and runs it in the fewest steps.',
  options: {},
  create: () => ({ plan: (query) => reshape(query.plan, bushyShape), start: startAll }),
});
