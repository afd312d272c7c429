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
