import { definePolicy } from '../../policy.js';

export const fcfs = definePolicy({
  kind: 'admission',
  name: 'fcfs',
  about: 'Admits every query on arrival. Those that need memory then get it in that order.',
  options: {},
  create: () => ({ next: (waiting) => waiting.first }),
});
