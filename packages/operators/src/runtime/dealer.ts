import { pagesOf } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';

/** The least that moves at once: a page of rows, or all the pages of one row that is wider than a page. */
export interface Batch {
  readonly rows: number;
  readonly pages: number;
}

export function batchOf(rowBytes: number, pageBytes: number): Batch {
  return { rows: Math.max(1, Math.floor(pageBytes / rowBytes)), pages: pagesOf(1, rowBytes, pageBytes) };
}

/** Hashes rows into output buffers, one for each destination. */
export interface Dealer {
  /** All that were added. */
  readonly rows: number;
  /** The destination to start with, in any round of them all. */
  readonly first: number;
  readonly hasBatch: boolean;
  add(rows: number): void;
  /** Takes a full batch out, and says whose it is. */
  deal(): number;
  /** Takes out the full batches, up to `most`, and says how many. */
  dealMany(most: number): number;
  dealtTo(destination: number): number;
  /** The rows still buffered for a destination, if those that do not divide evenly go from `firstExtra` on. */
  leftFor(destination: number, firstExtra?: number): number;
}

/**
 * For uniform keys. A batch comes out only once there are rows enough to fill every buffer, which lets the totals
 * come out even whenever the rows end.
 */
export class EvenDealer implements Dealer {
  #rows = 0;
  #dealtBatches = 0;

  constructor(
    private readonly destinations: number,
    private readonly batchRows: number,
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

  deal(): number {
    return (this.first + this.#dealtBatches++) % this.destinations;
  }

  dealMany(most: number): number {
    const full = Math.floor(this.#rows / this.batchRows) - this.destinations + 1 - this.#dealtBatches;
    const batches = Math.max(0, Math.min(most, full));
    this.#dealtBatches += batches;
    return batches;
  }

  dealtTo(destination: number): number {
    return this.#shareOf(this.#dealtBatches, destination, this.first) * this.batchRows;
  }

  leftFor(destination: number, firstExtra = 0): number {
    return this.#shareOf(this.#rows, destination, firstExtra) - this.dealtTo(destination);
  }

  #shareOf(total: number, destination: number, start: number): number {
    const { destinations } = this;
    return shareOf(total, destinations, (destination - start + destinations) % destinations);
  }
}
