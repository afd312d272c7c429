/**
 * Output buffers that fill at one pace, in rounds. The one that was written longest ago is the largest, so those
 * written in the same round need only be counted.
 */
export class LargestFirst {
  count = 0;
  writes = 0;
  /** Whether the round's pages are full, so that a write leaves nothing behind. */
  areFull = false;
  #round = 0;
  /** The oldest first. */
  readonly #cohorts: { count: number; readonly round: number }[] = [];

  constructor(
    /** What a buffer gains in a round, what it always keeps, and what it never grows beyond. */
    private readonly stepPages: number,
    private readonly limits: { readonly floorPages: number; readonly targetPages: number },
  ) {}

  get pages(): number {
    return this.#cohorts.reduce((all, { count, round }) => all + count * this.#pagesSince(round), 0);
  }

  /** So many more, which have just been written. */
  add(count: number): void {
    const newest = this.#cohorts.at(-1);
    const round = this.#round + Number(this.areFull);
    if (newest?.round === round) newest.count += count;
    else this.#cohorts.push({ count, round });
    this.count += count;
  }

  grow(): void {
    this.#round++;
    this.areFull = false;
    this.shrink(0, this.limits.targetPages);
  }

  /** Writes the largest of those that are over `abovePages`, until all fit in `roomPages`. */
  shrink(roomPages: number, abovePages = this.limits.floorPages): void {
    for (let oldest, overPages = this.pages - roomPages; overPages > 0 && (oldest = this.#cohorts[0]);) {
      const pages = this.#pagesSince(oldest.round);
      if (pages <= abovePages) return;
      const freedPages = pages - this.limits.floorPages;
      const count = Math.min(oldest.count, Math.ceil(overPages / freedPages));
      if ((oldest.count -= count) === 0) this.#cohorts.shift();
      overPages -= count * freedPages;
      this.writes += count;
      this.count -= count;
      this.add(count);
    }
  }

  #pagesSince(round: number): number {
    return Math.max(this.limits.floorPages, (1 + this.#round - round) * this.stepPages);
  }
}
