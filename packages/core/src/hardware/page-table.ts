const CHUNK_PAGES = 32;

interface Chunk {
  readonly frames: number[];
  used: number;
}

/** Which frame holds each of one file's pages. Neighbours share a chunk, so a scan seldom has to search. */
export class PageTable {
  readonly #chunks = new Map<number, Chunk>();
  #lastKey = -1;
  #last: Chunk | undefined;

  /** 0 if no frame does. */
  get(page: number): number {
    return this.#chunkOf(page)?.frames[page % CHUNK_PAGES] ?? 0;
  }

  add(page: number, frame: number): void {
    let chunk = this.#chunkOf(page);
    if (!chunk) {
      chunk = this.#last = { frames: Array<number>(CHUNK_PAGES).fill(0), used: 0 };
      this.#chunks.set(this.#lastKey, chunk);
    }
    chunk.frames[page % CHUNK_PAGES] = frame;
    chunk.used++;
  }

  delete(page: number): void {
    const chunk = this.#chunkOf(page)!;
    chunk.frames[page % CHUNK_PAGES] = 0;
    if (--chunk.used > 0) return;
    this.#chunks.delete(this.#lastKey);
    this.#last = undefined;
  }

  #chunkOf(page: number): Chunk | undefined {
    const key = Math.floor(page / CHUNK_PAGES);
    if (key !== this.#lastKey) {
      this.#lastKey = key;
      this.#last = this.#chunks.get(key);
    }
    return this.#last;
  }
}
