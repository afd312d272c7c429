import type { Rectangles } from '@mixload/core';
import { boxesOf, boxOf, finderOf, type Box, type SpatialPredicate } from './boxes.js';

/** The two sides of a join, and what a pair must do. */
export interface Sides {
  readonly inner: Rectangles;
  readonly outer: Rectangles;
  readonly predicate: SpatialPredicate;
}

/** Inner rows that are in no other bucket, and a copy of each outer row that could match one. */
export class Bucket {
  readonly innerRows: number[] = [];
  readonly outerRows: number[] = [];
  #known: { treeRows: number; matches: Uint32Array[] } | undefined;

  constructor(
    private readonly sides: Sides,
    readonly extent: Box,
  ) {}

  /** For each tree of so many of its inner rows in turn, what each of its outer rows finds there. */
  matchesIn(mostRows: number): readonly Uint32Array[] {
    const { inner, outer, predicate } = this.sides;
    const treeRows = Math.min(mostRows, this.innerRows.length);
    if (this.#known?.treeRows === treeRows) return this.#known.matches;
    const matches: Uint32Array[] = [];
    for (let first = 0; first < this.innerRows.length; first += treeRows) {
      const find = finderOf(boxesOf(inner, this.innerRows.slice(first, first + treeRows)), predicate);
      matches.push(Uint32Array.from(this.outerRows, (row) => find(boxOf(outer, row)).length));
    }
    this.#known = { treeRows, matches };
    return matches;
  }
}
