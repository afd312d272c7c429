import { InputError, read, unknownName, type KeyPath } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';

/** A value that stands in for a key's own, and where it was written. */
export interface Override {
  readonly value: unknown;
  readonly path: KeyPath;
}

export const isMapping = (value: unknown): value is Readonly<Record<string, unknown>> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

export const mismatch = (value: unknown, expected: string, path?: KeyPath) =>
  new InputError(
    `${value === undefined ? 'missing' : `got ${describeValue(value)}`}; expected ${expected}`,
    path,
  );

export function text(value: unknown): string {
  if (['string', 'number', 'boolean'].includes(typeof value)) return String(value);
  throw mismatch(value, 'text');
}

const TRINO_TIME = /^\s*\d+(\.\d+)?\s*(ns|us|ms|s|m|h|d)\s*$/;
const TRINO_SIZE = /^\s*\d+(\.\d+)?\s*[kMGTP]?B\s*$/;

/** One object of a configuration, which knows its place, and so can put it in errors and warnings. */
export class Fields {
  readonly #values: Readonly<Record<string, unknown>>;
  readonly #overrides = new Map<string, Override>();

  constructor(
    value: unknown,
    private readonly keys: readonly string[],
    readonly path: KeyPath,
    private readonly warnings: InputError[],
  ) {
    if (!isMapping(value))
      throw mismatch(value, `a mapping with keys such as ${keys.slice(0, 2).join(', ')}`, path);
    this.#values = value;
    for (const key of Object.keys(value)) this.#checkKey(key);
  }

  override(key: string, override: Override): void {
    this.#overrides.set(key, override);
    this.#checkKey(key);
  }

  /** As written. A key with no value counts as left out. */
  raw(key: string): unknown {
    return (this.#overrides.has(key) ? this.#overrides.get(key)!.value : this.#values[key]) ?? undefined;
  }

  has(key: string): boolean {
    return this.raw(key) !== undefined;
  }

  required<T>(key: string, reader: (value: unknown) => T): T {
    return within(this.#pathOf(key), () => reader(this.raw(key)));
  }

  optional<T>(key: string, reader: (value: unknown) => T): T | undefined {
    return this.has(key) ? this.required(key, reader) : undefined;
  }

  count(key: string, least = 0): number | undefined {
    return this.optional(key, (value) => read.count(value, least, 2 ** 31 - 1));
  }

  seconds(key: string): number | undefined {
    this.#checkSpelling(key, TRINO_TIME, 'a time such as 90s, 10m or 1h');
    return this.optional(key, (value) =>
      read.seconds(typeof value === 'string' ? value.replace(/(\d\s*m)\s*$/, '$1in') : value),
    );
  }

  bytes(key: string): number | undefined {
    this.#checkSpelling(key, TRINO_SIZE, 'a size such as 512kB or 10GB');
    return this.optional(key, read.bytes);
  }

  child(key: string, keys: readonly string[]): Fields | undefined {
    return this.has(key) ? new Fields(this.raw(key), keys, this.#pathOf(key), this.warnings) : undefined;
  }

  children(key: string, keys: readonly string[]): Fields[] {
    const items = this.raw(key);
    if (!Array.isArray(items)) throw mismatch(items, 'a list', this.#pathOf(key));
    return items.map((item, at) => new Fields(item, keys, [...this.#pathOf(key), at], this.warnings));
  }

  error(key: string, problem: string): InputError {
    return new InputError(problem, this.#pathOf(key));
  }

  warn(key: string, problem: string): void {
    this.warnings.push(this.error(key, problem));
  }

  #pathOf(key: string): KeyPath {
    return this.#overrides.get(key)?.path ?? [...this.path, key];
  }

  #checkKey(key: string): void {
    if (!this.keys.includes(key)) throw this.error(key, unknownName('key', key, this.keys));
  }

  #checkSpelling(key: string, spelling: RegExp, expected: string): void {
    if (this.has(key) && !spelling.test(this.required(key, text)))
      this.warn(key, `Trino would refuse ${describeValue(this.raw(key))}; it expects ${expected}`);
  }
}
