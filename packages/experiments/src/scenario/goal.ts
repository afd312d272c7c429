import { InputError, read } from '@mixload/core';
import type { Goal } from '../result.js';
import { making, mapping, optional, positive } from './schema.js';

const limit = (figure: string) => optional(positive(read.seconds), `A limit on the ${figure} response time.`);
const readLimits = mapping({
  mean: limit('mean'),
  p50: limit('median'),
  p95: limit('95th percentile of'),
  p99: limit('99th percentile of'),
});

export const readGoal = making(readLimits, (limits): Goal => {
  const entries = Object.entries<number | undefined>(limits).filter(([, seconds]) => seconds !== undefined);
  if (entries.length === 0) throw new InputError('it is empty; expected a goal such as { p95: 200 ms }');
  return Object.fromEntries(entries);
});
