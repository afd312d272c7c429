import { Line } from '@mixload/core/internal';
import type { Spread } from '../keys/spread.js';
import type { Dealer } from './dealer.js';

/** Hashes rows into output buffers whose shares differ. Several may draw on one spread. */
export class UnevenDealer implements Dealer {
  rows = 0;
  readonly #bufferedRows: number[];
  readonly #dealtRows: number[];
  /** A destination for each full batch. */
  readonly #full = new Line<number>();

  constructor(
    private readonly spread: Spread,
    destinations: number,
    private readonly batchRows: number,
    readonly first = 0,
  ) {
    this.#bufferedRows = Array<number>(destinations).fill(0);
    this.#dealtRows = Array<number>(destinations).fill(0);
  }

  add(rows: number): void {
    this.rows += rows;
    this.spread.deal(rows, this.#buffer);
  }

  get hasBatch(): boolean {
    return this.#full.size > 0;
  }

  deal(): number {
    const destination = this.#full.shift()!;
    this.#dealtRows[destination]! += this.batchRows;
    return destination;
  }

  dealMany(most: number): number {
    const batches = Math.min(most, this.#full.size);
    for (let count = 0; count < batches; count++) this.deal();
    return batches;
  }

  dealtTo(destination: number): number {
    return this.#dealtRows[destination]!;
  }

  leftFor(destination: number): number {
    return this.#bufferedRows[destination]!;
  }

  readonly #buffer = (destination: number, rows: number) => {
    const buffered = this.#bufferedRows[destination]! + rows;
    for (let left = buffered; left >= this.batchRows; left -= this.batchRows) this.#full.push(destination);
    this.#bufferedRows[destination] = buffered % this.batchRows;
  };
}
