/** A context's first page, the page past its last, and when the first began to pass under the head. */
const [FIRST, END, START_SECONDS, FIELDS] = [0, 1, 2, 3];

/** A disk's cache: a few contexts, taken in turn, each holding one run of prefetched pages. */
export class PrefetchCache {
  readonly #contexts: number[];
  #turn = 0;

  constructor(
    contexts: number,
    private readonly pageSeconds: number,
  ) {
    this.#contexts = Array.from({ length: FIELDS * contexts }, () => -Infinity);
  }

  fill(first: number, pages: number, startSeconds: number): void {
    const contexts = this.#contexts;
    const at = this.#turn;
    contexts[at + FIRST] = first;
    contexts[at + END] = first + pages;
    contexts[at + START_SECONDS] = startSeconds;
    this.#turn = (at + FIELDS) % contexts.length;
  }

  /** When the last of these pages is, or was, in the cache; -1 if no context has them all. */
  readySeconds(address: number, pages: number): number {
    const contexts = this.#contexts;
    for (let at = 0; at < contexts.length; at += FIELDS) {
      const first = contexts[at + FIRST]!;
      if (address < first || address + pages > contexts[at + END]!) continue;
      return contexts[at + START_SECONDS]! + (address + pages - first) * this.pageSeconds;
    }
    return -1;
  }

  /** Forgets the contexts that a write makes stale. */
  invalidate(address: number, pages: number): void {
    const contexts = this.#contexts;
    for (let at = 0; at < contexts.length; at += FIELDS) {
      if (address < contexts[at + END]! && address + pages > contexts[at + FIRST]!) contexts[at + END] = 0;
    }
  }
}
