/** A disk's cache: a few contexts, taken in turn, each holding one run of prefetched pages. */
export class PrefetchCache {
  readonly #contexts: { first: number; end: number; firstReadySeconds: number }[] = [];
  #turn = 0;

  constructor(
    private readonly contextCount: number,
    private readonly pageSeconds: number,
  ) {}

  /** Records pages that start to pass under the head at `startSeconds`. */
  fill(first: number, pages: number, startSeconds: number): void {
    this.#contexts[this.#turn] = {
      first,
      end: first + pages,
      firstReadySeconds: startSeconds + this.pageSeconds,
    };
    this.#turn = (this.#turn + 1) % this.contextCount;
  }

  /** When the last of these pages is, or was, in the cache; -1 if no context has them all. */
  readySeconds(address: number, pages: number): number {
    for (const { first, end, firstReadySeconds } of this.#contexts) {
      if (address < first || address + pages > end) continue;
      return firstReadySeconds + (address + pages - 1 - first) * this.pageSeconds;
    }
    return -1;
  }

  /** Forgets the contexts that a write makes stale. */
  invalidate(address: number, pages: number): void {
    for (const context of this.#contexts) {
      if (address < context.end && address + pages > context.first) context.end = context.first;
    }
  }
}
