import { sumOf, type Steps } from '@mixload/core';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import type { RowSource, Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import { firstFit } from './first-fit.js';
import { Partitions, type Partition, type PartitionRules } from './partitions.js';
import type { Pair, Pass } from './passes.js';
import { SharedArea } from './shared-area.js';

export interface SequentialPlan {
  readonly inputPages: number;
  /** The rest of the grant: for the buckets' buffers, and later for a read group's table. */
  readonly stagingPages: number;
  /** The least that a batch of writes frees. */
  readonly batchPages: number;
  /** What could be read in the time that it takes to start a request. */
  readonly gapPages: number;
  readonly groups: number;
  readonly bucketsPerGroup: number;
}

interface WriteGroup {
  readonly buckets: readonly Partition[];
  /** By input. */
  readonly areas: SharedArea<Partition>[];
}

/** One pass of Lo and Ravishankar's join: every bucket goes to disk, a whole write group in each request. */
export class SequentialPass implements Pass, PartitionRules {
  readonly #partitions: Partitions;
  readonly #groups: readonly WriteGroup[];

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    private readonly expectedRows: readonly number[],
    private readonly plan: SequentialPlan,
  ) {
    const { groups, bucketsPerGroup: each } = plan;
    const { all } = (this.#partitions = new Partitions(work, lot, groups * each));
    for (const bucket of all) bucket.isResident = false;
    this.#groups = Array.from({ length: groups }, (_, at) => ({
      buckets: all.slice(at * each, (at + 1) * each),
      areas: [],
    }));
    work.heldPages = plan.inputPages;
  }

  build(task: Task, source: RowSource): Steps {
    task.count('partitions', this.#partitions.all.length);
    return this.#take(task, BUILD, source);
  }

  probe(task: Task, source: RowSource): Steps {
    return this.#take(task, PROBE, source);
  }

  /** The read groups. */
  spilled(): Pair[] {
    const { inputPages, stagingPages, gapPages } = this.plan;
    const tableRows = this.#partitions.sizes.rowsIn(stagingPages);
    return this.#groups.flatMap(({ buckets, areas }) =>
      firstFit(buckets, ({ lot }) => lot.buildRows, tableRows).map((together) => {
        const lot = Lot.union(together.map((bucket) => bucket.lot));
        // Build rows that fit are read straight into their table, and all others through the input buffer.
        const requestPagesOf = (input: number) =>
          input === BUILD && lot.buildRows <= tableRows ? Infinity : inputPages;
        return {
          lot,
          inputs: areas.map((area, input) =>
            area.rowsOf(together, { requestPages: requestPagesOf(input), gapPages }),
          ),
        };
      }),
    );
  }

  *onFull(task: Task, bucket: Partition): Steps {
    const { work, plan } = this;
    const { pages } = this.#partitions.unit;
    if (work.freePages < pages) {
      task.count('batchWrites');
      const mostFirst = this.#groups
        .map((group) => ({ group, rows: sumOf(group.buckets, (each) => each.fullRows) }))
        .sort((a, b) => b.rows - a.rows);
      for (const { group } of mostFirst)
        if (work.freePages < Math.max(pages, plan.batchPages))
          yield* this.#write(task, group, (each) => each.fullRows);
    }
    bucket.pages += pages;
  }

  *#take(task: Task, input: number, source: RowSource): Steps {
    const { groups, bucketsPerGroup } = this.plan;
    const bucketPages = this.#partitions.sizes.filePages(
      this.expectedRows[input]! / groups / bucketsPerGroup,
      input,
    );
    for (const { areas } of this.#groups)
      areas.push(
        new SharedArea(
          task.createFile(this.lot.rowBytes[input]!, { extentPages: bucketsPerGroup * bucketPages }),
        ),
      );
    yield* this.#partitions.take(task, input, source, this);
    for (const group of this.#groups) yield* this.#write(task, group, (each) => each.rows);
    yield task.drainWrites();
  }

  *#write(task: Task, { buckets, areas }: WriteGroup, rowsOf: (bucket: Partition) => number): Steps {
    const parts = buckets.map((bucket) => [bucket, rowsOf(bucket)] as const);
    yield* areas[this.#partitions.input]!.append(task, parts);
    for (const [bucket, rows] of parts) {
      bucket.rows -= rows;
      bucket.pages = bucket.pagesFor(bucket.rows);
    }
  }
}
