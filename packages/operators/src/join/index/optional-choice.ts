import { InputError, unknownName } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';

/** Reads an option that is one of some names, and whose default depends on the indexes. */
export const optionalChoice =
  <const Name extends string>(what: string, names: readonly Name[]) =>
  (value: unknown): Name | undefined => {
    if (value === undefined || names.includes(value as Name)) return value as Name | undefined;
    if (typeof value === 'string') throw new InputError(unknownName(what, value, names));
    throw new InputError(`got ${describeValue(value)}; expected one of ${names.join(', ')}`);
  };
