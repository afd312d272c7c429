/** A disk's cache: a few contexts, taken in turn, each holding one run of prefetched pages. */
export class PrefetchCache {
  /** By context: its first page, the page past its last, and when the first began to pass under the head. */
  readonly #firsts: Float64Array;
  readonly #ends: Float64Array;
  readonly #startSeconds: Float64Array;
  #turn = 0;

  constructor(
    contexts: number,
    private readonly pageSeconds: number,
  ) {
    const all = new Float64Array(3 * contexts);
    this.#firsts = all.subarray(0, contexts);
    this.#ends = all.subarray(contexts, 2 * contexts);
    this.#startSeconds = all.subarray(2 * contexts);
  }

  fill(first: number, pages: number, startSeconds: number): void {
    const context = this.#turn;
    this.#firsts[context] = first;
    this.#ends[context] = first + pages;
    this.#startSeconds[context] = startSeconds;
    this.#turn = (context + 1) % this.#firsts.length;
  }

  /** When the last of these pages is, or was, in the cache; -1 if no context has them all. */
  readySeconds(address: number, pages: number): number {
    for (let context = 0; context < this.#firsts.length; context++) {
      const first = this.#firsts[context]!;
      if (address < first || address + pages > this.#ends[context]!) continue;
      return this.#startSeconds[context]! + (address + pages - first) * this.pageSeconds;
    }
    return -1;
  }

  /** Forgets the contexts that a write makes stale. */
  invalidate(address: number, pages: number): void {
    for (let context = 0; context < this.#firsts.length; context++) {
      if (address < this.#ends[context]! && address + pages > this.#firsts[context]!) this.#ends[context] = 0;
    }
  }
}
