// A fault that reached the manager would be blamed on a policy, and fail every other job too.
import { InputError, read, type QueryClient } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';
import type { Estimate } from './opaque-plan.js';

export function checkEstimate({ cpuSeconds = 0, workers = 1, memory }: Estimate): void {
  within(['cpuSeconds'], () => read.number(cpuSeconds));
  within(['workers'], () => read.count(workers, 1));
  if (memory === undefined || (memory.minBytes >= 0 && memory.minBytes <= memory.maxBytes)) return;
  const got = `got ${describeValue(memory.minBytes)} to ${describeValue(memory.maxBytes)}`;
  throw new InputError(`${got}; expected { minBytes, maxBytes }, from 0 and in that order`, ['memory']);
}

const isText = (value: unknown) => typeof value === 'string';

export function checkClient(client: QueryClient | undefined): void {
  if (client === undefined) return;
  if (typeof client !== 'object' || client === null)
    throw new InputError(`got ${describeValue(client)}; expected an object such as { user }`, ['client']);
  for (const key of ['user', 'source', 'queryType', 'groups', 'tags'] as const) {
    const value: unknown = client[key];
    const isList = key === 'groups' || key === 'tags';
    if (value === undefined || (isList ? Array.isArray(value) && value.every(isText) : isText(value)))
      continue;
    throw new InputError(`got ${describeValue(value)}; expected ${isList ? 'a list of texts' : 'a text'}`, [
      'client',
      key,
    ]);
  }
}
