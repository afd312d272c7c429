import type { Wait } from '@mixload/core';
import type { Errand, Hint, PagedFile } from '@mixload/core/internal';
import type { Task } from './task.js';

/** A task's errand to the buffer pool: pay for all that is owed, and then wait for the page. */
export class PageFetch implements Errand {
  #file: PagedFile | undefined;
  #page = 0;
  #hint: Hint = 'plain';
  #pagesAhead = 0;

  constructor(private readonly task: Task) {}

  start(file: PagedFile, page: number, hint: Hint, pagesAhead: number): Wait {
    const { task } = this;
    this.#file = file;
    this.#page = page;
    this.#hint = hint;
    this.#pagesAhead = pagesAhead;
    if (page >= file.residentPages && !task.node.pool.has(file, page)) task.charge(task.costs.startIo);
    return task.process.runErrand(this);
  }

  advance(): Wait {
    const { task } = this;
    const file = this.#file;
    if (!file) return false;
    if (task.pay()) return true;
    this.#file = undefined;
    const { pool } = task.node;
    const { misses } = pool;
    const wait = pool.fetch(task.process, file, this.#page, this.#hint, this.#pagesAhead);
    task.usage.pagesRead += pool.misses - misses;
    return wait;
  }
}
