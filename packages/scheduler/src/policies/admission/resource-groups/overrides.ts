import { InputError, unknownName, type KeyPath } from '@mixload/core';
import { isMapping, mismatch, type Fields, type Override } from './fields.js';

/** Limits that take the place of groups' own. Names may be dotted or nested, which is how `--set` gives them. */
export class Overrides {
  readonly #byGroup = new Map<string, Map<string, Override>>();
  readonly #seen = new Set<string>();

  constructor(value: unknown = {}) {
    if (!isMapping(value))
      throw mismatch(value, 'limits by group, such as { global.adhoc: { maxQueued: 5 } }', ['overrides']);
    this.#collect(value, ['overrides']);
  }

  applyTo(fields: Fields, id: string): void {
    this.#seen.add(id);
    for (const [key, override] of this.#byGroup.get(id) ?? []) fields.override(key, override);
  }

  checkAllApplied(): void {
    for (const [id, [first]] of this.#byGroup)
      if (!this.#seen.has(id))
        throw new InputError(unknownName('group', id, [...this.#seen]), first![1].path);
  }

  #collect(value: unknown, path: KeyPath): void {
    if (isMapping(value))
      return Object.entries(value).forEach(([key, child]) => this.#collect(child, [...path, key]));
    const words = path.slice(1).join('.').split('.');
    const key = words.pop()!;
    if (key === 'name' || key === 'subGroups') throw new InputError('only limits can be overridden', path);
    const id = words.join('.');
    this.#byGroup.set(id, (this.#byGroup.get(id) ?? new Map<string, Override>()).set(key, { value, path }));
  }
}
