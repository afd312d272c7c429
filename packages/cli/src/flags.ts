import { availableParallelism } from 'node:os';
import { InputError, read } from '@mixload/core';
import { within } from '@mixload/core/internal';

export const workersOf = (flag: string | undefined) =>
  within(['--workers'], () => read.count(flag ?? availableParallelism(), 1));

export const countOf = (name: string, flag: string | undefined) =>
  flag === undefined ? undefined : within([name], () => read.count(flag, 1));

export function timeLimitOf(flag: string | undefined): number | undefined {
  const name = '--policy-time-limit';
  const seconds = flag === undefined ? undefined : within([name], () => read.seconds(flag));
  if (seconds === 0) throw new InputError('got 0; expected more', [name]);
  return seconds;
}
