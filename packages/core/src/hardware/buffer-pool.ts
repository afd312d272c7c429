import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import type { VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import { Frames, LISTS } from './frames.js';
import { PageTable } from './page-table.js';

/** Hated pages are evicted first, then plain ones, and loved ones last; each kind least recently used first. */
export type Hint = 'hate' | 'plain' | 'love';

/** A client that can also be woken by an event of its own. */
export interface PoolClient extends Client {
  sleep(seconds: number): unknown;
}

/** A file whose pages one buffer pool can cache. */
export abstract class PagedFile {
  /** @internal */
  readonly table = new PageTable();

  /** Starts to read a page from wherever it lies. See `Disk.read`. */
  abstract read(client: Client, page: number, pagesAhead: number): Wait;
}

/** A page on its way from the disk, and whoever waits for it. */
class Reading implements Client, Withdrawable {
  frame = 0;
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
  /** By frame. */
  readonly #tables: (PageTable | undefined)[] = Array<undefined>(4).fill(undefined);
  readonly #pages: number[] = [0, 0, 0, 0];
  readonly #readings: Reading[] = [];
  readonly #spareReadings: Reading[] = [];
  readonly #reserved: BusyMeter;
  #capacityPages: number;
  #cachedPages = 0;

  constructor(
    clock: VirtualClock,
    private readonly memoryBytes: number,
    private readonly pageBytes: number,
  ) {
    this.#reserved = new BusyMeter(clock);
    this.#capacityPages = Math.floor(memoryBytes / pageBytes);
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
    this.#capacityPages = Math.floor((this.memoryBytes - totalBytes) / this.pageBytes);
    this.#evictDownTo(this.#capacityPages);
  }

  /** Whether the page is here, or already on its way for another reader. */
  has(file: PagedFile, page: number): boolean {
    return file.table.get(page) !== 0;
  }

  /** Waits until the page is here, reading it if nobody else is. */
  fetch(process: PoolClient, file: PagedFile, page: number, hint: Hint, pagesAhead = 0): Wait {
    const frame = file.table.get(page);
    const list = hint === 'hate' ? LISTS.hate : hint === 'love' ? LISTS.love : LISTS.plain;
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

  /** @internal */
  endReading(reading: Reading, hasArrived: boolean): void {
    const last = this.#readings.pop()!;
    if (last !== reading) (this.#readings[reading.position] = last).position = reading.position;
    this.#spareReadings.push(reading);
    if (!hasArrived || this.#capacityPages === 0) return this.#drop(reading.frame);
    this.#evictDownTo(this.#capacityPages - 1);
    this.#frames.moveToEnd(reading.frame, reading.list);
    this.#cachedPages++;
  }

  #read(process: PoolClient, file: PagedFile, page: number, list: number, pagesAhead: number): Wait {
    const reading = this.#spareReadings.pop() ?? new Reading(this);
    const frame = (reading.frame = this.#frames.allocate(LISTS.reading));
    this.misses++;
    this.#tables[frame] = file.table;
    this.#pages[frame] = page;
    file.table.add(page, frame);
    reading.list = list;
    reading.first = process;
    reading.others = undefined;
    reading.position = this.#readings.push(reading) - 1;
    if (file.read(reading, page, pagesAhead)) return process.waitFor(reading, 'disk');
    this.endReading(reading, true);
    return false;
  }

  #evictDownTo(pages: number): void {
    for (; this.#cachedPages > pages; this.#cachedPages--) this.#drop(this.#frames.victim);
  }

  #drop(frame: number): void {
    this.#tables[frame]!.delete(this.#pages[frame]!);
    this.#frames.free(frame);
  }
}
