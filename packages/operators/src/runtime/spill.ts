import { sumOf, type Steps } from '@mixload/core';
import { batchesPerStep } from '../coarse/step.js';
import { areEven } from '../keys/rotation.js';
import { Spread } from '../keys/spread.js';
import { EvenDealer, type Dealer } from './dealer.js';
import type { Task } from './task.js';
import type { FileOptions, TempFile } from './temp-file.js';
import { UnevenDealer } from './uneven-dealer.js';

/** Rows on their way to disk, hashed over some like files, each behind an output buffer of one cluster. */
export class Spill {
  readonly #dealer: Dealer;
  readonly #batchRows: number;
  #steps = 0;

  /** `totals` is how many rows each file will get. Left out, they get even shares. */
  constructor(
    readonly files: readonly TempFile[],
    totals: readonly number[] = [],
  ) {
    const { unit, clusterPages } = files[0]!;
    this.#batchRows = Math.ceil(clusterPages / unit.pages) * unit.rows;
    this.#dealer = areEven(totals)
      ? new EvenDealer(files.length, this.#batchRows)
      : new UnevenDealer(new Spread(totals), files.length, this.#batchRows);
  }

  static toNewFile(task: Task, rowBytes: number, options?: FileOptions): Spill {
    return new Spill([task.createFile(rowBytes, options)]);
  }

  *add(task: Task, rows: number): Steps {
    this.#dealer.add(rows);
    if (this.#isCoarse(task)) return yield* this.#putSteps(task);
    while (this.#dealer.hasBatch) yield* this.files[this.#dealer.deal()]!.write(task, this.#batchRows);
  }

  /** Writes out what the buffers still hold, and waits until it is all on disk. */
  *close(task: Task): Steps {
    this.abandon(task);
    for (const [number, file] of this.files.entries()) yield* file.write(task, this.#dealer.leftFor(number));
    yield task.drainWrites();
  }

  /** Ends it with nothing more written. Returns the rows in its buffers, for another spill to take over. */
  abandon(task: Task): number {
    if (this.#isCoarse(task)) this.#shareOutSteps(task.query.grainPages);
    return this.#dealer.rows - sumOf(this.files.keys(), (number) => this.#dealer.dealtTo(number));
  }

  #isCoarse(task: Task): boolean {
    return task.query.grainPages > 1 && this.files[0]!.clusterPages === 1 && !this.files[0]!.isCached;
  }

  /** Full buffers are written together, to one file after another, and shared out at the end. */
  *#putSteps(task: Task): Steps {
    const { files } = this;
    const { pages } = files[0]!.unit;
    for (let batches; (batches = this.#dealer.dealMany(Math.ceil(task.query.grainPages / pages))) > 0;)
      yield* files[this.#steps++ % files.length]!.putStep(task, batches * pages, files.length > 1);
  }

  #shareOutSteps(grainPages: number): void {
    const { rows, pages } = this.files[0]!.unit;
    const units = batchesPerStep(grainPages, (this.#dealer.rows / rows) * pages, pages);
    for (const [number, file] of this.files.entries()) {
      file.claim(this.#dealer.dealtTo(number));
      file.stepUnits = Math.max(file.stepUnits, units);
    }
  }
}
