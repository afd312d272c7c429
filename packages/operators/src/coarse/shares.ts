/** What the producers of a coarse exchange have in common: they fill the consumers' shares in turn. */
export class Shares {
  /** The producers that have not closed. */
  open: number;
  readonly #leftRows: number[];
  /** What part-filled pages and end marks have cost each consumer so far, and how much of that each has been sent. */
  #owedInstructions = 0;
  readonly #billedInstructions: number[];
  readonly #isEven: boolean;
  #turn = 0;

  constructor(
    private readonly totals: readonly number[],
    producers: number,
  ) {
    this.open = producers;
    this.#leftRows = [...totals];
    this.#isEven = totals.every((rows) => Math.abs(rows - totals[0]!) <= 1);
    this.#billedInstructions = this.#leftRows.map(() => 0);
  }

  /** The next consumer that is still short of its share; with uneven shares, the one that is furthest behind. */
  next(): number {
    const { length } = this.#leftRows;
    if (!this.#isEven) {
      const behind = this.#leftRows.map((rows, at) => rows / (this.totals[at] || 1));
      this.#turn = behind.indexOf(Math.max(...behind));
    }
    for (let tried = 0; tried < length; tried++) {
      const at = this.#turn++ % length;
      if (this.#leftRows[at]! > 0) return at;
    }
    throw new Error('an operator gave more rows than it has');
  }

  /** How many of these rows a consumer takes. */
  take(consumer: number, rows: number): number {
    const taken = Math.min(rows, this.#leftRows[consumer]!);
    this.#leftRows[consumer]! -= taken;
    return taken;
  }

  owe(instructions: number): void {
    this.#owedInstructions += instructions / this.#leftRows.length;
  }

  /** What a consumer has come to owe since it was last billed. */
  bill(consumer: number): number {
    const instructions = this.#owedInstructions - this.#billedInstructions[consumer]!;
    this.#billedInstructions[consumer] = this.#owedInstructions;
    return instructions;
  }
}
