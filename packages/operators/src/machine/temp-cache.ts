import type { Client } from '@mixload/core';
import { PageableFile, type BufferPool } from '@mixload/core/internal';
import type { Task } from '../runtime/task.js';
import type { Extents } from './temp-space.js';

/** A node's buffer pool, as a home for temporary pages. */
export class TempCache {
  /** The task that is making room for its pages just now. It pays for what that pushes out, and waits for it. */
  taker: Task | undefined;

  constructor(
    readonly pool: BufferPool,
    readonly ages: boolean,
  ) {}
}

/** Pages that were written together and are not yet on disk. They leave together, in one request. */
interface Unsaved {
  readonly writer: Task;
  readonly first: number;
  readonly pages: number;
}

/** Grants and look-ups have their memory at once, and what they push out is written with nobody waiting. */
const nobodyAt = (priority: number): Client => ({ priority, waitFor: () => true, wake() {} });

/** One temporary file's pages in the cache. After `write` or `read`, the task must keep up with its writes. */
export class CachedPages extends PageableFile {
  readonly #unsaved = new Map<number, Unsaved>();
  #endPage = 0;

  constructor(
    private readonly cache: TempCache,
    private readonly extents: Extents,
  ) {
    super();
  }

  write(writer: Task, first: number, pages: number): void {
    const unsaved = { writer, first, pages };
    // A reader beside the writer may have got ahead of it.
    if (first < this.#endPage) this.#drop(first, pages);
    if (!this.#keep(writer, first, pages)) return this.#save(unsaved, writer);
    for (let page = first; page < first + pages; page++) this.#unsaved.set(page, unsaved);
  }

  /** How many pages, short of `end`, are all here or all missing. */
  runFrom(first: number, end: number): number {
    const { pool } = this.cache;
    let page = first + 1;
    while (page < end && pool.has(this, page) === pool.has(this, first)) page++;
    return page - first;
  }

  /** Uses one such run. False if it must come from the disk. */
  read(reader: Task, first: number, pages: number): boolean {
    const { pool, ages } = this.cache;
    if (!pool.has(this, first)) {
      // Aged pages would be the next to go, so they take no awaited page's place.
      if (!ages) this.#keep(reader, first, pages);
      return false;
    }
    for (let page = first; page < first + pages; page++) pool.touch(this, page, ages);
    reader.count('tempCacheHits', pages);
    return true;
  }

  free(): void {
    this.#drop(0, this.#endPage);
    this.#endPage = 0;
  }

  protected pushedOut(page: number): void {
    const unsaved = this.#unsaved.get(page);
    if (!unsaved) return;
    this.#drop(unsaved.first, unsaved.pages);
    this.#save(unsaved, this.cache.taker);
  }

  #keep(task: Task, first: number, pages: number): boolean {
    const { cache } = this;
    this.#endPage = Math.max(this.#endPage, first + pages);
    cache.taker = task;
    const isKept = cache.pool.keep(this, first, pages);
    cache.taker = undefined;
    return isKept;
  }

  #drop(first: number, pages: number): void {
    for (let page = first; page < first + pages; page++) {
      this.#unsaved.delete(page);
      this.cache.pool.drop(this, page);
    }
  }

  /** The traffic counts for the query whose pages they are, whoever pushed them out. */
  #save({ writer, first, pages }: Unsaved, taker: Task | undefined): void {
    const { disk, address } = this.extents.find(first, pages);
    writer.usage.tempPagesWritten += pages;
    writer.usage.tempRequests++;
    if (!taker) return void disk.write(nobodyAt(writer.process.priority), address, pages);
    const { startIo, moveTempPage } = taker.costs;
    // A node with no disk has had its host start the request.
    taker.charge(pages * moveTempPage + (taker.node.tempCache === this.cache ? startIo : 0));
    taker.writes.start(disk, address, pages);
  }
}
