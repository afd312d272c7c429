import type { Steps } from '@mixload/core';
import { BUILD, type Lot } from '../keys/lot.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import { Heap } from '../sort/heap.js';
import type { RunLengths } from '../sort/run-lengths.js';
import { comparesAmong, type SortSizes } from '../sort/sort-sizes.js';
import type { Sorter } from '../sort/sorter.js';
import type { Sorts } from '../sort/sorts.js';
import type { JoinRun } from './method.js';
import type { Workspace } from './workspace.js';

/** How the probe input goes through the heap. */
export interface Filter {
  readonly sizes: SortSizes;
  readonly lengths: RunLengths;
  readonly alternates: boolean;
}

/** The heap has all the grant but the buffer of the scan. */
export const heapBuffersIn = (pages: number, build: SortSizes, probe: SortSizes) =>
  Math.max(1, Math.floor((pages - build.bufferPages) / probe.bufferPages));

/** One instance of a heap-filter merge join. Probe rows are joined as they leave the heap, and never written. */
export class HeapFilter implements JoinRun {
  readonly #build: Sorter;
  readonly #heap: Heap;
  /** The sorted build rows, unless they are in memory. */
  #file: TempFile | undefined;
  #scan: RowSource | undefined;
  /** What that scan has still to read, and how many of those it should have read by now. */
  #unreadRows = 0;
  #dueRows = 0;
  #unmetRows: number;

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    private readonly sorts: Sorts,
    private readonly filter: Filter,
  ) {
    this.#build = sorts.sorters[BUILD]!;
    this.#heap = new Heap(filter.sizes, filter.lengths);
    this.#unmetRows = lot.probeRows;
  }

  *consume(task: Task): Steps {
    yield* this.sorts.takeIn(task, BUILD);
    if (this.#build.runCount > 0) yield* this.#store(task);
  }

  *produce(task: Task): Steps {
    const { work, lot } = this;
    const { costs } = task;
    const [build, heap] = [this.#build, this.#heap];
    for (let rows; (rows = yield work.read(task, task)) > 0;) {
      if (!this.#file && work.freePages < 0) yield* this.#store(task);
      if (this.#file) {
        heap.add(task, rows, heapBuffersIn(work.grantPages, build.sizes, this.filter.sizes));
        while (heap.excessRows > 0) yield* this.#merge(task, heap.excessRows);
        work.heldPages = this.filter.sizes.pagesFor(heap.rows) + build.sizes.bufferPages;
      } else {
        // Build rows that are all in memory need no heap: each probe row is searched for.
        task.charge(
          rows * (costs.readRow + costs.mergeRow + comparesAmong(lot.buildRows) * costs.compareRows),
        );
        yield work.give(task, this.#meet(rows));
      }
    }
    heap.end(task);
    while (heap.rows > 0) yield* this.#merge(task, heap.rows);
    this.#file?.free();
  }

  *#store(task: Task): Steps {
    this.#file = yield* this.#build.store(task);
    this.work.heldPages = 0;
  }

  /** Takes up to so many rows of one run from the heap, and keeps the scan level with them. */
  *#merge(task: Task, mostRows: number): Steps {
    const { costs } = task;
    const heap = this.#heap;
    if (heap.runRows === 0) {
      // The end of the input, or a smaller heap, may have cut the last run short.
      yield* this.#advance(task, 1);
      heap.beginRun(task);
      this.#rewind(task);
    }
    const runRows = Math.min(heap.runRows, this.#unmetRows);
    const rows = heap.take(task, mostRows);
    yield* this.#advance(task, rows / runRows);
    task.charge(rows * costs.mergeRow);
    yield this.work.give(task, this.#meet(rows));
  }

  /** A scan backwards is taken to cost what one forwards does. */
  #rewind(task: Task): void {
    const file = this.#file!;
    const isTurn = this.filter.alternates && this.#scan !== undefined;
    const fromRow = isTurn ? Math.min(file.rows, this.#build.sizes.bufferRows) : 0;
    if (this.#scan) task.count('rescans');
    this.#scan = file.open({ fromRow });
    [this.#unreadRows, this.#dueRows] = [file.rows - fromRow, 0];
  }

  /** Scans a share of the rest of the build rows. */
  *#advance(task: Task, share: number): Steps {
    this.#dueRows += share * (this.#unreadRows - this.#dueRows);
    while (this.#dueRows > 0 && this.#unreadRows > 0) {
      const rows = yield this.#scan!.read(task);
      this.#dueRows -= rows;
      this.#unreadRows -= rows;
      task.charge(rows * (task.costs.readRow + task.costs.mergeRow));
    }
  }

  #meet(rows: number): number {
    this.#unmetRows -= rows;
    return this.lot.meet(rows);
  }
}
