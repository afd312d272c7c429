/** Picks `part` of every `whole` rows as they pass, evenly and with no rounding error in the total. */
export class Quota {
  #seen = 0;
  #picked = 0;

  constructor(
    readonly part: number,
    private readonly whole: number,
  ) {}

  get picked(): number {
    return this.#picked;
  }

  /** How many of these next rows are picked. */
  of(rows: number): number {
    const before = this.#picked;
    this.#seen += rows;
    if (this.#seen === this.whole) this.#picked = this.part;
    else if (this.whole > 0) this.#picked = Math.floor((this.#seen * this.part) / this.whole);
    return this.#picked - before;
  }
}
