import { expectRuns } from './run-lengths.js';
import { comparesAmong, type SortSizes } from './sort-sizes.js';

/** What a sort is expected to do, step by step as a `Sorter` would. Its amounts are in buffers. */
export class SortEstimate {
  runCount: number;
  /** What is still in the heap. */
  held: number;
  /** What the merges before the last write, and the sum of that times their comparisons. */
  #merged = 0;
  #mergeCompares = 0;
  /** What the run that is being written will still take, and the length of the longest runs. */
  #openRoom: number;
  #runLength: number;
  readonly #input: number;
  readonly #heap: number;

  constructor(
    readonly sizes: SortSizes,
    readonly rows: number,
    roomPages: number,
  ) {
    const { runLengths, settings } = sizes;
    this.#input = sizes.buffersFor(rows);
    this.#heap = sizes.buffersIn(roomPages);
    this.held = Math.min(this.#input, this.#heap);
    const { begun, lastPart } = expectRuns(runLengths, this.#input, this.#heap);
    [this.runCount, this.#openRoom] = [begun, Math.floor(lastPart)];
    this.#runLength = (begun > 2 ? runLengths.later : runLengths.first) * this.#heap;
    if (settings.mergePlan === 'eager' && begun >= this.#heap - 1) this.#mergeEagerly();
    else if (begun > 0 && !settings.keepLastRun) this.release(Infinity);
  }

  get heapPages(): number {
    return this.held * this.sizes.bufferPages;
  }

  get mergePages(): number {
    return (this.held + this.runCount) * this.sizes.bufferPages;
  }

  get spilledShare(): number {
    return this.#input > 0 ? 1 - this.held / this.#input : 0;
  }

  /** The rows that merges before the last read and write. */
  get mergedRows(): number {
    return (this.rows * this.#merged) / Math.max(1, this.#input);
  }

  /** The work while its input flows. */
  get inInstructions(): number {
    const { costs } = this.sizes.cluster;
    const heapRows = Math.min(this.rows, this.#heap * this.sizes.bufferRows);
    return (
      this.rows * (costs.readRow + this.spilledShare * costs.writeRow) +
      (this.rows - heapRows) * comparesAmong(heapRows) * costs.compareRows
    );
  }

  /** The work from then until the last merge. */
  get mergeInstructions(): number {
    const { costs } = this.sizes.cluster;
    const heapRows = Math.min(this.rows, this.#heap * this.sizes.bufferRows);
    return (
      this.mergedRows * (costs.readRow + costs.writeRow) +
      (heapRows * comparesAmong(heapRows) + this.#mergeCompares * this.sizes.bufferRows) * costs.compareRows
    );
  }

  /** All the work from its input's end. */
  get outInstructions(): number {
    const { costs } = this.sizes.cluster;
    const compares = comparesAmong(this.runCount + Math.sign(this.held));
    return (
      this.mergeInstructions + this.rows * (this.spilledShare * costs.readRow + compares * costs.compareRows)
    );
  }

  /** How many runs those merges read at once, on the whole. */
  get mergeWidth(): number {
    return 2 ** (this.#mergeCompares / Math.max(1, this.#merged));
  }

  release(pages: number): void {
    const { bufferPages, settings } = this.sizes;
    const leaving = Math.min(this.held, settings.keepLastRun ? Math.ceil(pages / bufferPages) : Infinity);
    this.held -= leaving;
    if ((this.#openRoom -= leaving) >= 0) return;
    this.runCount++;
    this.#openRoom = Infinity;
  }

  /** Merges down to so many runs: just enough of the shortest at first, and then all, level by level. */
  narrow(width: number, pages: number): void {
    if (this.runCount <= width) return;
    const fanIn = this.sizes.buffersIn(pages) - 1;
    let fullRuns = width;
    for (; fullRuns * fanIn < this.runCount; fullRuns *= fanIn) this.#merge(this.#input, fanIn);
    const merges = Math.ceil((this.runCount - fullRuns) / (fanIn - 1));
    const leftAlone = fullRuns - merges;
    const mergedRuns = this.runCount - leftAlone;
    this.#merge(this.#input - (leftAlone && leftAlone * this.#runLength), mergedRuns / merges);
    this.runCount = width;
  }

  /** Full levels are merged as the input flows, and then what is left on each level but the top one. */
  #mergeEagerly(): void {
    const { runLengths } = this.sizes;
    const [heap, fanIn] = [this.#heap, this.#heap - 1];
    let length = Math.round(runLengths.first * heap) + ((fanIn - 2) * runLengths.later + 1) * heap;
    let count = Math.ceil(this.#input / length) - 1;
    let tail = this.#input - count * length;
    this.#merge(count * length, fanIn);
    if (tail > heap) this.#merge(tail, expectRuns(runLengths, tail, heap).begun + 1);
    for (; count >= fanIn; count = Math.floor(count / fanIn), length *= fanIn) {
      const left = count % fanIn;
      this.#merge((count - left) * length, fanIn);
      if (left > 0) this.#merge((tail += left * length), left + 1);
    }
    [this.held, this.runCount, this.#runLength] = [0, count + 1, length];
  }

  #merge(amount: number, width: number): void {
    this.#merged += amount;
    this.#mergeCompares += amount * comparesAmong(width);
  }
}
