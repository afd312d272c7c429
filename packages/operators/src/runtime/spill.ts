import type { Steps } from '@mixload/core';
import { Dealer } from './dealer.js';
import type { Task } from './task.js';
import type { TempFile } from './temp-file.js';

/** Rows on their way to disk, hashed over some files, each behind an output buffer of one batch. */
export class Spill {
  readonly #dealer: Dealer;
  readonly #batchRows: number;

  constructor(readonly files: readonly TempFile[]) {
    this.#batchRows = files[0]!.batch.rows;
    this.#dealer = new Dealer(files.length, this.#batchRows);
  }

  static toNewFile(task: Task, rowBytes: number, purpose: 'temp' | 'result' = 'temp'): Spill {
    return new Spill([task.query.createFile(task.node, rowBytes, purpose)]);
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
