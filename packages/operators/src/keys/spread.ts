import { Quota } from '../runtime/quota.js';

/** Deals the rows of a stream among parts, evenly interleaved, so that each ends with exactly its total. */
export class Spread {
  /** A binary tree, from 1: how many of the rows that reach a node go to its left. The leaves are the parts. */
  readonly #lefts: Quota[] = [];
  readonly #leaves: number;
  #leftRows: number;

  constructor(totals: ArrayLike<number>) {
    const leaves = (this.#leaves = 2 ** Math.ceil(Math.log2(Math.max(1, totals.length))));
    const sums = new Float64Array(2 * leaves);
    sums.set(totals, leaves);
    for (let node = leaves - 1; node > 0; node--) {
      sums[node] = sums[2 * node]! + sums[2 * node + 1]!;
      this.#lefts.push(new Quota(sums[2 * node]!, sums[node]!));
    }
    this.#leftRows = sums[1]!;
  }

  /** Calls `give` for each part that gets some of these next rows. */
  deal(rows: number, give: (part: number, rows: number) => void): void {
    if ((this.#leftRows -= rows) < 0) throw new Error('more rows came than the parts have');
    this.#deal(1, rows, give);
  }

  #deal(node: number, rows: number, give: (part: number, rows: number) => void): void {
    if (rows === 0) return;
    if (node >= this.#leaves) return give(node - this.#leaves, rows);
    const left = this.#lefts[this.#leaves - 1 - node]!.of(rows);
    this.#deal(2 * node, left, give);
    this.#deal(2 * node + 1, rows - left, give);
  }
}
