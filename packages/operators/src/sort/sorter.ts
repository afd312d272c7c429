import { pagesOf, type ClusterSpec, type MemoryRange, type Steps, type Wait } from '@mixload/core';
import { batchesPerStep } from '../coarse/step.js';
import { batchOf, type Batch } from '../runtime/dealer.js';
import { Spill } from '../runtime/spill.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import type { TempReader } from '../runtime/temp-reader.js';

/** A merge needs two runs to read and one to write. */
const MIN_BUFFERS = 3;
/** On unordered input, replacement selection makes runs twice as long as its heap. */
const RUN_OVER_HEAP = 2;

const log2 = (count: number) => Math.log2(Math.max(1, count));

/** From the square root of the input, with which one merge is enough, to all of it. */
export function sortMemory(cluster: ClusterSpec, rows: number, rowBytes: number): MemoryRange {
  const { pageBytes } = cluster;
  const batch = batchOf(rowBytes, pageBytes);
  const batches = Math.ceil(rows / batch.rows);
  const least = Math.max(MIN_BUFFERS, Math.ceil(Math.sqrt(batches)) + 1);
  return {
    minBytes: least * batch.pages * pageBytes,
    maxBytes: Math.max(least, batches) * batch.pages * pageBytes,
  };
}

/** What one instance is expected to do with its rows, given at least its minimum. */
export function sortEstimate(cluster: ClusterSpec, rows: number, rowBytes: number, bytes: number) {
  const { costs, pageBytes } = cluster;
  const batch = batchOf(rowBytes, pageBytes);
  const buffers = Math.floor(bytes / pageBytes / batch.pages);
  const heapRows = Math.min(rows, buffers * batch.rows);
  const runs = Math.ceil((rows - heapRows) / (RUN_OVER_HEAP * Math.max(1, heapRows)));
  const spilledRows = Math.min(rows, rows - heapRows + runs * batch.rows);
  return {
    spilledShare: rows > 0 ? spilledRows / rows : 0,
    tempPages: pagesOf(spilledRows, rowBytes, pageBytes),
    /** While its input flows, and from then on. */
    inInstructions:
      rows * costs.readRow +
      (rows - heapRows) * log2(heapRows) * costs.compareRows +
      spilledRows * costs.writeRow,
    outInstructions:
      spilledRows * costs.readRow + (heapRows * log2(heapRows) + rows * log2(runs + 1)) * costs.compareRows,
  };
}

/** One instance's external sort of one input. It keeps in memory whatever the last merge leaves room for. */
export class Sorter {
  readonly #batch: Batch;
  readonly #buffers: number;
  #heldRows = 0;
  #runs: TempFile[] = [];

  constructor(
    cluster: ClusterSpec,
    private readonly rowBytes: number,
    bytes: number,
  ) {
    this.#batch = batchOf(rowBytes, cluster.pageBytes);
    this.#buffers = Math.floor(bytes / cluster.pageBytes / this.#batch.pages);
  }

  *takeIn(task: Task): Steps {
    const { costs } = task;
    const heapRows = this.#buffers * this.#batch.rows;
    const writer = new RunWriter(this.#runs, this.rowBytes, RUN_OVER_HEAP * heapRows);
    for (let rows; (rows = yield task.read()) > 0;) {
      const pushedOut = Math.max(0, this.#heldRows + rows - heapRows);
      this.#heldRows += rows - pushedOut;
      task.charge(rows * costs.readRow + pushedOut * log2(heapRows) * costs.compareRows);
      if (pushedOut > 0) yield* writer.add(task, pushedOut);
    }
    task.charge(this.#heldRows * log2(this.#heldRows) * costs.compareRows);
    // Each run needs a buffer in the merge, and rows must leave to make the room.
    for (
      let excess;
      (excess = this.#heldRows - Math.max(0, this.#buffers - this.#runs.length) * this.#batch.rows) > 0;
    ) {
      this.#heldRows -= excess;
      yield* writer.add(task, excess);
    }
    yield* writer.close(task);
    while (this.#runs.length > this.#buffers) yield* this.#mergeSome(task);
  }

  /** The sorted rows. */
  output(task: Task): RowSource {
    const { rows, pages } = this.#batch;
    const batches = batchesPerStep(task.query.grainPages, (this.#heldRows / rows) * pages, pages);
    return new Merge(this.#runs, this.#heldRows, batches * rows);
  }

  /** Merges the shortest runs, and no more of them than it must. */
  *#mergeSome(task: Task): Steps {
    const fanIn = this.#buffers - 1;
    const count = ((this.#runs.length - this.#buffers - 1) % (fanIn - 1)) + 2;
    const merge = new Merge(this.#runs.sort((a, b) => a.rows - b.rows).splice(0, count), 0, this.#batch.rows);
    const writer = new RunWriter(this.#runs, this.rowBytes, Infinity);
    for (let rows; (rows = yield merge.read(task)) > 0;) yield* writer.add(task, rows);
    yield* writer.close(task);
  }
}

/** Writes rows as runs of a given length, and adds each to a list as it begins. */
class RunWriter {
  #run: Spill | undefined;
  #roomRows = 0;

  constructor(
    private readonly runs: TempFile[],
    private readonly rowBytes: number,
    private readonly runRows: number,
  ) {}

  *add(task: Task, rows: number): Steps {
    task.charge(rows * task.costs.writeRow);
    while (rows > 0) {
      if (this.#roomRows === 0) {
        yield* this.close(task);
        this.#run = Spill.toNewFile(task, this.rowBytes);
        this.#roomRows = this.runRows;
        this.runs.push(this.#run.files[0]!);
      }
      const taken = Math.min(rows, this.#roomRows);
      this.#roomRows -= taken;
      rows -= taken;
      yield* this.#run!.add(task, taken);
    }
  }

  *close(task: Task): Steps {
    if (this.#run) yield* this.#run.close(task);
  }
}

/** Reads runs in turn, as uniform keys would have it, and the rows in memory among them. */
class Merge implements RowSource {
  readonly #compares: number;
  readonly #readers: Map<TempFile, TempReader>;
  #turn = 0;

  constructor(
    private readonly runs: TempFile[],
    private heldRows: number,
    private readonly batchRows: number,
  ) {
    this.#readers = new Map(runs.map((run) => [run, run.open()]));
    this.#compares = log2(runs.length + (heldRows > 0 ? 1 : 0));
  }

  read(task: Task): Wait {
    return task.process.call(this.#read(task));
  }

  *#read(task: Task): Steps<number> {
    const { runs } = this;
    let rows = 0;
    while (rows === 0 && (runs.length > 0 || this.heldRows > 0)) {
      this.#turn = (this.#turn + 1) % (runs.length + 1);
      const run = runs[this.#turn];
      if (run) {
        // With more runs than the disk has cache contexts, pages read ahead would be lost before their turn.
        const reader = this.#readers.get(run)!;
        reader.readsAhead = runs.length <= run.readAheadContexts;
        rows = yield reader.read(task);
        if (rows === 0) runs.splice(this.#turn--, 1)[0]!.free();
        task.charge(rows * task.costs.readRow);
      } else {
        rows = Math.min(this.batchRows, this.heldRows);
        this.heldRows -= rows;
      }
    }
    task.charge(rows * this.#compares * task.costs.compareRows);
    return rows;
  }
}
