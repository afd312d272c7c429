import { distance } from 'fastest-levenshtein';

/** The keys and list positions that lead to a value. */
export type KeyPath = readonly (string | number)[];

/** Input that cannot be used, with where in it the trouble lies. */
export class InputError extends Error {
  override readonly name = 'InputError';

  constructor(
    /** What is wrong and what was expected. */
    readonly problem: string,
    readonly path: KeyPath = [],
    /** The file and line, or the flag, where known. */
    readonly origin?: string,
  ) {
    super([origin, formatPath(path), problem].filter(Boolean).join(': '));
  }
}

/** Runs `read`, and places any InputError from it under `path`. */
export function within<T>(path: KeyPath, read: () => T): T {
  try {
    return read();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    throw new InputError(error.problem, [...path, ...error.path], error.origin);
  }
}

function formatPath(path: KeyPath): string {
  return path.map((key, at) => (typeof key === 'number' ? `[${key}]` : at > 0 ? `.${key}` : key)).join('');
}

const MAX_QUOTED_LENGTH = 60;
const MAX_NAMES_LISTED = 30;

/** A value as a message should show it: short, and on one line. */
export function describeValue(value: unknown): string {
  if (value === undefined || value === null) return 'nothing';
  if (Array.isArray(value)) return value.length === 0 ? 'an empty list' : 'a list';
  if (typeof value === 'object') return value instanceof Promise ? 'a promise' : 'a mapping';
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'string') return `${value as number}`;
  return JSON.stringify(value.length > MAX_QUOTED_LENGTH ? `${value.slice(0, MAX_QUOTED_LENGTH)}…` : value);
}

/** `unknown policy "gredy"; did you mean "greedy"?`, or the list of names when none is near. */
export function unknownName(what: string, name: string, known: readonly string[]): string {
  const start = `unknown ${what} ${describeValue(name)}`;
  const [nearest] = known
    .map((other) => ({ other, edits: distance(name.toLowerCase(), other.toLowerCase()) }))
    .filter(({ other, edits }) => edits <= Math.min(3, Math.ceil(other.length / 3)) && edits < other.length)
    .sort((a, b) => a.edits - b.edits);
  if (nearest) return `${start}; did you mean "${nearest.other}"?`;
  if (known.length === 0) return `${start}; none is defined`;
  const more = known.length > MAX_NAMES_LISTED ? ', …' : '';
  return `${start}; expected one of ${known.slice(0, MAX_NAMES_LISTED).join(', ')}${more}`;
}

/** The entry of that name, or an InputError that suggests one. */
export function findNamed<T>(what: string, name: string, entries: Readonly<Record<string, T>>): T {
  if (Object.hasOwn(entries, name)) return entries[name]!;
  throw new InputError(unknownName(what, name, Object.keys(entries)));
}
