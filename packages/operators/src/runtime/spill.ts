import type { Steps } from '@mixload/core';
import { batchOf, Dealer } from './dealer.js';
import type { Task } from './task.js';
import type { TempFile } from './temp-file.js';

/** Rows on their way to disk, hashed over some files, each behind an output buffer of one batch. */
export class Spill {
  readonly files: readonly TempFile[];
  readonly #dealer: Dealer;
  readonly #batchRows: number;

  constructor(task: Task, rowBytes: number, fileCount: number, purpose: 'temp' | 'result' = 'temp') {
    this.files = Array.from({ length: fileCount }, () => task.query.createFile(task.node, rowBytes, purpose));
    this.#batchRows = batchOf(rowBytes, task.query.cluster.pageBytes).rows;
    this.#dealer = new Dealer(fileCount, this.#batchRows);
  }

  *add(task: Task, rows: number): Steps {
    this.#dealer.add(rows);
    while (this.#dealer.hasBatch) yield* this.files[this.#dealer.deal()]!.write(task, this.#batchRows);
  }

  /** Writes out what the buffers still hold, and waits until it is all on disk. */
  *close(task: Task): Steps {
    for (const [number, file] of this.files.entries()) yield* file.write(task, this.#dealer.leftFor(number));
    yield task.writes.drain();
  }
}
