import type { Index, Relation } from '@mixload/core';
import { fragmentPages } from './layout.js';

/** Keeps an index that is large for its few entries from becoming absurdly deep. */
const MIN_FAN_OUT = 16;

/** The shape of one node's part of an index. Its pages are numbered from the root down. */
export class BTree {
  readonly pages: number;
  readonly leafPages: number;
  /** How many entries a binary search of one page looks at. */
  readonly testsPerPage: number;
  readonly #levelPages: number[] = [];

  constructor(relation: Relation, index: Index, pageBytes: number) {
    this.pages = fragmentPages(relation, index, pageBytes);
    const entries = index.clustered
      ? fragmentPages(relation, undefined, pageBytes)
      : relation.rows / relation.nodes.length;
    const fanOut = Math.max(MIN_FAN_OUT, Math.ceil(entries / this.pages));
    this.testsPerPage = Math.ceil(Math.log2(fanOut));
    // A hash leads straight to its page.
    if (index.hashed) this.#levelPages.push(this.pages);
    // Of the pages left, each level takes all but those needed to point at it.
    for (let left = index.hashed ? 0 : this.pages; left > 0; left -= this.#levelPages[0]!) {
      this.#levelPages.unshift(left === 1 ? 1 : left - Math.ceil((left - 1) / fanOut));
    }
    this.leafPages = this.#levelPages.at(-1)!;
  }

  get levels(): number {
    return this.#levelPages.length;
  }

  pagesAt(level: number): number {
    return this.#levelPages[level]!;
  }

  /** The pages that a descent must read if this many, from the root down, are cached. */
  missesWith(cachedPages: number): number {
    let misses = 0;
    for (const pages of this.#levelPages) {
      misses += 1 - Math.min(1, Math.max(0, cachedPages) / pages);
      cachedPages -= pages;
    }
    return misses;
  }

  /** The page at a level (the root's is 0) on the way to the key at `position`, from 0 to 1. */
  pageAt(level: number, position: number): number {
    let first = 0;
    for (let above = 0; above < level; above++) first += this.#levelPages[above]!;
    const pages = this.#levelPages[level]!;
    return first + Math.min(pages - 1, Math.floor(position * pages));
  }
}
