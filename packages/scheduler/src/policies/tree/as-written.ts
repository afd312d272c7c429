import { definePolicy } from '../../policy.js';

export const asWritten = definePolicy({
  kind: 'tree',
  name: 'as-written',
  about: 'Keeps the shape of the plan, and starts each stage as soon as it is ready.',
  options: {},
  create: () => ({ start: (ready) => ready }),
});
