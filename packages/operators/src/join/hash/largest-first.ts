import type { Batch } from '../../runtime/dealer.js';

/**
 * Output buffers that fill at one pace. The one that was written longest ago is the largest, so those written at
 * the same time need only be counted.
 */
export class LargestFirst {
  count = 0;
  writes = 0;
  /** What each has been given so far. */
  #rows = 0;
  /** The oldest first. */
  readonly #cohorts: { count: number; readonly writtenRows: number }[] = [];

  constructor(
    private readonly unit: Batch,
    /** What a buffer always keeps, and what it never grows beyond. */
    private readonly limits: { readonly floorPages: number; readonly targetPages: number },
  ) {}

  get pages(): number {
    return this.#cohorts.reduce(
      (all, { count, writtenRows }) => all + count * this.#pagesPast(writtenRows),
      0,
    );
  }

  /** How many have rows left to write. */
  get unwritten(): number {
    return this.#cohorts.reduce(
      (all, { count, writtenRows }) => all + (writtenRows < this.#rows ? count : 0),
      0,
    );
  }

  /** So many more, which write their full pages now. */
  add(count: number): void {
    const newest = this.#cohorts.at(-1);
    const writtenRows = this.#fullRows;
    if (newest?.writtenRows === writtenRows) newest.count += count;
    else this.#cohorts.push({ count, writtenRows });
    this.count += count;
    if (writtenRows > 0) this.writes += count;
  }

  /** No further than to the next row that needs a page. */
  fillTo(rows: number): void {
    this.#rows = rows;
    const { targetPages } = this.limits;
    while (this.#cohorts[0] && this.#pagesPast(this.#cohorts[0].writtenRows) > targetPages)
      this.#write(Infinity);
  }

  /** Writes the largest of those that have so many full pages, until all fit in `roomPages`. */
  shrink(roomPages: number, leastPages = 0): void {
    for (let oldest, overPages = this.pages - roomPages; overPages > 0 && (oldest = this.#cohorts[0]);) {
      const freedPages = this.#pagesPast(oldest.writtenRows) - this.limits.floorPages;
      const fullPages = ((this.#fullRows - oldest.writtenRows) / this.unit.rows) * this.unit.pages;
      if (freedPages === 0 || fullPages < leastPages) return;
      overPages -= freedPages * this.#write(Math.ceil(overPages / freedPages));
    }
  }

  /** Up to so many of the oldest. Returns how many. */
  #write(most: number): number {
    const oldest = this.#cohorts[0]!;
    const count = Math.min(oldest.count, most);
    if ((oldest.count -= count) === 0) this.#cohorts.shift();
    this.count -= count;
    this.add(count);
    return count;
  }

  /** A row that fills pages alone is still waiting for them. */
  get #fullRows(): number {
    return this.unit.rows === 1 ? Math.max(0, this.#rows - 1) : this.#rows - (this.#rows % this.unit.rows);
  }

  #pagesPast(writtenRows: number): number {
    return Math.max(
      this.limits.floorPages,
      Math.ceil((this.#rows - writtenRows) / this.unit.rows) * this.unit.pages,
    );
  }
}
