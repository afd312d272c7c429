const QUARTERS = 4;

/** `slight` growth could be chance, and counts only with other evidence. */
export type Growth = 'none' | 'slight' | 'clear';

/** Watches how many of an open class's queries are unfinished, to tell a busy system from an overloaded one. */
export class Backlog {
  /** The least that it was in each quarter of the time from the class's start to the run's end. */
  readonly #floors = Array<number>(QUARTERS).fill(Infinity);
  #quarter = 0;
  #size = 0;
  #arrivals = 0;

  constructor(
    private readonly fromSeconds: number,
    private readonly untilSeconds: number,
  ) {}

  change(by: 1 | -1, nowSeconds: number): void {
    this.#advanceTo(nowSeconds);
    this.#size += by;
    if (by > 0) this.#arrivals++;
    else this.#floors[this.#quarter] = Math.min(this.#floors[this.#quarter]!, this.#size);
  }

  /**
   * A stable queue keeps falling back, however high it peaks. Past saturation even its low points rise, in
   * proportion to time, and beyond the √arrivals that chance explains.
   */
  growth(): Growth {
    if (this.untilSeconds === Infinity) return 'none';
    this.#advanceTo(this.untilSeconds);
    const [, second = 0, third = 0, fourth = 0] = this.#floors;
    const beyondChance = Math.max(4, Math.sqrt(this.#arrivals) / 2);
    if (second < third && third < fourth && fourth >= 1.5 * second && fourth >= beyondChance) return 'clear';
    return second > 0 && second <= third && third <= fourth && fourth >= 1.5 * second ? 'slight' : 'none';
  }

  #advanceTo(nowSeconds: number): void {
    const quarter = (QUARTERS * (nowSeconds - this.fromSeconds)) / (this.untilSeconds - this.fromSeconds);
    while (this.#quarter + 1 <= Math.min(quarter, QUARTERS - 1)) this.#floors[++this.#quarter] = this.#size;
  }
}
