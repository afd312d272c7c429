import type { PagedFile, PoolClient, Process, Wait, Withdrawable } from '@mixload/core';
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

/** Keeps a scan's next pages on their way, so that several disks work for it while it computes. */
export class ReadAhead implements Withdrawable {
  readonly #slots: Slot[];

  constructor(
    private readonly task: Task,
    private readonly file: PagedFile,
    private nextPage: number,
    private readonly lastPage: number,
    pages: number,
  ) {
    this.#slots = Array.from({ length: pages + 1 }, () => new Slot(task.process.priority));
  }

  /** Pages must be asked for in order. */
  fetch(page: number): Wait {
    const { task } = this;
    const { pool } = task.node;
    const slots = this.#slots;
    const { misses } = pool;
    for (const end = Math.min(this.lastPage + 1, page + slots.length); this.nextPage < end; this.nextPage++) {
      pool.fetch(
        slots[this.nextPage % slots.length]!,
        this.file,
        this.nextPage,
        'hate',
        this.lastPage - this.nextPage,
      );
    }
    task.usage.pagesRead += pool.misses - misses;
    task.charge((pool.misses - misses) * task.costs.startIo);
    const slot = slots[page % slots.length]!;
    if (!slot.request) return false;
    slot.scan = task.process;
    return task.process.waitFor(this);
  }

  /** Pages already asked for still arrive. */
  withdraw(): void {
    for (const slot of this.#slots) slot.scan = undefined;
  }
}
