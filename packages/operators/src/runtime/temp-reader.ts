import type { Steps, Wait } from '@mixload/core';
import { ReadStream } from '../coarse/read-stream.js';
import type { ReadOptions } from './stored.js';
import type { RowSource, Task } from './task.js';
import type { TempFile } from './temp-file.js';

/** One pass over a temporary file, in order. */
export class TempReader implements RowSource {
  /** Whether the disk prefetches for it, when it asks for one page at a time. */
  readsAhead = true;
  /** The pages of one request. It may change between reads. */
  requestPages: number;
  #row: number;
  #page: number;
  #stream: ReadStream | undefined;

  constructor(
    private readonly file: TempFile,
    { fromRow = 0, requestPages = file.clusterPages }: ReadOptions,
  ) {
    this.requestPages = requestPages;
    this.#row = fromRow;
    this.#page = Math.floor(fromRow / file.unit.rows) * file.unit.pages;
  }

  read(task: Task): Wait {
    return task.process.call(this.#read(task));
  }

  *#read(task: Task): Steps<number> {
    const { file, requestPages } = this;
    const isStep = requestPages === 1 && file.isReadInSteps;
    const units = isStep ? file.stepUnits : Math.ceil(requestPages / file.unit.pages);
    const rows = Math.min(units * file.unit.rows, file.rows - this.#row);
    if (rows === 0) return 0;
    this.#row += rows;
    // Pages that were written part filled make the file longer than its rows; those come with the last batch.
    const end =
      this.#row < file.rows ? Math.min(file.pages, this.#page + units * file.unit.pages) : file.pages;
    while (this.#page < end) {
      const page = this.#page;
      const pages = isStep ? end - page : Math.min(end - page, requestPages);
      this.#page += pages;
      if (isStep) {
        this.#stream ??= new ReadStream(task.process.clock, false);
        yield* file.getStep(task, page, pages, this.#stream, this.readsAhead);
      } else {
        yield* file.get(task, page, pages, this.readsAhead && requestPages === 1);
      }
    }
    return rows;
  }
}
