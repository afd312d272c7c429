import { sumOf } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';

/** Whether parts have these totals if rows are dealt to them in turn. */
export function areEven(totals: readonly number[]): boolean {
  const all = sumOf(totals, (rows) => rows);
  return totals.every((rows, at) => rows === shareOf(all, totals.length, at));
}

/** Deals the rows of a stream to some parts in turn, from the first. */
export class Rotation {
  #next = 0;

  constructor(private readonly parts: number) {}

  /** Calls `give` once for each part that gets some of these next rows, in the order of their turns. */
  deal(rows: number, give: (part: number, rows: number) => void): void {
    const { parts } = this;
    for (let turn = 0; turn < Math.min(rows, parts); turn++)
      give((this.#next + turn) % parts, shareOf(rows, parts, turn));
    this.#next = (this.#next + rows) % parts;
  }
}
