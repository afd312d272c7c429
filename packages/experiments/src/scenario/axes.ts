import { InputError, read, type KeyPath } from '@mixload/core';
import type { SweepPoint } from './sweep.js';

const percent = (value: unknown) => {
  if (!String(value).includes('%')) throw new InputError('it is no percentage');
  return read.number(value);
};

const READERS = {
  percent,
  number: read.number,
  seconds: read.seconds,
  bytes: read.bytes,
  perSecond: read.perSecond,
};

export interface Amounts {
  readonly unit: keyof typeof READERS;
  readonly values: readonly number[];
}

/** A sweep key's values as numbers, if they are all quantities of one kind. */
export function amountsOf(values: readonly unknown[]): Amounts | undefined {
  for (const unit of Object.keys(READERS) as Amounts['unit'][]) {
    try {
      return { unit, values: values.map((value) => READERS[unit](value)) };
    } catch {
      // They may be of the next kind.
    }
  }
  return undefined;
}

const isChoice = (path: KeyPath) =>
  path[0] === 'policies' ||
  path[0] === 'migration' ||
  (path[0] === 'classes' && (path[2] === 'policies' || path.includes('method')));

/** The keys whose values are rivals: those that set only policies or methods, or else kinds of hardware. */
export function comparedKeys(points: readonly SweepPoint[]): string[] {
  const valuesOf = (key: string) => points.map(({ params }) => params[key]);
  const varying = Object.keys(points[0]!.params).filter(
    (key) => new Set(valuesOf(key).map((value) => JSON.stringify(value))).size > 1,
  );
  const origins = points.flatMap((point) => point.origins);
  const setting = (isSo: (path: KeyPath) => boolean) =>
    varying.filter((key) => origins.every(({ path, from }) => from[1] !== key || isSo(path)));
  const choices = setting(isChoice);
  return choices.length > 0
    ? choices
    : setting((path) => path[0] === 'cluster').filter((key) => !amountsOf(valuesOf(key)));
}
