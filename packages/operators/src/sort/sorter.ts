import { sumOf, type Steps } from '@mixload/core';
import { batchesPerStep } from '../coarse/step.js';
import type { Grant } from '../runtime/grant.js';
import type { Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import { Heap } from './heap.js';
import { Merge, Merger } from './merge.js';
import type { Sorting } from './method.js';
import { Run } from './run.js';
import { comparesAmong, type SortSizes } from './sort-sizes.js';

/** One instance's external sort of one input: a heap, and the runs that have left it. */
export class Sorter {
  /** All that have come. */
  takenRows = 0;
  #givenRows = 0;
  readonly #heap: Heap;
  readonly #merger: Merger;
  readonly #runs: Run[] = [];
  readonly #lastMerge = new Merge(this.#runs);
  /** The memory-load that a sorter of the user's has under way. */
  #load: Sorting | undefined;
  /** The run that the heap is writing. */
  #open: Run | undefined;
  /** The rows that the last merge is due to take from the heap, and how many it takes at once. */
  #dueRows = 0;
  #stepRows = 0;

  constructor(
    readonly sizes: SortSizes,
    readonly grant: Grant,
  ) {
    this.#heap = new Heap(sizes, sizes.runLengths);
    this.#merger = new Merger(sizes, grant);
  }

  get runCount(): number {
    return this.#runs.length;
  }

  /** Those that it has yet to give. */
  get rows(): number {
    return this.takenRows - this.#givenRows;
  }

  get heapPages(): number {
    return this.sizes.pagesFor(this.#heap.rows);
  }

  /** What its last merge would take: the heap, and a buffer for each run. */
  get mergePages(): number {
    return this.heapPages + this.#runs.length * this.sizes.bufferPages;
  }

  *add(task: Task, rows: number): Steps {
    const heap = this.#heap;
    this.takenRows += rows;
    heap.add(task, rows, this.sizes.buffersIn(this.grant.grantPages));
    const { sorter } = this.sizes.settings;
    if (sorter && rows > 0) yield* (this.#load ??= sorter.start(this.sizes.rowBytes)).add(task, rows);
    while (heap.excessRows > 0) {
      if (heap.runRows === 0 && this.#isLevelFull(0, 1)) yield* this.#mergeEagerly(task);
      else yield* this.#write(task, heap.excessRows);
    }
  }

  *end(task: Task): Steps {
    yield* this.#endLoad(task);
    this.#heap.end(task);
    const hasMerged = this.#runs.some((run) => run.level > 0);
    if (hasMerged || (this.#runs.length > 0 && !this.sizes.settings.keepLastRun))
      yield* this.release(task, Infinity);
    if (hasMerged) {
      yield* this.seal(task);
      const top = Math.max(...this.#runs.map((run) => run.level));
      for (let level = 0; level < top; level++) yield* this.#promote(task, level);
    }
    yield task.drainWrites();
  }

  /** Once its input has ended: writes out at least so many pages of the heap, if it has them. */
  *release(task: Task, pages: number): Steps {
    const { bufferRows, bufferPages, settings } = this.sizes;
    const heap = this.#heap;
    const keptRows = settings.keepLastRun ? heap.rows - Math.ceil(pages / bufferPages) * bufferRows : 0;
    while (heap.rows > Math.max(0, keptRows)) yield* this.#write(task, heap.rows - keptRows);
  }

  /** Ends the run that is being written, so that it can be read. */
  *seal(task: Task): Steps {
    if (this.#open) yield* this.#open.flush(task);
    this.#open = undefined;
    this.#heap.runRows = 0;
  }

  /** One merge, on the way to so many runs. */
  *narrow(task: Task, width: number): Steps {
    yield* this.seal(task);
    yield* this.#merger.narrow(task, this.#runs, width);
  }

  /** Puts all its rows into one file, which is the caller's to free. There must be some. */
  *store(task: Task): Steps<TempFile> {
    yield* this.release(task, Infinity);
    yield* this.seal(task);
    while (this.#runs.length > 1) yield* this.narrow(task, 1);
    return this.#runs.pop()!.file;
  }

  /** The next batch of the last merge, while so many runs are being read in all. */
  *next(task: Task, openRuns: number): Steps<number> {
    const heap = this.#heap;
    if (this.#open) yield* this.seal(task);
    const width = this.#runs.length + Math.sign(heap.rows);
    if (this.#runs.length > 0 && (this.#dueRows <= 0 || heap.rows === 0)) {
      const heapShare = heap.rows && heap.rows / (this.rows - heap.rows);
      const rows = yield* this.#lastMerge.next(task, width, openRuns);
      this.#dueRows += heapShare * rows;
      this.#givenRows += rows;
      return rows;
    }
    const { bufferRows, bufferPages } = this.sizes;
    this.#stepRows ||= bufferRows * batchesPerStep(task.query.grainPages, this.heapPages, bufferPages);
    const rows = Math.min(this.#stepRows, heap.rows);
    heap.rows -= rows;
    this.#dueRows -= rows;
    this.#givenRows += rows;
    task.charge(rows * comparesAmong(width) * task.costs.compareRows);
    return rows;
  }

  /** Writes up to so many rows, all to one run. */
  *#write(task: Task, mostRows: number): Steps {
    if (this.#heap.runRows === 0) {
      yield* this.#beginRun(task);
      this.#heap.beginRun(task);
    }
    yield* this.#open!.add(task, this.#heap.take(task, mostRows));
  }

  *#endLoad(task: Task): Steps {
    if (this.#load) yield* this.#load.end(task);
    this.#load = undefined;
  }

  *#beginRun(task: Task): Steps {
    yield* this.#endLoad(task);
    yield* this.seal(task);
    this.#runs.push((this.#open = new Run(task, this.sizes)));
    task.count('runs');
  }

  #isLevelFull(level: number, comingRuns = 0): boolean {
    if (this.sizes.settings.mergePlan !== 'eager') return false;
    return sumOf(this.#runs, (run) => Number(run.level === level)) + comingRuns >= this.#merger.fanIn;
  }

  /** A merge needs the heap's memory, so what the heap holds is the run that fills the level. */
  *#mergeEagerly(task: Task): Steps {
    yield* this.#beginRun(task);
    this.#heap.beginEmptying();
    yield* this.#write(task, Infinity);
    yield* this.seal(task);
    for (let level = 0; level === 0 || this.#isLevelFull(level); level++) yield* this.#promote(task, level);
  }

  /** Makes the runs of a level, which are the last, into one of the next. */
  *#promote(task: Task, level: number): Steps {
    const runs = this.#runs.splice(this.#runs.findIndex((run) => run.level === level));
    const run = runs.length > 1 ? yield* this.#merger.merge(task, runs) : runs[0]!;
    run.level = level + 1;
    this.#runs.push(run);
  }
}
