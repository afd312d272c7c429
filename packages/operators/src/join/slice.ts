import type { Steps } from '@mixload/core';
import { Quota } from '../runtime/quota.js';
import { Spill } from '../runtime/spill.js';
import type { Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';

export type Side = 'build' | 'probe';

/** The rows of both inputs that hash to one range of values. */
export type Bucket = Readonly<Record<Side, TempFile>>;

/** A range of hash values whose rows go to disk, in equal buckets. */
export class Slice {
  #passing!: Quota;
  #spill!: Spill;

  /** Of the rows that reach it, `kept` in `outOf` pass it by. */
  constructor(
    private kept: number,
    private readonly outOf: number,
    readonly buckets: Bucket[],
  ) {}

  /** The share of the rows that reach it which go to each bucket. */
  get bucketShare(): number {
    return (1 - this.kept / this.outOf) / this.buckets.length;
  }

  /** Gets ready to take one input's rows. */
  open(side: Side): void {
    this.#passing = new Quota(this.kept, this.outOf);
    this.#spill = new Spill(this.buckets.map((bucket) => bucket[side]));
  }

  /** How many of these rows are its own. */
  pick(rows: number): number {
    return rows - this.#passing.of(rows);
  }

  add(task: Task, rows: number): Steps {
    task.charge(rows * task.costs.spillRow);
    return this.#spill.add(task, rows);
  }

  close(task: Task): Steps {
    return this.#spill.close(task);
  }

  /** Gives up a bucket, whose rows will pass from now on. It must be closed. */
  release(): Bucket {
    this.kept += this.bucketShare * this.outOf;
    return this.buckets.pop()!;
  }
}
