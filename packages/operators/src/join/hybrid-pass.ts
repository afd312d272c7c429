import type { Steps } from '@mixload/core';
import type { Quota } from '../runtime/quota.js';
import type { RowSource, Task } from '../runtime/task.js';
import { Slice, type Side } from './slice.js';
import type { Partitioning, TableSizes } from './table-sizes.js';

/** What all the passes of all of a join's instances share. */
export interface JoinSetting {
  readonly sizes: TableSizes;
  /** The grant as it stands now. */
  readonly memoryPages: () => number;
  readonly rowBytes: Readonly<Record<Side, number>>;
  /** The result rows of the probe rows that meet their table. */
  readonly matches: Quota;
}

/** An overflow first evicts an eighth of the table, in case the estimate was only a little low. */
const FIRST_EVICTION_PARTS = 8;

/**
 * One pass of a hybrid hash join on one node. The buckets that it spills get passes of their own. It follows
 * its grant batch by batch: it evicts when that shrinks, and reads buckets back when it grows.
 */
export class HybridPass {
  readonly #slices: Slice[] = [];
  #residentRows = 0;
  #builtRows = 0;
  #buffers = 0;
  #memoryPages = 0;
  /** What the table may hold, given the grant and the output buffers. */
  #roomRows = 0;
  #evictionParts = FIRST_EVICTION_PARTS;

  constructor(
    private readonly setting: JoinSetting,
    private readonly expectedRows: number,
    private readonly partition = (rows: number, pages: number): Partitioning =>
      setting.sizes.partition(rows, pages),
  ) {}

  /** `rowInstructions` is any further cost of each row. */
  *build(task: Task, source: RowSource, rowInstructions = 0): Steps {
    const { costs } = task;
    this.#memoryPages = this.setting.memoryPages();
    const { residentRows, files } = this.partition(this.expectedRows, this.#memoryPages);
    if (files > 0) this.#addSlice(task, 'build', residentRows, Math.max(1, this.expectedRows), files);
    this.#measure();
    for (let rows; (rows = yield source.read(task)) > 0;) {
      task.charge(rows * (costs.readRow + rowInstructions));
      const staying = this.#slices.length > 0 ? yield* this.#route(task, rows) : rows;
      task.charge(staying * costs.insertRow);
      this.#builtRows += rows;
      this.#residentRows += staying;
      if (this.#mustAdapt()) yield* this.#adapt(task, 'build');
    }
    for (const slice of this.#slices) yield* slice.close(task);
  }

  *probe(task: Task, source: RowSource): Steps {
    for (const slice of this.#slices) slice.open('probe');
    for (let rows; (rows = yield source.read(task)) > 0;) {
      if (this.#mustAdapt()) yield* this.#adapt(task, 'probe');
      task.charge(rows * task.costs.readRow);
      yield this.#match(task, this.#slices.length > 0 ? yield* this.#route(task, rows) : rows);
    }
    for (const slice of this.#slices) yield* slice.close(task);

    for (const { build, probe } of this.#slices.flatMap((slice) => slice.buckets)) {
      const pass = new HybridPass(this.setting, build.rows);
      yield task.process.call(pass.build(task, build));
      yield task.process.call(pass.probe(task, probe));
    }
  }

  #match(task: Task, rows: number) {
    const matched = this.setting.matches.of(rows);
    task.charge(rows * task.costs.probeRow + matched * task.costs.composeRow);
    return task.send(matched);
  }

  /** Spills the rows that hash to a slice on disk, and returns how many are left. */
  *#route(task: Task, rows: number): Steps<number> {
    for (const slice of this.#slices) {
      const spilled = slice.pick(rows);
      yield* slice.add(task, spilled);
      rows -= spilled;
    }
    return rows;
  }

  #mustAdapt(): boolean {
    return this.#residentRows > this.#roomRows || this.setting.memoryPages() !== this.#memoryPages;
  }

  *#adapt(task: Task, side: Side): Steps {
    const hasGrown = this.setting.memoryPages() > this.#memoryPages;
    this.#memoryPages = this.setting.memoryPages();
    this.#measure();
    while (hasGrown && this.#lastBucketFits(side)) yield* this.#restore(task, side);
    while (this.#residentRows > this.#roomRows) yield* this.#evict(task, side);
  }

  #measure(): void {
    this.#roomRows = this.#roomWith(this.#buffers);
  }

  #roomWith(buffers: number): number {
    const { sizes } = this.setting;
    return Math.max(0, sizes.rowsIn(this.#memoryPages - buffers * sizes.bufferPages));
  }

  #addSlice(task: Task, side: Side, kept: number, outOf: number, files: number): Slice {
    const fileFor = (of: Side) => task.query.createFile(task.node, this.setting.rowBytes[of], 'temp');
    const buckets = Array.from({ length: files }, () => ({
      build: fileFor('build'),
      probe: fileFor('probe'),
    }));
    const slice = new Slice(kept, outOf, buckets);
    slice.open(side);
    this.#slices.push(slice);
    this.#buffers += files;
    this.#measure();
    return slice;
  }

  /** Sends a part of the table's hash range to disk, now and from now on. */
  *#evict(task: Task, side: Side): Steps {
    const rows = this.#residentRows;
    const { sizes } = this.setting;
    // As many buckets as will each fit later, if there are buffers for them.
    const growth = this.#growth(side);
    const freeBuffers = Math.floor(this.#memoryPages / sizes.bufferPages) - this.#buffers;
    const keptWith = (files: number) =>
      Math.min(
        Math.floor(this.#roomWith(this.#buffers + files) / growth),
        Math.floor(rows - rows / this.#evictionParts),
      );
    let files = 1;
    while (files < freeBuffers && growth * (rows - keptWith(files)) > files * sizes.rowsIn(this.#memoryPages))
      files++;
    const kept = keptWith(files);
    const slice = this.#addSlice(task, 'build', kept, rows, files);
    this.#evictionParts = Math.max(2, this.#evictionParts / 2);
    this.#residentRows = kept;
    yield* slice.add(task, rows - kept);
    if (side === 'build') return;
    yield* slice.close(task);
    slice.open(side);
  }

  /** The build rows expected in all, over those that have come. */
  #growth(side: Side): number {
    return side === 'build' ? Math.max(1, this.expectedRows / Math.max(1, this.#builtRows)) : 1;
  }

  #lastBucketFits(side: Side): boolean {
    const last = this.#slices.at(-1);
    if (!last) return false;
    const reaching =
      this.#residentRows / Math.max(Number.EPSILON, 1 - last.bucketShare * last.buckets.length);
    const bucketRows =
      this.#residentRows > 0 ? reaching * last.bucketShare : this.#builtRows * last.bucketShare;
    return this.#growth(side) * (this.#residentRows + bucketRows) <= this.#roomWith(this.#buffers - 1);
  }

  /** Reads a bucket back into the table, and probes it with whatever has waited for it. */
  *#restore(task: Task, side: Side): Steps {
    const { costs } = task;
    const slice = this.#slices.at(-1)!;
    yield* slice.close(task);
    const { build, probe } = slice.release();
    if (slice.buckets.length > 0) slice.open(side);
    else this.#slices.pop();
    this.#buffers--;
    this.#measure();
    for (let rows; (rows = yield build.read(task)) > 0; this.#residentRows += rows) {
      task.charge(rows * (costs.readRow + costs.insertRow));
    }
    for (let rows; (rows = yield probe.read(task)) > 0;) {
      task.charge(rows * costs.readRow);
      yield this.#match(task, rows);
    }
  }
}
