import type { KeyCounts } from '@mixload/core';
import { joined, rowsOf } from '../keys/counts.js';
import { ACTUAL_ROWS, KEYS, type Operator } from '../operator.js';

/** A predicate between two inputs, by their positions. */
export interface Link {
  readonly between: readonly [number, number];
  /** The share of all pairs of rows that match; undefined where both inputs state their keys, and those decide. */
  readonly selectivity: number | undefined;
}

/** The true sizes and keys of joins of some of a graph's inputs. None depends on the order of the joins. */
export class ResultSizes {
  readonly #keys = new Map<string, { counts: KeyCounts; rows: number }>();

  constructor(
    private readonly inputs: readonly Operator[],
    private readonly links: readonly Link[],
  ) {}

  /** Before rounding. */
  rowsOf(members: readonly number[]): number {
    const seen = new Set<number>();
    let rows = 1;
    for (const member of members.toSorted((a, b) => a - b)) {
      seen.add(member);
      const group = this.#groupOf(member, members);
      if (group.length === 1) rows *= this.inputs[member]![ACTUAL_ROWS];
      else if (group[0] === member) rows *= this.#keysOfGroup(group).rows;
      for (const { between, selectivity = 1 } of this.links) {
        if (between.includes(member) && between.every((end) => seen.has(end))) rows *= selectivity;
      }
    }
    return rows;
  }

  /** In proportion: those of one member's key, in the join of them all. */
  keysOf(member: number, members: readonly number[]): KeyCounts | undefined {
    return this.inputs[member]![KEYS]() && this.#keysOfGroup(this.#groupOf(member, members)).counts;
  }

  /** The members that are joined to one by their keys, in order. */
  #groupOf(member: number, members: readonly number[]): number[] {
    const group = new Set([member]);
    for (const each of group) {
      for (const { between, selectivity } of this.links) {
        if (
          selectivity === undefined &&
          between.includes(each) &&
          between.every((end) => members.includes(end))
        )
          group.add(between[0]).add(between[1]);
      }
    }
    return [...group].sort((a, b) => a - b);
  }

  #keysOfGroup(group: readonly number[]) {
    const name = group.join();
    if (!this.#keys.has(name)) {
      const counts = joined(group.map((member) => this.inputs[member]![KEYS]()!));
      this.#keys.set(name, { counts, rows: rowsOf(counts) });
    }
    return this.#keys.get(name)!;
  }
}
