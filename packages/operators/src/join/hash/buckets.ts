import { sumOf, type Steps } from '@mixload/core';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import { Quota } from '../../runtime/quota.js';
import { Spill } from '../../runtime/spill.js';
import { after, chain, type Stored } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';
import type { Pair } from './passes.js';

/** A pair that is being written. */
export interface Bucket extends Pair {
  lot: Lot;
  inputs: Stored[];
  /** Where each input's next rows go. */
  files: readonly TempFile[];
}

/** The buckets that a hybrid pass has on disk, each with one output buffer. They can change as rows come. */
export class Buckets {
  readonly all: Bucket[] = [];
  /** The rows that are theirs and not yet in a buffer or a file: from buffers that were rearranged, or from the table. */
  #looseRows = 0;
  #spill: Spill | undefined;
  #passing: Quota | undefined;

  constructor(
    public clusterPages: number,
    /** Of a filter for each bucket; 0 for none. */
    private readonly filterBits: number,
    private readonly keepsHistograms = false,
  ) {}

  /** Gives a lot's rows so many buckets, or with 0 a place in the smallest that there is. */
  add(task: Task, lot: Lot, count: number): Bucket[] {
    if (count === 0) {
      const smallest = this.all.reduce((a, b) => (b.lot.buildRows < a.lot.buildRows ? b : a));
      smallest.lot = Lot.union([smallest.lot, lot]);
      return [smallest];
    }
    return this.addEach(task, lot.cut(count));
  }

  /** Gives each lot a bucket of its own. */
  addEach(task: Task, lots: readonly Lot[]): Bucket[] {
    const added = lots.map((lot): Bucket => {
      const files = this.#filesFor(task, lot);
      return { lot, files, inputs: files };
    });
    task.count('partitions', lots.length);
    for (const bucket of added) this.all.push(bucket);
    return added;
  }

  /** Saves a buffer: the last bucket's next rows go to the files of the smallest other one. */
  mergeLast(task: Task): void {
    const last = this.all.pop()!;
    const [other] = this.add(task, last.lot, 0) as [Bucket];
    other.inputs = other.inputs.map((own, input) => chain([last.inputs[input]!, own]));
  }

  /** Their next rows go to new files, behind buffers of another size. */
  resize(task: Task, clusterPages: number): void {
    this.clusterPages = clusterPages;
    for (const bucket of this.all) {
      bucket.files = this.#filesFor(task, bucket.lot);
      bucket.inputs = bucket.inputs.map((own, input) => chain([own, bucket.files[input]!]));
    }
  }

  /** Forgets probe rows that have been read back and met. */
  dropMet(bucket: Bucket): void {
    const rest = bucket.lot.rest();
    bucket.inputs = bucket.inputs.with(
      PROBE,
      after(bucket.lot.probeRows - rest.probeRows, bucket.inputs[PROBE]!),
    );
    bucket.lot = rest;
  }

  /** Stops taking rows, so that the buckets can change. `moreRows` have left the table for them. */
  pause(task: Task, moreRows = 0): void {
    this.#looseRows += (this.#spill?.abandon(task) ?? 0) + moreRows;
    this.#spill = this.#passing = undefined;
  }

  /** Gets ready for the rest of an input, of which so many rows are the table's. */
  *open(task: Task, input: number, tableRows: number, share?: Quota): Steps {
    if (this.all.length === 0) return;
    const due = this.all.map((bucket) => bucket.lot.rows[input]! - bucket.inputs[input]!.rows);
    this.#spill = new Spill(
      this.all.map((bucket) => bucket.files[input]!),
      due,
    );
    this.#passing = share ?? new Quota(tableRows, tableRows + sumOf(due, (rows) => rows) - this.#looseRows);
    yield* this.#spill.add(task, this.#looseRows);
    this.#looseRows = 0;
  }

  /** Spills those of the next rows that are theirs, and returns how many are left for the table. */
  *take(task: Task, rows: number): Steps<number> {
    const passing = this.#passing!.of(rows);
    const { spillRow, filterRow } = task.costs;
    // Counting a row is as much work as setting its bit.
    task.charge((rows - passing) * (this.keepsHistograms ? spillRow + filterRow : spillRow));
    yield* this.#spill!.add(task, rows - passing);
    return passing;
  }

  *close(task: Task): Steps {
    if (this.#spill) yield* this.#spill.close(task);
    this.#spill = this.#passing = undefined;
  }

  /** Once the build has ended, narrows each bucket to the probe rows that pass its filter. Returns how many do not. */
  filter(task: Task): number {
    if (this.filterBits === 0) return 0;
    return sumOf(this.all, (bucket) => {
      const { probeRows, rows } = bucket.lot;
      task.charge((rows[BUILD]! + probeRows) * task.costs.filterRow);
      bucket.lot = bucket.lot.filtered(this.filterBits);
      return probeRows - bucket.lot.probeRows;
    });
  }

  #filesFor(task: Task, lot: Lot): TempFile[] {
    return lot.rowBytes.map((bytes) => task.createFile(bytes, { clusterPages: this.clusterPages }));
  }
}
