import { Line, type Place } from '../kernel/line.js';
import type { Process, Wait, Withdrawable } from '../kernel/process.js';
import type { VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import type { Disk, DiskClient } from './disk.js';

/** Hated pages are evicted first, then plain ones, and loved ones last; each kind least recently used first. */
export type Hint = 'hate' | 'plain' | 'love';

/** A file whose pages can be cached. The object's identity and a page number identify a page. */
export interface PagedFile {
  /** Starts to read a page from wherever it lies. See `Disk.read`. */
  read(client: DiskClient, page: number, pagesAhead: number): ReturnType<Disk['read']>;
}

class Frame implements DiskClient, Withdrawable {
  /** Both undefined while the page is on its way. */
  line: Line<Frame> | undefined;
  place: Place<Frame> | undefined;
  readers: Process[] | undefined;
  request: Withdrawable | undefined;

  constructor(
    private readonly pool: BufferPool,
    readonly frames: Map<number, Frame>,
    readonly page: number,
    readonly hint: Hint,
  ) {}

  waitFor(request: Withdrawable): Wait {
    this.request = request;
    return true;
  }

  wake(): void {
    const readers = this.readers!;
    this.readers = this.request = undefined;
    this.pool.keep(this, this.hint);
    for (let at = 1; at < readers.length; at++) readers[at]!.sleep(0);
    readers[0]!.wake();
  }

  withdraw(process: Process): void {
    this.readers = this.readers!.filter((reader) => reader !== process);
    if (this.readers.length > 0) return;
    this.request!.withdraw(process);
    this.frames.delete(this.page);
  }
}

/** A node's memory: what is not reserved for operators caches pages. It costs only the pages that it holds. */
export class BufferPool {
  readonly #files = new Map<PagedFile, Map<number, Frame>>();
  readonly #hated = new Line<Frame>();
  readonly #plain = new Line<Frame>();
  readonly #loved = new Line<Frame>();
  readonly #reserved: BusyMeter;
  #capacityPages: number;

  constructor(
    clock: VirtualClock,
    private readonly memoryBytes: number,
    private readonly pageBytes: number,
  ) {
    this.#reserved = new BusyMeter(clock);
    this.#capacityPages = Math.floor(memoryBytes / pageBytes);
  }

  get cachedPages(): number {
    return this.#hated.size + this.#plain.size + this.#loved.size;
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
    return this.#files.get(file)?.has(page) === true;
  }

  /** Waits until the page is here, reading it if nobody else is. */
  fetch(process: Process, file: PagedFile, page: number, hint: Hint, pagesAhead = 0): Wait {
    let frames = this.#files.get(file);
    if (!frames) this.#files.set(file, (frames = new Map<number, Frame>()));
    let frame = frames.get(page);
    if (!frame) {
      frames.set(page, (frame = new Frame(this, frames, page, hint)));
      if (file.read(frame, page, pagesAhead)) {
        frame.readers = [process];
        return process.waitFor(frame);
      }
    } else if (frame.readers) {
      frame.readers.push(process);
      return process.waitFor(frame);
    }
    this.keep(frame, hint);
    return false;
  }

  /** @internal */
  keep(frame: Frame, hint: Hint): void {
    const kept = frame.line;
    if (kept) kept.remove(frame.place!);
    else this.#evictDownTo(Math.max(0, this.#capacityPages - 1));
    if (this.#capacityPages === 0) return void frame.frames.delete(frame.page);
    // A scan that passes over a page which look-ups use does not make it the next victim.
    frame.line = hint === 'love' ? this.#loved : hint === 'plain' ? this.#plain : (kept ?? this.#hated);
    frame.place = frame.line.push(frame);
  }

  #evictDownTo(pages: number): void {
    while (this.cachedPages > pages) {
      const victim = (this.#hated.shift() ?? this.#plain.shift() ?? this.#loved.shift())!;
      victim.frames.delete(victim.page);
    }
  }
}
