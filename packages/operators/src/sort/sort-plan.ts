import { sumOf, type ClusterSpec, type KeyOrder } from '@mixload/core';
import type { PageRange } from '../join/method.js';
import type { SortSettings } from './settings.js';
import { SortSizes } from './sort-sizes.js';

const totalOf = (ranges: readonly PageRange[]): PageRange => ({
  minPages: sumOf(ranges, (range) => range.minPages),
  maxPages: sumOf(ranges, (range) => range.maxPages),
});

/** How the sorts of one input or two divide a grant. `rows` is what one instance expects of each. */
export class SortPlan {
  readonly #sizes: readonly SortSizes[];

  constructor(
    cluster: ClusterSpec,
    rowBytes: readonly number[],
    orders: readonly KeyOrder[],
    settings: SortSettings,
    /** Whether the inputs come one after the other, so that each heap can have the whole grant. */
    readonly isInTurn = true,
  ) {
    this.#sizes = rowBytes.map((bytes, at) => new SortSizes(cluster, bytes, orders[at]!, settings));
  }

  memory(rows: readonly number[]): PageRange {
    return totalOf(this.#rangesOf(rows));
  }

  sizesIn(rows: readonly number[], pages: number): SortSizes[] {
    return this.#sharesOf(rows, pages).map((share, at) => this.#sizes[at]!.settled(rows[at]!, share));
  }

  /** The pages that each may use while its input flows. */
  roomsIn(rows: readonly number[], pages: number): number[] {
    return this.isInTurn ? this.#sizes.map(() => pages) : this.#sharesOf(rows, pages);
  }

  #rangesOf(rows: readonly number[]): PageRange[] {
    return this.#sizes.map((sizes, at) => sizes.range(rows[at] ?? 0));
  }

  /** Each gets its minimum, and the same part of what more it could use. */
  #sharesOf(rows: readonly number[], pages: number): number[] {
    const usual = this.#rangesOf(rows);
    const ranges =
      pages < totalOf(usual).minPages
        ? this.#rangesOf([]).map(({ minPages }, at) => ({ minPages, maxPages: usual[at]!.minPages }))
        : usual;
    const { minPages, maxPages } = totalOf(ranges);
    const part = maxPages > minPages ? Math.max(0, pages - minPages) / (maxPages - minPages) : 0;
    return ranges.map((range) => Math.floor(range.minPages + part * (range.maxPages - range.minPages)));
  }
}
