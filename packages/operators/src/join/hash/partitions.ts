import type { Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { areEven, Rotation } from '../../keys/rotation.js';
import { Spread } from '../../keys/spread.js';
import type { Batch } from '../../runtime/dealer.js';
import { Quota } from '../../runtime/quota.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { FileOptions, TempFile } from '../../runtime/temp-file.js';
import type { Workspace } from '../workspace.js';
import type { Pair } from './passes.js';
import { TableSizes } from './table-sizes.js';

/** What a method decides as rows come. */
export interface PartitionRules {
  /** Called as each batch comes, before any of its rows are placed: the time to follow the grant. */
  onBatch?(task: Task): Steps;
  /** A row has no room in its partition. This must make some: by giving it pages, flushing it or spilling it. */
  onFull(task: Task, partition: Partition): Steps;
}

/** The rows of one range of hash values, and the pages that hold those of them which are in memory. */
export class Partition {
  /** Whether its build rows are a hash table, which its probe rows meet at once. Otherwise its pages are a buffer. */
  isResident = true;
  /** In the table or the buffer. */
  rows = 0;
  /** Its build rows that have come, wherever they are now. */
  builtRows = 0;
  #pages = 0;
  #files: TempFile[] | undefined;

  /** @internal */
  constructor(
    private readonly owner: Partitions,
    public lot: Lot,
  ) {}

  /** Setting it takes pages from the grant, or gives them back. Whether there are any is for the method to see to. */
  get pages(): number {
    return this.#pages;
  }

  set pages(pages: number) {
    this.owner.work.heldPages += pages - this.#pages;
    this.#pages = pages;
  }

  /** The least that holds so many rows in its present state. */
  pagesFor(rows: number): number {
    const { sizes, input } = this.owner;
    return this.isResident ? sizes.leastPagesFor(rows) : sizes.filePages(rows, input);
  }

  get roomRows(): number {
    const { sizes, unit } = this.owner;
    const pages = this.#pages;
    return (this.isResident ? sizes.rowsIn(pages) : Math.floor(pages / unit.pages) * unit.rows) - this.rows;
  }

  /** Those of its buffer's rows that fill pages. */
  get fullRows(): number {
    return this.rows - (this.rows % this.owner.unit.rows);
  }

  /** By input. */
  filesOn(task: Task): readonly TempFile[] {
    if (!this.#files) task.count('partitions');
    return (this.#files ??= this.lot.rowBytes.map((bytes) => task.createFile(bytes, this.owner.fileOptions)));
  }

  /** Writes rows of its buffer out, by default in one request. It keeps its pages. */
  *flush(task: Task, rows = this.rows, requestPages = Infinity): Steps {
    this.rows -= rows;
    if (rows > 0) yield* this.filesOn(task)[this.owner.input]!.write(task, rows, requestPages);
  }

  /**
   * Makes its table a buffer. During the build that holds the table's rows, for `flush` to write. During the
   * probe they are written now, unless they are on disk already. It keeps its pages.
   */
  *spill(task: Task, requestPages = Infinity): Steps {
    const file = this.filesOn(task)[BUILD]!;
    this.isResident = false;
    task.count('evictions');
    task.charge((this.rows - file.rows) * task.costs.spillRow);
    if (this.owner.input === BUILD) return;
    const rows = this.rows - file.rows;
    this.rows = 0;
    yield* file.write(task, rows, requestPages);
  }

  /** @internal Gives up its build file, and starts another. */
  renewFile(task: Task): TempFile {
    const file = this.filesOn(task)[BUILD]!;
    this.#files![BUILD] = task.createFile(this.lot.rowBytes[BUILD]!, this.owner.fileOptions);
    return file;
  }

  /** During the probe, with its buffer empty: reads its table back. The file stays, and needs no second write. */
  *restore(task: Task, requestPages: number): Steps {
    const source = this.filesOn(task)[BUILD]!.open({ requestPages });
    task.count('restorations');
    yield task.drainWrites();
    for (let rows; (rows = yield source.read(task)) > 0; this.rows += rows)
      task.charge(rows * (task.costs.readRow + task.costs.insertRow));
    this.isResident = true;
  }

  /** What it has on disk to be joined, once the probe has ended; undefined if it has no files. */
  get pair(): Pair | undefined {
    return this.#files && { lot: this.lot.rest(), inputs: this.#files };
  }
}

/** A lot cut into equal ranges of hash values, each with pages of its own. The rules decide which stay in memory. */
export class Partitions {
  readonly #all: Partition[];
  readonly sizes: TableSizes;
  /** The one that is coming in. */
  input: number = BUILD;
  /** @internal */
  unit: Batch;

  constructor(
    /** @internal */
    readonly work: Workspace,
    private readonly lot: Lot,
    /** How many, or the parts that the lot has been cut into. */
    parts: number | readonly Lot[],
    /** @internal */
    readonly fileOptions: FileOptions = {},
  ) {
    this.#all = (typeof parts === 'number' ? lot.cut(parts) : parts).map((part) => new Partition(this, part));
    this.sizes = new TableSizes(work.cluster, lot.rowBytes);
    this.unit = this.sizes.unitOf(BUILD);
  }

  get all(): readonly Partition[] {
    return this.#all;
  }

  /** Reads an input to its end. Buffers must be empty before the probe, whose rows may be of another width. */
  *take(task: Task, input: number, source: RowSource, rules: PartitionRules): Steps {
    const { work, all } = this;
    this.input = input;
    this.unit = this.sizes.unitOf(input);
    const totals = all.map(({ lot }) => lot.rows[input]!);
    let [dealer, count] = [areEven(totals) ? new Rotation(all.length) : new Spread(totals), all.length];
    // Rows that no partition has are those that the rules have filtered out.
    const passing = new Quota(
      totals.reduce((a, b) => a + b),
      this.lot.rows[input]!,
    );
    const dealt: number[] = [];
    const give = (at: number, rows: number) => void dealt.push(at, rows);
    for (let rows; (rows = yield work.read(task, source)) > 0;) {
      if (rules.onBatch) yield* rules.onBatch(task);
      if (all.length > count)
        [dealer, count] = [new Spread(all.map((each) => each.lot.buildRows - each.builtRows)), all.length];
      task.charge(rows * task.costs.readRow);
      let matches = 0;
      for (let left = passing.of(rows); left > 0; dealt.length = 0) {
        const slice = dealer instanceof Rotation ? this.#rowsInTurn(left) : left;
        dealer.deal(slice, give);
        matches += yield* this.#place(task, dealt, rules);
        left -= slice;
      }
      if (input === PROBE) yield work.give(task, matches);
    }
  }

  /** How many of these rows can be dealt at once, so that partitions still ask for room as they would row by row. */
  #rowsInTurn(rows: number): number {
    const { all, input } = this;
    if (rows <= all.length) return rows;
    let roomRows = Infinity;
    for (const each of all)
      if (input === BUILD || !each.isResident) roomRows = Math.min(roomRows, each.roomRows);
    return Math.min(rows, all.length * Math.max(1, roomRows));
  }

  /** `dealt` has a partition's number and its rows, and so on. Returns their matches. */
  *#place(task: Task, dealt: readonly number[], rules: PartitionRules): Steps<number> {
    const { all, input } = this;
    const { costs } = task;
    let matches = 0;
    for (let at = 0; at < dealt.length; at += 2) {
      const partition = all[dealt[at]!]!;
      let left = dealt[at + 1]!;
      while (left > 0 && !(input === PROBE && partition.isResident)) {
        const taken = Math.min(left, partition.roomRows);
        if (taken <= 0) {
          yield* rules.onFull(task, partition);
          if (partition.roomRows <= 0) throw new Error('a join made no room for a row');
          continue;
        }
        task.charge(taken * (partition.isResident ? costs.insertRow : costs.spillRow));
        partition.rows += taken;
        if (input === BUILD) partition.builtRows += taken;
        left -= taken;
      }
      task.charge(left * costs.probeRow);
      if (left > 0) matches += partition.lot.meet(left);
    }
    return matches;
  }

  /**
   * @internal Between batches of the build, moves `part` in `whole` of a spilled partition's range to a new one, which
   * has no pages yet. Both start new build files. `share` picks the new one's rows out of those already on disk.
   */
  split(task: Task, old: Partition, part: number, whole: number) {
    const [moved, kept] = old.lot.split(part, whole);
    const shareOfMoved = () => new Quota(moved.buildRows, moved.buildRows + kept.buildRows);
    const [added, share] = [new Partition(this, moved), shareOfMoved()];
    added.isResident = false;
    added.filesOn(task);
    old.rows -= added.rows = share.of(old.rows);
    old.builtRows -= added.builtRows = shareOfMoved().of(old.builtRows);
    old.lot = kept;
    this.#all.push(added);
    return { added, share, sharedFile: old.renewFile(task) };
  }

  /** Writes out every buffer, and waits until it is all on disk. */
  *flush(task: Task, requestPages = Infinity): Steps {
    for (const partition of this.all)
      if (!partition.isResident) yield* partition.flush(task, partition.rows, requestPages);
    yield task.drainWrites();
  }

  get pairs(): Pair[] {
    return this.all.flatMap((partition) => partition.pair ?? []);
  }
}
