/** The lists that a frame can be on. Those of cached pages are in order of use, and are evicted in this order. */
export const LISTS = { none: 0, hate: 1, aged: 2, plain: 3, love: 4, reading: 5 } as const;

const CHUNK_BITS = 5;
const CHUNK_FRAMES = 2 ** CHUNK_BITS;

/** Where one file's pages are in a pool. Neighbours share a chunk of frames, so a scan seldom has to search. */
export class PageTable {
  /** Made for a second chunk. Until then the last one is the only one, as in most of a large catalog's files. */
  #chunks: Map<number, number> | undefined;
  #lastKey = -1;
  #lastChunk = 0;

  constructor(
    /** A frame holds a block of this many pages. */
    readonly framePages: number,
    /** For pages that may be nowhere else. */
    readonly onPushedOut?: (page: number) => void,
  ) {}

  /** 0 for none. */
  get(key: number): number {
    if (key === this.#lastKey) return this.#lastChunk;
    if (!this.#chunks) return 0;
    this.#lastKey = key;
    return (this.#lastChunk = this.#chunks.get(key) ?? 0);
  }

  set(key: number, chunk: number): void {
    if (this.#lastChunk !== 0) this.#chunks ??= new Map([[this.#lastKey, this.#lastChunk]]);
    this.#chunks?.set(key, chunk);
    this.#lastKey = key;
    this.#lastChunk = chunk;
  }

  delete(key: number): void {
    if (this.#chunks?.delete(key) && this.#chunks.size === 0) this.#chunks = undefined;
    this.#lastKey = -1;
    this.#lastChunk = 0;
  }
}

/**
 * A buffer pool's frames, as numbers on linked lists. A page's frame follows from its chunk, so a scanned page
 * costs nine bytes. Chunk 0 holds the lists' own heads.
 */
export class Frames {
  /** For each frame: the one before it and the one after it. */
  #links = new Int32Array(2 * CHUNK_FRAMES);
  #lists = new Uint8Array(CHUNK_FRAMES);
  /** By chunk. */
  readonly #tables: (PageTable | undefined)[] = [undefined];
  readonly #keys = [0];
  readonly #used = [0];
  readonly #freeChunks: number[] = [];

  constructor() {
    for (const list of Object.values(LISTS)) this.#links.fill(list, 2 * list, 2 * list + 2);
  }

  /** The frame that holds a page, or 0. */
  find(table: PageTable, page: number): number {
    const key = Math.floor(page / CHUNK_FRAMES);
    const frame = table.get(key) * CHUNK_FRAMES + (page & (CHUNK_FRAMES - 1));
    return this.#lists[frame] === LISTS.none ? 0 : frame;
  }

  listOf(frame: number): number {
    return this.#lists[frame]!;
  }

  tableOf(frame: number): PageTable {
    return this.#tables[frame >> CHUNK_BITS]!;
  }

  pageOf(frame: number): number {
    return this.#keys[frame >> CHUNK_BITS]! * CHUNK_FRAMES + (frame & (CHUNK_FRAMES - 1));
  }

  /** The least recently used frame of the first list that has one. There must be one. */
  get victim(): number {
    let list: number = LISTS.hate;
    while (this.#links[2 * list + 1] === list) list++;
    return this.#links[2 * list + 1]!;
  }

  add(table: PageTable, page: number, list: number): number {
    const key = Math.floor(page / CHUNK_FRAMES);
    const chunk = table.get(key) || this.#openChunk(table, key);
    const frame = chunk * CHUNK_FRAMES + (page & (CHUNK_FRAMES - 1));
    this.#used[chunk]!++;
    this.#append(frame, list);
    return frame;
  }

  moveToEnd(frame: number, list: number): void {
    this.#unlink(frame);
    this.#append(frame, list);
  }

  free(frame: number): void {
    const chunk = frame >> CHUNK_BITS;
    const table = this.#tables[chunk]!;
    this.#unlink(frame);
    this.#lists[frame] = LISTS.none;
    if (--this.#used[chunk]! === 0) {
      table.delete(this.#keys[chunk]!);
      this.#freeChunks.push(chunk);
    }
  }

  #openChunk(table: PageTable, key: number): number {
    const chunk = this.#freeChunks.pop() ?? this.#used.push(0) - 1;
    if (chunk * CHUNK_FRAMES === this.#lists.length) {
      const [links, lists] = [this.#links, this.#lists];
      const frames = Math.ceil(1.5 * chunk) * CHUNK_FRAMES;
      (this.#links = new Int32Array(2 * frames)).set(links);
      (this.#lists = new Uint8Array(frames)).set(lists);
    }
    this.#tables[chunk] = table;
    this.#keys[chunk] = key;
    table.set(key, chunk);
    return chunk;
  }

  #append(frame: number, list: number): void {
    const links = this.#links;
    const last = links[2 * list]!;
    links[2 * frame] = last;
    links[2 * frame + 1] = this.#lists[frame] = list;
    links[2 * last + 1] = links[2 * list] = frame;
  }

  #unlink(frame: number): void {
    const links = this.#links;
    const before = links[2 * frame]!;
    const after = links[2 * frame + 1]!;
    links[2 * before + 1] = after;
    links[2 * after] = before;
  }
}
