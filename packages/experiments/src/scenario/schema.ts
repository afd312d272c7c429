import { InputError, read, unknownName } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';
import * as z from 'zod/mini';
import { shaped, type Shape } from './shape.js';

// zod, made to give one error at a time, in words that name the key and what was expected.

export type Mapping = Readonly<Record<string, unknown>>;

export function isMapping(value: unknown): value is Mapping {
  if (typeof value !== 'object' || value === null) return false;
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

export function mismatch(value: unknown, expected: string): InputError {
  return new InputError(
    `${value === undefined ? 'missing' : `got ${describeValue(value)}`}; expected ${expected}`,
  );
}

/** A key's value, through a reader that throws InputErrors. Editors show `about`. */
export function required<T>(reader: (value: unknown) => T, about?: string) {
  const key = z.transform((input: unknown, context) => {
    try {
      return reader(input);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      context.issues.push({ code: 'custom', message: error.problem, path: [...error.path], input });
      return z.NEVER;
    }
  });
  return shaped(key, { about, value: reader });
}

export const optional = <T>(reader: (value: unknown) => T, about?: string) =>
  shaped(z.optional(required(reader)), { about, value: reader });

/** A key that is passed on as written, to be read once what it depends on is known. */
export const later = (shape: Shape, about: string) =>
  optional(
    shaped((value: unknown) => value, shape),
    about,
  );

/** The form `{ use: file, ...options }`. */
export const ownFile = (about: string): Shape => ({
  open: { keys: { use: later('file', about) } },
  needs: ['use'],
});

/** A reader for a mapping with these keys and no others. A key with no value counts as left out. */
export function mapping<Keys extends z.core.$ZodLooseShape>(shape: Keys) {
  const schema = z.object(shape);
  const keys = Object.keys(shape);
  const readMapping = (value: unknown): z.output<typeof schema> => {
    if (!isMapping(value))
      throw mismatch(value, `a mapping with keys such as ${keys.slice(0, 4).join(', ')}`);
    const stray = Object.keys(value).find((key) => !keys.includes(key));
    if (stray !== undefined) throw new InputError(unknownName('key', stray, keys), [stray]);
    const result = schema.safeParse(Object.fromEntries(keys.map((key) => [key, value[key] ?? undefined])));
    if (result.success) return result.data;
    const { message, path } = result.error.issues[0]!;
    throw new InputError(message, path as (string | number)[]);
  };
  return shaped(readMapping, { keys: shape });
}

/** Reads a mapping by the form whose key it has. */
export function oneOf<T>(
  what: string,
  forms: Readonly<Record<string, (value: Mapping) => T>>,
  value: unknown,
): T {
  const names = Object.keys(forms);
  const expected = `${what}: a mapping with one of ${names.join(', ')}`;
  if (!isMapping(value)) throw mismatch(value, expected);
  const [form, rival] = names.filter((name) => Object.hasOwn(value, name));
  if (rival !== undefined) throw new InputError(`it cannot have both "${form!}" and "${rival}"`, [rival]);
  if (form !== undefined) return forms[form]!(value);
  const keys = Object.keys(value);
  const slip = keys.find((key) => unknownName('key', key, names).includes('did you mean'));
  if (slip !== undefined) throw new InputError(unknownName('key', slip, names), [slip]);
  throw new InputError(
    `got ${keys.length > 0 ? `the key ${describeValue(keys[0])}` : 'no keys'}; expected ${expected}`,
  );
}

/** A reader for a mapping from names of the user's choosing. */
export function named<T>(what: string, reader: (value: unknown, name: string) => T, most = Infinity) {
  const readNamed = (value: unknown): Map<string, T> => {
    if (!isMapping(value)) throw mismatch(value, `a mapping from names to ${what}`);
    const entries = Object.entries(value);
    if (entries.length > most) throw new InputError(`got ${entries.length} ${what}; the limit is ${most}`);
    return new Map(entries.map(([name, entry]) => [name, within([name], () => reader(entry, name))]));
  };
  return shaped(readNamed, { values: reader });
}

export function list<T>(reader: (value: unknown) => T, least = 1, most = Infinity) {
  const readList = (value: unknown): T[] => {
    const size = least === most ? `${least}` : `${least} or more`;
    if (!Array.isArray(value)) throw mismatch(value, `a list of ${size}`);
    if (value.length < least || value.length > most) {
      throw new InputError(`got a list of ${value.length}; expected a list of ${size}`);
    }
    return Array.from(value, (item, at) => within([at], () => reader(item)));
  };
  return shaped(readList, { items: reader, least, most });
}

/** Reads a list in one way, and any other value in another. */
export const listOr = <List, Other>(
  readList: (value: unknown) => List,
  readOther: (value: unknown) => Other,
) =>
  shaped(
    (value: unknown) => (Array.isArray(value) ? readList(value) : readOther(value)),
    [readOther, readList],
  );

/** A reader that takes what `reader` does, and makes something of it. */
export const making = <Read, Made>(reader: (value: unknown) => Read, make: (read: Read) => Made) =>
  shaped((value: unknown) => make(reader(value)), reader);

/** A list, of which a single item may stand alone. */
export const oneOrMore = <T>(reader: (value: unknown) => T, least = 1) =>
  listOr(
    list(reader, least),
    making(reader, (item) => [item]),
  );

export function text(value: unknown): string {
  if (typeof value === 'string' || typeof value === 'number') return String(value);
  throw mismatch(value, 'a name');
}
shaped(text, 'text');

export function choice<const Name extends string>(what: string, names: readonly Name[]) {
  const readChoice = (value: unknown): Name => {
    const name = text(value) as Name;
    if (names.includes(name)) return name;
    throw new InputError(unknownName(what, name, names));
  };
  return shaped(readChoice, { names });
}

export const count = (least: number, most?: number) =>
  shaped((value: unknown) => read.count(value, least, most), { whole: [least, most] });

/** A whole number that may be negative. */
export function integer(value: unknown): number {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value;
  if (Number.isSafeInteger(number)) return number as number;
  throw mismatch(value, 'a whole number');
}
shaped(integer, { whole: [undefined, undefined] });

/** Of a scenario, and of a preset's file. */
export function formatVersion(value: unknown): void {
  if (value !== 1 && value !== '1') throw mismatch(value, '1, the only version that this release reads');
}
shaped(formatVersion, { names: [1, '1'] });

export function positive(reader: (value: unknown) => number) {
  const readPositive = (value: unknown): number => {
    const amount = reader(value);
    if (amount > 0) return amount;
    throw mismatch(value, 'more than 0');
  };
  return shaped(readPositive, reader);
}

/** `base`, with the values that `changes` gives. */
export function override<T extends object>(
  base: T,
  changes: { [Key in keyof T]?: T[Key] | undefined } = {},
): T {
  return {
    ...base,
    ...Object.fromEntries(Object.entries(changes).filter(([, value]) => value !== undefined)),
  };
}
