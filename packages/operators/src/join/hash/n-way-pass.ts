import type { Steps } from '@mixload/core';
import { Lot } from '../../keys/lot.js';
import { Spread } from '../../keys/spread.js';
import type { Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import { MixedFile, type Widths } from './n-way-files.js';
import { TableSizes } from './table-sizes.js';

/** The rows of all inputs in one range of hash values, on disk. */
export interface Tuple {
  lot: Lot;
  /** By input. The builds share one file, and so one buffer, unless the tuple is a single key. */
  readonly files: readonly MixedFile[];
  readonly isOneKey: boolean;
}

/** An overflow first evicts an eighth of the tables, in case the estimates were only a little low. */
const FIRST_EVICTION_PARTS = 8;

/**
 * One pass over N inputs: tables for one range of hash values, and tuples on disk for the others. Builds may feed
 * it side by side, so rows are placed and room is made without a wait, and what that fills is written afterwards.
 */
export class NWayPass {
  readonly spilled: Tuple[] = [];
  readonly #sizes: TableSizes;
  #table: Lot;
  /** By input: the rows that have come, those of them that are the tables', and where the next will go. */
  readonly #seenRows: number[];
  #tableRows: number[];
  #spreads: Spread[] = [];
  /** By input, and true once it has ended. */
  readonly #expectedRows: number[];
  #openBuilds: number;
  #buffers = 0;
  #evictionParts = FIRST_EVICTION_PARTS;
  readonly #unflushed = new Set<MixedFile>();

  constructor(
    private readonly work: Workspace,
    private readonly widths: Widths,
    private readonly clusterPages: number,
    lot: Lot,
    expectedRows = lot.rows,
  ) {
    this.#sizes = new TableSizes(work.cluster, [1], clusterPages);
    this.#table = lot;
    this.#seenRows = lot.rows.map(() => 0);
    this.#tableRows = [...this.#seenRows];
    this.#expectedRows = [...expectedRows];
    this.#openBuilds = widths.builds.length;
  }

  /**
   * Cuts the lot into the fewest tuples that are each expected to fit. `apart` is the lot as one key and the rest:
   * each input's rows of that key get a file of their own, ready for hash loops.
   */
  plan(task: Task, apart?: readonly [Lot, Lot]): this {
    if (apart) {
      this.#addTuple(task, apart[0], true);
      this.#table = apart[1];
    }
    const bytes = this.widths.buildBytesOf(apart ? this.#table.rows : this.#expectedRows);
    const pages = this.work.grantPages - this.#buffers * this.clusterPages;
    const { residentRows, files } = this.#sizes.partition(bytes, pages);
    if (files > 0) {
      const [table, rest] = this.#table.split(residentRows, bytes);
      this.#table = table;
      for (const lot of rest.cut(files)) this.#addTuple(task, lot);
    }
    this.#measure();
    return this;
  }

  *take(task: Task, input: number, rows: number): Steps {
    const { costs } = task;
    const tables = this.widths.builds.length;
    const dueRows = ({ lot, files }: Tuple) => lot.rows[input]! - files[input]!.rows[input]!;
    let staying = 0;
    (this.#spreads[input] ??= new Spread([
      this.#table.rows[input]! - this.#tableRows[input]!,
      ...this.spilled.map(dueRows),
    ])).deal(rows, (part, own) => {
      if (part === 0) staying = own;
      else this.#spill(task, this.spilled[part - 1]!, input, own);
    });
    this.#seenRows[input]! += rows;
    this.#tableRows[input]! += staying;
    task.charge(
      rows * costs.readRow + staying * (input < tables ? costs.insertRow : tables * costs.probeRow),
    );
    if (input < tables) {
      while (this.widths.buildBytesOf(this.#tableRows) > this.#roomWith(this.#buffers)) this.#evict(task);
      this.#measure();
    }
    // A file stays listed while it is being written, so that no build gets ahead of an eviction.
    for (const file of this.#unflushed) {
      yield* file.flush(task);
      this.#unflushed.delete(file);
    }
    if (input === tables) yield this.work.give(task, this.#table.meet(staying));
  }

  /** The last build to end, and the probe, write out what the buffers hold. */
  *end(task: Task, input: number): Steps {
    this.#expectedRows[input] = this.#seenRows[input]!;
    if (--this.#openBuilds <= 0)
      for (const { files } of this.spilled)
        for (const file of this.#openBuilds < 0 ? files.slice(-1) : files.slice(0, -1))
          yield* file.flush(task, true);
    yield task.drainWrites();
  }

  #addTuple(task: Task, lot: Lot, isOneKey = false): Tuple {
    const newFile = () => new MixedFile(task, this.widths, this.clusterPages);
    const shared = isOneKey ? undefined : newFile();
    const builds = this.widths.builds.map(() => shared ?? newFile());
    const tuple = { lot, files: [...builds, newFile()], isOneKey };
    task.count('partitions');
    this.#buffers += new Set(builds).size;
    this.spilled.push(tuple);
    return tuple;
  }

  #spill(task: Task, { files }: Tuple, input: number, rows: number): void {
    task.charge(rows * task.costs.spillRow);
    files[input]!.rows[input]! += rows;
    this.#unflushed.add(files[input]!);
  }

  /** Sends a part of the tables' hash range to disk, now and from now on. */
  #evict(task: Task): void {
    const { widths } = this;
    const [old, heldRows] = [this.#table, this.#tableRows];
    const heldOf = (part: Lot) => part.rows.map((all, at) => (all * heldRows[at]!) / (old.rows[at]! || 1));
    const bytes = widths.buildBytesOf(heldRows);
    const growth =
      widths.buildBytesOf(this.#seenRows.map((seen, at) => Math.max(seen, this.#expectedRows[at]!))) /
      widths.buildBytesOf(this.#seenRows);
    const hasBuffer = (this.#buffers + 1) * this.clusterPages <= this.work.grantPages;
    const keptBytes = Math.min(
      this.#roomWith(this.#buffers + 1) / growth,
      bytes - bytes / this.#evictionParts,
    );
    const [table, evicted] = old.keepChains(keptBytes, (chain) => widths.buildBytesOf(heldOf(chain)) + 1);
    const tuple = hasBuffer ? this.#addTuple(task, evicted) : this.#joinSmallest(evicted);
    this.#table = table;
    this.#tableRows = heldOf(table).map(Math.floor);
    heldRows.forEach((rows, input) => this.#spill(task, tuple, input, rows - this.#tableRows[input]!));
    this.#evictionParts = Math.max(2, this.#evictionParts / 2);
    this.#spreads = [];
    task.count('evictions');
  }

  #joinSmallest(lot: Lot): Tuple {
    const bytesOf = ({ files }: Tuple) => this.widths.bytesOf(files[0]!.rows);
    const smallest = this.spilled
      .filter(({ isOneKey }) => !isOneKey)
      .reduce((a, b) => (bytesOf(b) < bytesOf(a) ? b : a));
    smallest.lot = Lot.union([smallest.lot, lot]);
    return smallest;
  }

  #roomWith(buffers: number): number {
    return this.#sizes.rowsIn(this.work.grantPages - buffers * this.clusterPages);
  }

  #measure(): void {
    const tablePages = this.#sizes.leastPagesFor(this.widths.buildBytesOf(this.#tableRows));
    this.work.heldPages = tablePages + this.#buffers * this.clusterPages;
  }
}
