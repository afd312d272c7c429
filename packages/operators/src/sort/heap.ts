import type { Task } from '../runtime/task.js';
import { partInHeap, type RunLengths } from './run-lengths.js';
import { comparesAmong, type SortSizes } from './sort-sizes.js';

/** Rows in memory, which leave in sorted runs, a buffer at a time, as new ones need the room. */
export class Heap {
  rows = 0;
  /** What the run under way has still to give. At 0, the next row out begins a run. */
  runRows = 0;
  hasEnded = false;
  #givenRows = 0;
  #roomRows = 0;
  /** Rows that lost their room, and lengthen the next run. */
  #surplusRows = 0;
  #lengths: Iterator<number, never> | undefined;

  constructor(
    private readonly sizes: SortSizes,
    private readonly lengths: RunLengths,
  ) {}

  /** The whole buffers of rows that must leave. */
  get excessRows(): number {
    return Math.max(0, this.sizes.buffersFor(this.rows - this.#roomRows)) * this.sizes.bufferRows;
  }

  /** Takes rows in, now that it has so many buffers. */
  add(task: Task, rows: number, buffers: number): void {
    const roomRows = buffers * this.sizes.bufferRows;
    if (roomRows !== this.#roomRows) this.#resize(roomRows);
    this.rows += rows;
    task.charge(rows * task.costs.readRow);
  }

  beginRun(task: Task): void {
    const loads = this.hasEnded ? Infinity : (this.#lengths ??= this.lengths.draw(task.random)).next().value;
    this.#begin(loads);
  }

  /** Begins a run of just what it holds, after which it starts afresh. */
  beginEmptying(): void {
    this.#lengths = undefined;
    this.#begin(1);
  }

  /** Gives up to so many rows of the run under way, and returns how many. */
  take(task: Task, mostRows: number): number {
    const rows = Math.min(mostRows, this.runRows, this.rows);
    this.rows -= rows;
    this.runRows -= rows;
    this.#givenRows += rows;
    if (!this.hasEnded) this.#chargeSorting(task, rows, this.#roomRows);
    return rows;
  }

  /** No more rows come, so it holds the rest of the run under way, and one more run at most. */
  end(task: Task): void {
    this.hasEnded = true;
    this.#chargeSorting(task, this.rows, this.rows);
    if (this.runRows === 0 || this.runRows === Infinity) return;
    const rows = partInHeap(this.rows, this.#givenRows, this.#givenRows + this.runRows);
    this.runRows = Math.floor(rows / this.sizes.bufferRows) * this.sizes.bufferRows;
  }

  #chargeSorting(task: Task, rows: number, amongRows: number): void {
    if (!this.sizes.settings.sorter) task.charge(rows * comparesAmong(amongRows) * task.costs.compareRows);
  }

  #begin(loads: number): void {
    this.runRows = this.#whole(loads * this.#roomRows) + this.#surplusRows;
    this.#givenRows = this.#surplusRows = 0;
  }

  /** The rows that it loses go on the run under way, and the rest of that run is in scale with the new room. */
  #resize(roomRows: number): void {
    this.#roomRows ||= roomRows;
    const scale = roomRows / this.#roomRows;
    this.#roomRows = roomRows;
    const leavingRows = Math.min(this.excessRows, this.runRows);
    this.#surplusRows = this.excessRows - leavingRows;
    this.runRows = leavingRows + this.#whole((this.runRows - leavingRows) * scale);
    this.#givenRows *= scale;
  }

  #whole(rows: number): number {
    return Math.round(rows / this.sizes.bufferRows) * this.sizes.bufferRows;
  }
}
