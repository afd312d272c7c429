import { sumOf, type Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import { firstFit } from './first-fit.js';
import { Partitions, type Partition, type PartitionRules } from './partitions.js';
import { pairOfAll, type Pair, type Pass } from './passes.js';

export interface DestagingSettings {
  readonly buckets: number;
  /** What a bucket keeps once it is on disk: room for a row of either input. */
  readonly bufferPages: number;
  readonly isTuned: boolean;
  /** The work of setting up the tables that will join a pair of so many build rows. */
  readonly tableInstructionsFor: (buildRows: number) => number;
}

/** Many small buckets take pages from one free list. Which of them go to disk is decided only when that is empty. */
export class DestagingPass implements Pass, PartitionRules {
  readonly #buckets: Partitions;
  /** Those on disk that have again filled a page, and taken another. */
  readonly #regrown = new Set<Partition>();
  #pairs: readonly Pair[] = [];

  constructor(
    private readonly work: Workspace,
    lot: Lot,
    private readonly settings: DestagingSettings,
  ) {
    this.#buckets = new Partitions(work, lot, settings.buckets);
  }

  build(task: Task, source: RowSource): Steps {
    return this.#split(task, BUILD, source);
  }

  *probe(task: Task, source: RowSource): Steps {
    const { isTuned, tableInstructionsFor } = this.settings;
    yield* this.#split(task, PROBE, source);
    const { pairs, sizes } = this.#buckets;
    this.#pairs = isTuned
      ? firstFit(pairs, ({ lot }) => lot.buildRows, sizes.rowsIn(this.work.grantPages)).map(pairOfAll)
      : pairs;
    task.charge(sumOf(this.#pairs, ({ lot }) => (lot.isBarren ? 0 : tableInstructionsFor(lot.buildRows))));
  }

  spilled(): readonly Pair[] {
    return this.#pairs;
  }

  *onFull(task: Task, bucket: Partition): Steps {
    const { work } = this;
    while (bucket.roomRows <= 0) {
      const pages = bucket.pagesFor(bucket.rows + 1);
      if (pages - bucket.pages > work.freePages) {
        yield* this.#destage(task, bucket.isResident ? this.#victim() : bucket);
      } else {
        bucket.pages = pages;
        if (!bucket.isResident) this.#regrown.add(bucket);
      }
    }
    // A buffer for wide probe rows can be larger than the table that it replaced.
    while (work.freePages < 0) yield* this.#destage(task, this.#victim());
  }

  *#split(task: Task, input: number, source: RowSource): Steps {
    yield* this.#buckets.take(task, input, source, this);
    for (const bucket of this.#regrown) yield* this.#destage(task, bucket);
    yield* this.#buckets.flush(task, 1);
  }

  #victim(): Partition {
    const [regrown] = this.#regrown;
    return (
      regrown ??
      this.#buckets.all.filter((each) => each.isResident).reduce((a, b) => (b.rows > a.rows ? b : a))
    );
  }

  /** Its part-filled page stays. */
  *#destage(task: Task, bucket: Partition): Steps {
    if (bucket.isResident) yield* bucket.spill(task);
    yield* bucket.flush(task, bucket.fullRows, 1);
    bucket.pages = this.settings.bufferPages;
    this.#regrown.delete(bucket);
  }
}
