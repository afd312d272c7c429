import { pagesOf, shareOf } from '@mixload/core';

/** The least that moves at once: a page of rows, or all the pages of one row that is wider than a page. */
export interface Batch {
  readonly rows: number;
  readonly pages: number;
}

export function batchOf(rowBytes: number, pageBytes: number): Batch {
  return { rows: Math.max(1, Math.floor(pageBytes / rowBytes)), pages: pagesOf(1, rowBytes, pageBytes) };
}

/**
 * Hashes rows with uniform keys into output buffers, one for each destination. A batch comes out only once
 * there are rows enough to fill every buffer, which lets the totals come out even whenever the rows end.
 */
export class Dealer {
  #rows = 0;
  #dealtBatches = 0;

  constructor(
    private readonly destinations: number,
    private readonly batchRows: number,
    /** Where the first batch goes. */
    readonly first = 0,
  ) {}

  get rows(): number {
    return this.#rows;
  }

  add(rows: number): void {
    this.#rows += rows;
  }

  get hasBatch(): boolean {
    return this.#rows >= (this.#dealtBatches + this.destinations) * this.batchRows;
  }

  /** Takes a full batch out, and says whose it is. */
  deal(): number {
    return (this.first + this.#dealtBatches++) % this.destinations;
  }

  /** Takes out the full batches, up to `most`, and says how many. */
  dealMany(most: number): number {
    const full = Math.floor(this.#rows / this.batchRows) - this.destinations + 1 - this.#dealtBatches;
    const batches = Math.max(0, Math.min(most, full));
    this.#dealtBatches += batches;
    return batches;
  }

  dealtTo(destination: number): number {
    return this.#shareOf(this.#dealtBatches, destination, this.first) * this.batchRows;
  }

  /** The rows still buffered for a destination, if those that do not divide evenly go from `firstExtra` on. */
  leftFor(destination: number, firstExtra = 0): number {
    return this.#shareOf(this.#rows, destination, firstExtra) - this.dealtTo(destination);
  }

  #shareOf(total: number, destination: number, start: number): number {
    const { destinations } = this;
    return shareOf(total, destinations, (destination - start + destinations) % destinations);
  }
}
