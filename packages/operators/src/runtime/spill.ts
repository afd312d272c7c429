import type { Steps } from '@mixload/core';
import { batchesPerStep } from '../coarse/step.js';
import { Dealer } from './dealer.js';
import type { Task } from './task.js';
import type { TempFile } from './temp-file.js';

/** Rows on their way to disk, hashed over some files, each behind an output buffer of one batch. */
export class Spill {
  readonly #dealer: Dealer;
  readonly #batchRows: number;
  #steps = 0;

  constructor(readonly files: readonly TempFile[]) {
    this.#batchRows = files[0]!.batch.rows;
    this.#dealer = new Dealer(files.length, this.#batchRows);
  }

  static toNewFile(task: Task, rowBytes: number, purpose: 'temp' | 'result' = 'temp'): Spill {
    return new Spill([task.query.createFile(task.node, rowBytes, purpose)]);
  }

  *add(task: Task, rows: number): Steps {
    this.#dealer.add(rows);
    if (task.query.grainPages > 1) return yield* this.#putSteps(task);
    while (this.#dealer.hasBatch) yield* this.files[this.#dealer.deal()]!.write(task, this.#batchRows);
  }

  /** Writes out what the buffers still hold, and waits until it is all on disk. */
  *close(task: Task): Steps {
    if (task.query.grainPages > 1) this.#shareOutSteps(task.query.grainPages);
    for (const [number, file] of this.files.entries()) yield* file.write(task, this.#dealer.leftFor(number));
    yield task.writes.drain();
  }

  /** Full buffers are written together, to one file after another, and shared out evenly at the end. */
  *#putSteps(task: Task): Steps {
    const { pages } = this.files[0]!.batch;
    for (let batches; (batches = this.#dealer.dealMany(Math.ceil(task.query.grainPages / pages))) > 0;)
      yield* this.files[this.#steps++ % this.files.length]!.put(task, batches * pages, this.files.length > 1);
  }

  #shareOutSteps(grainPages: number): void {
    const { rows, pages } = this.files[0]!.batch;
    for (const [number, file] of this.files.entries()) {
      file.claim(this.#dealer.dealtTo(number));
      file.stepBatches = Math.max(
        file.stepBatches,
        batchesPerStep(grainPages, (this.#dealer.rows / rows) * pages, pages),
      );
    }
  }
}
