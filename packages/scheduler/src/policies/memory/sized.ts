import { read } from '@mixload/core';
import { definePolicy, type MemoryPolicy } from '../../policy.js';

/** The manager raises this to what the degree needs. */
const least: MemoryPolicy = { grant: (operator) => operator.minBytes };

export const minimum = definePolicy({
  kind: 'memory',
  name: 'minimum',
  about: 'Gives an operator the least that it can run in.',
  options: {},
  create: () => least,
});

export const conservative = definePolicy({
  kind: 'memory',
  name: 'conservative',
  about: "Gives a join a little over the square root of its build input: Brown et al.'s name for minimum.",
  options: {},
  create: () => least,
});

export const maximum = definePolicy({
  kind: 'memory',
  name: 'maximum',
  about: 'Gives an operator all that it can use, and makes it wait until that is free.',
  options: {},
  create: () => ({ grant: (operator) => operator.maxBytes }),
});

export const fixed = definePolicy({
  kind: 'memory',
  name: 'fixed',
  about: 'Gives every operator one size, or its own minimum or maximum where the size lies outside them.',
  options: { size: { about: 'The grant, over all instances.', read: read.bytes } },
  create: ({ options }) => ({
    grant: ({ minBytes, maxBytes }) => Math.min(maxBytes, Math.max(minBytes, options.size)),
  }),
});

export const workMem = definePolicy({
  kind: 'memory',
  name: 'work-mem',
  about:
    "Gives each of an operator's planned workers one size, and a multiple of it for hashing, as PostgreSQL does.",
  options: {
    size: { about: "PostgreSQL's work_mem.", default: '4 MB', read: read.bytes },
    hashMultiplier: { about: "PostgreSQL's hash_mem_multiplier.", default: 2, read: read.number },
  },
  create: ({ options: { size, hashMultiplier } }) => ({
    grant({ minBytes, maxBytes, plan }) {
      const sorts = plan.kind === 'sort' || plan.method === 'sort-merge';
      const bytes = Math.floor(size * (sorts ? 1 : hashMultiplier) * (plan.workers ?? 1));
      return Math.min(maxBytes, Math.max(minBytes, bytes));
    },
  }),
});
