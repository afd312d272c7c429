import type { Process, Wait } from '@mixload/core';
import type { Errand, Hint, PagedFile, PoolClient, Withdrawable } from '@mixload/core/internal';
import type { Task } from './task.js';

/** Waits for one page in a scan's place. */
class Slot implements PoolClient {
  request: Withdrawable | undefined;
  scan: Process | undefined;

  constructor(readonly priority: number) {}

  waitFor(request: Withdrawable): Wait {
    this.request = request;
    return true;
  }

  wake(): void {
    const { scan } = this;
    this.request = this.scan = undefined;
    scan?.wake();
  }

  sleep(): void {
    this.scan?.sleep(0);
    this.request = this.scan = undefined;
  }
}

/** The pages that a scan will want, in order. */
export interface Itinerary {
  readonly file: PagedFile;
  readonly count: number;
  /** Called once for each, in order. */
  readonly pageAt: (turn: number) => number;
  readonly hint: Hint;
  readonly isSequential: boolean;
}

/** Fetches a scan's pages, and keeps the next few on their way, so that several disks work while it computes. */
export class ReadAhead implements Errand, Withdrawable {
  readonly #slots: Slot[];
  /** Whether it asks for a page only once it has the one before, so that it never has two on their way. */
  readonly #isSerial: boolean;
  #turn = 0;
  #asked = 0;
  #isDue = false;

  constructor(
    private readonly task: Task,
    private readonly itinerary: Itinerary,
  ) {
    const { readAheadPages, doubleBuffers = false } = task.query.cluster;
    this.#isSerial = doubleBuffers && readAheadPages === 0 && itinerary.isSequential;
    const length = readAheadPages > 0 || this.#isSerial ? readAheadPages + 1 : 0;
    this.#slots = Array.from({ length }, () => new Slot(task.process.priority));
  }

  /** Waits for the next page. */
  next(): Wait {
    if (this.#slots.length > 0) {
      this.#isDue = true;
      return this.task.process.runErrand(this);
    }
    const { file, pageAt, hint } = this.itinerary;
    const turn = this.#turn++;
    return this.task.fetch(file, pageAt(turn), hint, this.#pagesAfter(turn));
  }

  advance(): Wait {
    const { task } = this;
    if (this.#isDue) {
      if (task.pay()) return true;
      this.#isDue = false;
      this.#ask();
      const slot = this.#slots[this.#turn++ % this.#slots.length]!;
      if (slot.request) {
        slot.scan = task.process;
        return task.process.waitFor(this, 'disk');
      }
    }
    if (this.#isSerial) this.#ask();
    return false;
  }

  /** Pages already asked for still arrive. */
  withdraw(): void {
    for (const slot of this.#slots) slot.scan = undefined;
  }

  /** Fills the free slots. */
  #ask(): void {
    const { task } = this;
    const { file, count, pageAt, hint } = this.itinerary;
    const { pool } = task.node;
    const slots = this.#slots;
    const { misses } = pool;
    for (const end = Math.min(count, this.#turn + slots.length); this.#asked < end; this.#asked++) {
      pool.fetch(
        slots[this.#asked % slots.length]!,
        file,
        pageAt(this.#asked),
        hint,
        this.#pagesAfter(this.#asked),
      );
    }
    task.usage.pagesRead += pool.misses - misses;
    task.charge((pool.misses - misses) * task.costs.startIo);
  }

  #pagesAfter(turn: number): number {
    return this.itinerary.isSequential ? this.itinerary.count - turn - 1 : 0;
  }
}
