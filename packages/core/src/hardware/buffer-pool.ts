import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import type { VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import { Frames, LISTS, PageTable } from './frames.js';

/** Hated pages are evicted first, then plain ones, and loved ones last; each kind least recently used first. */
export type Hint = 'hate' | 'plain' | 'love';

/** A client that can also be woken by an event of its own. */
export interface PoolClient extends Client {
  sleep(seconds: number): unknown;
}

/** A file whose pages one buffer pool can cache. */
export abstract class PagedFile {
  /** @internal */
  readonly table: PageTable;

  constructor(
    /** What the pool takes for one page is a block of so many. */
    blockPages = 1,
    /** So many of its first pages, or blocks, are always in memory, outside the pool. */
    readonly residentPages = 0,
  ) {
    this.table = new PageTable(blockPages);
  }

  /** Starts to read a page from wherever it lies. See `Disk.read`. */
  abstract read(client: Client, page: number, pagesAhead: number): Wait;
}

/** A file whose pages are made in a buffer pool. It must save those that are pushed out. */
export abstract class PageableFile {
  /** @internal */
  readonly table = new PageTable(1, (page) => this.pushedOut(page));

  protected abstract pushedOut(page: number): void;
}

/** A page on its way from the disk, and whoever waits for it. */
class Reading implements Client, Withdrawable {
  frame = 0;
  pages = 0;
  list = 0;
  /** Among the pool's readings. */
  position = 0;
  first!: PoolClient;
  others: PoolClient[] | undefined;
  #request!: Withdrawable;

  constructor(private readonly pool: BufferPool) {}

  get priority(): number {
    return this.first.priority;
  }

  waitFor(request: Withdrawable): Wait {
    this.#request = request;
    return true;
  }

  wake(): void {
    const { first, others } = this;
    this.pool.endReading(this, true);
    if (others) for (const reader of others) reader.sleep(0);
    first.wake();
  }

  withdraw(process: Client): void {
    const [first, ...others] = [this.first, ...(this.others ?? [])].filter((reader) => reader !== process);
    this.others = others;
    if (first) return void (this.first = first);
    this.#request.withdraw(process);
    this.pool.endReading(this, false);
  }
}

/** A node's memory: what is not reserved for operators caches pages. It costs only the pages that it holds. */
export class BufferPool {
  /** How many pages have had to be read. */
  misses = 0;
  readonly #frames = new Frames();

  readonly #readings: Reading[] = [];
  readonly #spareReadings: Reading[] = [];
  #nextReading = new Reading(this);
  readonly #reserved: BusyMeter;
  readonly #hatedList: number;
  readonly #lovedList: number;
  #unreservedPages: number;
  #pinnedPages = 0;
  #capacityPages: number;
  #cachedPages = 0;

  constructor(
    clock: VirtualClock,
    private readonly memoryBytes: number,
    private readonly pageBytes: number,
    heedsHints = true,
  ) {
    this.#reserved = new BusyMeter(clock);
    this.#hatedList = heedsHints ? LISTS.hate : LISTS.plain;
    this.#lovedList = heedsHints ? LISTS.love : LISTS.plain;
    this.#capacityPages = this.#unreservedPages = Math.floor(memoryBytes / pageBytes);
  }

  /** The reserved share of memory × seconds, up to now. */
  get reservedSeconds(): number {
    return this.#reserved.area;
  }

  /** Sets how much is reserved in all, evicting pages to make the room. */
  reserve(totalBytes: number): void {
    if (totalBytes > this.memoryBytes) {
      throw new RangeError(`cannot reserve ${totalBytes} bytes of ${this.memoryBytes}`);
    }
    this.#reserved.set(totalBytes / this.memoryBytes);
    this.#unreservedPages = Math.floor((this.memoryBytes - totalBytes) / this.pageBytes);
    this.#resize();
  }

  /** Takes frames out of use, or with a negative count gives them back. With none left, it caches nothing. */
  pin(pages: number): void {
    this.#pinnedPages += pages;
    this.#resize();
  }

  /** Whether the page is here, or already on its way for another reader. */
  has(file: PagedFile | PageableFile, page: number): boolean {
    return this.#frames.find(file.table, page) !== 0;
  }

  /** Waits until the page is here, reading it if nobody else is. */
  fetch(process: PoolClient, file: PagedFile, page: number, hint: Hint, pagesAhead = 0): Wait {
    if (page < file.residentPages) return false;
    const frame = this.#frames.find(file.table, page);
    const list = hint === 'hate' ? this.#hatedList : hint === 'love' ? this.#lovedList : LISTS.plain;
    if (frame === 0) return this.#read(process, file, page, list, pagesAhead);
    const current = this.#frames.listOf(frame);
    if (current === LISTS.reading) {
      const reading = this.#readings.find((each) => each.frame === frame)!;
      (reading.others ??= []).push(process);
      return process.waitFor(reading, 'disk');
    }
    // A scan that passes over a page which look-ups use does not make it the next victim.
    this.#frames.moveToEnd(frame, Math.max(list, current));
    return false;
  }

  /** Takes in pages that are not here, as plain ones. False if it is too small for them. */
  keep(file: PageableFile, first: number, pages: number): boolean {
    if (!this.#makeRoom(pages, LISTS.plain)) return false;
    for (let page = first; page < first + pages; page++) this.#frames.add(file.table, page, LISTS.plain);
    return true;
  }

  /** Marks a kept page as just used. An aged one is evicted next after those that are hated. */
  touch(file: PageableFile, page: number, isAged: boolean): void {
    this.#frames.moveToEnd(this.#frames.find(file.table, page), isAged ? LISTS.aged : LISTS.plain);
  }

  /** Forgets a page, if it is here. */
  drop(file: PageableFile, page: number): void {
    const frame = this.#frames.find(file.table, page);
    if (frame === 0) return;
    this.#frames.free(frame);
    this.#cachedPages--;
  }

  /** @internal */
  endReading(reading: Reading, hasArrived: boolean): void {
    const last = this.#readings.pop()!;
    if (last !== reading) (this.#readings[reading.position] = last).position = reading.position;
    this.#spareReadings.push(reading);
    if (hasArrived && this.#makeRoom(reading.pages, reading.list))
      this.#frames.moveToEnd(reading.frame, reading.list);
    else this.#frames.free(reading.frame);
  }

  #read(process: PoolClient, file: PagedFile, page: number, list: number, pagesAhead: number): Wait {
    const { table } = file;
    const reading = this.#nextReading;
    this.misses++;
    reading.first = process;
    if (!file.read(reading, page, pagesAhead)) {
      if (this.#makeRoom(table.framePages, list)) this.#frames.add(table, page, list);
      return false;
    }
    this.#nextReading = this.#spareReadings.pop() ?? new Reading(this);
    reading.frame = this.#frames.add(table, page, LISTS.reading);
    reading.pages = table.framePages;
    reading.list = list;
    reading.others = undefined;
    reading.position = this.#readings.push(reading) - 1;
    return process.waitFor(reading, 'disk');
  }

  #resize(): void {
    this.#capacityPages = Math.max(0, this.#unreservedPages - this.#pinnedPages);
    this.#evictDownTo(this.#capacityPages, false);
  }

  /** False if the pool is too small to keep that many at all, or they are not worth what they would push out. */
  #makeRoom(pages: number, list: number): boolean {
    if (pages > this.#capacityPages) return false;
    if (!this.#evictDownTo(this.#capacityPages - pages, list === LISTS.hate)) return false;
    this.#cachedPages += pages;
    return true;
  }

  #evictDownTo(pages: number, sparesPageable: boolean): boolean {
    const frames = this.#frames;
    while (this.#cachedPages > pages) {
      const { victim } = frames;
      const table = frames.tableOf(victim);
      if (table.onPushedOut && sparesPageable) return false;
      frames.free(victim);
      this.#cachedPages -= table.framePages;
      table.onPushedOut?.(frames.pageOf(victim));
    }
    return true;
  }
}
