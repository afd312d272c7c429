import type { Steps } from '@mixload/core';
import { batchOf, type Batch } from '../runtime/dealer.js';
import type { Grant } from '../runtime/grant.js';
import type { Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';

/** One input's buckets, which grow in memory until it is full. Then each large one is written in one request. */
export class BatchWriter {
  /** By bucket, for those that have been written. */
  readonly files: (TempFile | undefined)[] = [];
  readonly #heldRows: number[];
  readonly #unit: Batch;

  constructor(
    private readonly task: Task,
    private readonly grant: Grant,
    private readonly rowBytes: number,
    buckets: number,
  ) {
    this.#heldRows = Array<number>(buckets).fill(0);
    this.#unit = batchOf(rowBytes, task.cluster.pageBytes);
  }

  /** Adds a row to each of the buckets listed from `first` up to `end`. */
  *add(buckets: readonly number[], first: number, end: number): Steps {
    const { grant } = this;
    const unit = this.#unit;
    for (let at = first; at < end; at++) {
      const bucket = buckets[at]!;
      if (this.#heldRows[bucket]! % unit.rows === 0) {
        if (grant.freePages < unit.pages) yield* this.#writeLarge();
        grant.heldPages += unit.pages;
      }
      this.#heldRows[bucket]!++;
    }
  }

  /** Writes all that is left, and waits until it is on disk. */
  *close(): Steps {
    for (const [bucket, rows] of this.#heldRows.entries()) if (rows > 0) yield* this.#write(bucket, rows);
    yield this.task.drainWrites();
  }

  /** The whole pages of each bucket that has its even share of memory or more, as at least one must. */
  *#writeLarge(): Steps {
    const unit = this.#unit;
    const evenUnits = Math.floor(this.grant.grantPages / unit.pages / this.#heldRows.length);
    this.task.count('batchWrites');
    for (const [bucket, rows] of this.#heldRows.entries())
      if (Math.ceil(rows / unit.rows) >= evenUnits) yield* this.#write(bucket, rows - (rows % unit.rows));
    // Pages that are still on their way could not be filled again.
    yield this.task.drainWrites();
  }

  *#write(bucket: number, rows: number): Steps {
    const pages = Math.ceil(rows / this.#unit.rows) * this.#unit.pages;
    const file = (this.files[bucket] ??= this.task.createFile(this.rowBytes));
    yield* file.write(this.task, rows, pages);
    this.#heldRows[bucket]! -= rows;
    this.grant.heldPages -= pages;
  }
}
