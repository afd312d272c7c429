import { sumOf, type Steps } from '@mixload/core';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import { Quota } from '../../runtime/quota.js';
import { Spill } from '../../runtime/spill.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import { Buckets } from './buckets.js';
import type { HybridSettings } from './hybrid-settings.js';
import type { Pair, Pass } from './passes.js';
import { fewestFiles, TableSizes, type Partitioning } from './table-sizes.js';

export type { HybridSettings };

/** An overflow first evicts an eighth of the table, in case the estimate was only a little low. */
const FIRST_EVICTION_PARTS = 8;

/**
 * One pass of a hybrid hash join: a table for one range of hash values, and buckets on disk for the others. It
 * follows its grant batch by batch: it evicts when that shrinks, and reads buckets back when it grows.
 */
export class HybridPass implements Pass {
  #sizes: TableSizes;
  readonly #buckets: Buckets;
  /** All the rows of the table's range, and the build rows of those that have come. */
  #table: Lot;
  #tableRows = 0;
  #builtRows = 0;
  #input: number = BUILD;
  /** The grant that it is going by, and what the table may hold in that. */
  #pages = 0;
  #roomRows = 0;
  #evictionParts = FIRST_EVICTION_PARTS;
  /** On uniform keys, and until the plan changes: the part of any input that is the table's. */
  #share: (() => Quota) | undefined;

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    private readonly expectedRows: number,
    /** @internal */
    readonly settings: HybridSettings = {},
  ) {
    const { filterBits = 0, keepsHistograms = false } = settings;
    const clusterPages = this.#clusterPagesIn(work.grantPages);
    this.#sizes = new TableSizes(work.cluster, lot.rowBytes, clusterPages);
    this.#buckets = new Buckets(clusterPages, filterBits, keepsHistograms);
    this.#table = lot;
  }

  *build(task: Task, source: RowSource): Steps {
    const { costs } = task;
    const stopped = this.#stopping(task, BUILD);
    yield* this.#plan(task);
    for (let rows; (rows = yield this.work.read(task, source)) > 0;) {
      task.charge(rows * costs.readRow);
      this.#builtRows += rows;
      rows -= stopped.of(rows);
      const staying = this.#buckets.all.length > 0 ? yield* this.#buckets.take(task, rows) : rows;
      task.charge(staying * costs.insertRow);
      this.#tableRows += staying;
      if (this.#mustAdapt()) yield* this.#adapt(task);
      this.#measure();
    }
    yield* this.#buckets.close(task);
  }

  *probe(task: Task, source: RowSource): Steps {
    const { work } = this;
    const buckets = this.#buckets;
    const stopped = this.#stopping(task, PROBE, buckets.filter(task));
    this.#input = PROBE;
    yield* this.#open(task);
    for (let rows; (rows = yield work.read(task, source)) > 0;) {
      if (this.#mustAdapt()) yield* this.#adapt(task);
      task.charge(rows * task.costs.readRow);
      rows -= stopped.of(rows);
      const staying = buckets.all.length > 0 ? yield* buckets.take(task, rows) : rows;
      yield work.probe(task, this.#table, staying);
    }
    yield* buckets.close(task);
  }

  spilled(): readonly Pair[] {
    return this.#buckets.all;
  }

  /** Picks the rows of an input that go neither to the table nor to disk. */
  #stopping(task: Task, input: number, filteredRows = 0): Quota {
    const rows = filteredRows + sumOf(this.settings.layout?.barren ?? [], (lot) => lot.rows[input]!);
    if (rows > 0) task.count('filteredRows', rows);
    return new Quota(rows, this.lot.rows[input]!);
  }

  *#plan(task: Task): Steps {
    const { layout, plan = fewestFiles } = this.settings;
    this.#pages = this.work.grantPages;
    if (layout) {
      this.#table = layout.table;
      if (layout.buckets.length > 0) this.#buckets.addEach(task, layout.buckets);
    } else {
      this.#cut(task, plan(this.#sizes, this.expectedRows, this.#pages));
    }
    this.#measure();
    yield* this.#open(task);
  }

  #cut(task: Task, { residentRows, files }: Partitioning): void {
    if (files === 0) return;
    const whole = Math.max(1, this.expectedRows);
    const [table, rest] = this.lot.split(residentRows, whole);
    this.#table = table;
    this.#buckets.add(task, rest, files);
    if (!table.hasKeys) this.#share = () => new Quota(residentRows, whole);
  }

  #open(task: Task): Steps {
    const dueRows =
      this.#input === BUILD ? this.#table.buildRows - this.#tableRows : this.#table.rest().probeRows;
    return this.#buckets.open(task, this.#input, dueRows, this.#share?.());
  }

  #mustAdapt(): boolean {
    return this.#tableRows > this.#roomRows || this.work.grantPages !== this.#pages;
  }

  *#adapt(task: Task): Steps {
    const buckets = this.#buckets;
    do {
      const hasGrown = this.work.grantPages > this.#pages;
      this.#pages = this.work.grantPages;
      while (hasGrown && this.work.grantPages >= this.#pages && this.#lastBucketFits())
        yield* this.#restore(task);
      if (this.#freeBuffers <= 0) yield* this.#shrinkBuffers(task);
      if (this.#freeBuffers < 0) yield* this.#merge(task);
      while (this.#tableRows > this.#roomWith(buckets.all.length)) yield* this.#evict(task);
      this.#measure();
    } while (this.#mustAdapt());
  }

  #measure(): void {
    const buffers = this.#buckets.all.length;
    this.#roomRows = this.#roomWith(buffers);
    this.work.heldPages = this.#sizes.leastPagesFor(this.#tableRows) + buffers * this.#sizes.bufferPages;
  }

  #roomWith(buffers: number): number {
    return this.#sizes.rowsIn(this.#pages - buffers * this.#sizes.bufferPages);
  }

  get #freeBuffers(): number {
    return Math.floor(this.#pages / this.#sizes.bufferPages) - this.#buckets.all.length;
  }

  /** The build rows expected in all, over those that have come. */
  get #growth(): number {
    return this.#input === BUILD ? Math.max(1, this.expectedRows / Math.max(1, this.#builtRows)) : 1;
  }

  #clusterPagesIn(pages: number): number {
    const { clusterPages = 1 } = this.settings;
    return typeof clusterPages === 'number' ? clusterPages : clusterPages(pages);
  }

  /** A buffer that suited a larger grant may not even fit in this one. */
  *#shrinkBuffers(task: Task): Steps {
    const clusterPages = this.#clusterPagesIn(this.#pages);
    if (clusterPages >= this.#buckets.clusterPages) return;
    this.#share = undefined;
    yield* this.#buckets.close(task);
    this.#buckets.resize(task, clusterPages);
    this.#sizes = new TableSizes(this.work.cluster, this.lot.rowBytes, clusterPages);
    yield* this.#open(task);
  }

  /** The grant no longer holds a buffer for each bucket, so some must share their files. */
  *#merge(task: Task): Steps {
    this.#share = undefined;
    yield* this.#buckets.close(task);
    while (this.#freeBuffers < 0) this.#buckets.mergeLast(task);
    yield* this.#open(task);
  }

  /** Sends a part of the table's hash range to disk, now and from now on. */
  *#evict(task: Task): Steps {
    const rows = this.#tableRows;
    const buckets = this.#buckets;
    // As many buckets as will each fit later, if there are buffers for them.
    const [growth, fileRows] = [this.#growth, this.#sizes.rowsIn(this.#pages)];
    const keptWith = (files: number) =>
      Math.floor(
        Math.min(this.#roomWith(buckets.all.length + files) / growth, rows - rows / this.#evictionParts),
      );
    let files = Math.min(1, this.#freeBuffers);
    while (files < this.#freeBuffers && growth * (rows - keptWith(files)) > files * fileRows) files++;

    const { buildRows } = this.#table;
    const [table, evicted] = this.#table.keep(Math.floor((buildRows * keptWith(files)) / rows));
    this.#table = table;
    this.#tableRows = Math.floor((rows * table.buildRows) / buildRows);
    this.#evictionParts = Math.max(2, this.#evictionParts / 2);
    this.#share = undefined;
    task.count('evictions');
    task.charge((rows - this.#tableRows) * task.costs.spillRow);
    buckets.pause(task, this.#input === BUILD ? rows - this.#tableRows : 0);
    const takers = buckets.add(task, evicted, files);
    if (this.#input === PROBE) {
      const due = takers.map(({ lot, inputs }) => lot.buildRows - inputs[BUILD]!.rows);
      const spill = new Spill(
        takers.map((bucket) => bucket.files[BUILD]!),
        due,
      );
      yield* spill.add(task, evicted.buildRows);
      yield* spill.close(task);
    }
    yield* this.#open(task);
  }

  #lastBucketFits(): boolean {
    const { all } = this.#buckets;
    const bucketRows =
      ((all.at(-1)?.lot.buildRows ?? Infinity) * this.#builtRows) / Math.max(1, this.lot.buildRows);
    return this.#growth * (this.#tableRows + bucketRows) <= this.#roomWith(all.length - 1);
  }

  /** Reads a bucket back into the table, and probes it with whatever has waited. It stops if the grant falls. */
  *#restore(task: Task): Steps {
    const { work } = this;
    const { costs } = task;
    const isHeld = () => work.grantPages >= this.#pages;
    const buckets = this.#buckets;
    const bucket = buckets.all.at(-1)!;
    const [build, probe] = bucket.inputs.map((input) => input.open.bind(input));
    this.#share = undefined;
    yield* buckets.close(task);
    for (let rows, source = build!(); isHeld() && (rows = yield source.read(task)) > 0;)
      task.charge(rows * (costs.readRow + costs.insertRow));
    for (let rows, source = probe!(); isHeld() && (rows = yield source.read(task)) > 0;) {
      task.charge(rows * costs.readRow);
      yield work.probe(task, bucket.lot, rows);
    }
    buckets.dropMet(bucket);
    if (isHeld() && bucket.inputs[PROBE]!.rows === 0) {
      buckets.all.pop();
      task.count('restorations');
      this.#table = Lot.union([this.#table, bucket.lot]);
      this.#tableRows += bucket.inputs[BUILD]!.rows;
      for (const input of bucket.inputs) input.free();
    }
    yield* this.#open(task);
  }
}
