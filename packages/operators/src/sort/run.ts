import type { Steps } from '@mixload/core';
import { Spill } from '../runtime/spill.js';
import type { Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import type { TempReader } from '../runtime/temp-reader.js';
import type { SortSizes } from './sort-sizes.js';

/** Sorted rows on disk, which are written and then read once. */
export class Run {
  readonly file: TempFile;
  /** Those not yet read. */
  rows = 0;
  /** The rows that a merge is due to read from it. */
  dueRows = 0;
  /** The eager merges that its rows have been through. */
  level = 0;
  #spill: Spill | undefined;
  #reader: TempReader | undefined;

  constructor(task: Task, { rowBytes, clusterPages }: SortSizes) {
    this.file = task.createFile(rowBytes, { clusterPages });
  }

  add(task: Task, rows: number): Steps {
    this.rows += rows;
    task.charge(rows * task.costs.writeRow);
    return (this.#spill ??= new Spill([this.file])).add(task, rows);
  }

  /** Gives up its output buffer. More rows may still be added. */
  *flush(task: Task): Steps {
    if (this.#spill) yield* this.#spill.close(task);
    this.#spill = undefined;
  }

  /** Reads a batch, while so many runs are being read in all. The file is freed with the last. */
  *take(task: Task, openRuns: number): Steps<number> {
    const reader = (this.#reader ??= this.file.open());
    // With more runs than the disk has cache contexts, pages read ahead would be lost before their turn.
    reader.readsAhead = openRuns <= this.file.readAheadContexts;
    const rows = yield reader.read(task);
    task.charge(rows * task.costs.readRow);
    if ((this.rows -= rows) === 0) this.file.free();
    return rows;
  }
}
