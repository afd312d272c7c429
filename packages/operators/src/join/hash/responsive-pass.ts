import { sumOf, type Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import type { RowSource, Task } from '../../runtime/task.js';
import { TempReader } from '../../runtime/temp-reader.js';
import type { Workspace } from '../workspace.js';
import { Partitions, type Partition, type PartitionRules } from './partitions.js';
import type { Pair, Pass } from './passes.js';

export interface ResponsivePlan {
  readonly fanOut: number;
  /** What every partition keeps, whatever the grant. */
  readonly floorPages: number;
  /** A buffer that has filled this is flushed sooner than a table is spilled. */
  readonly effectivePages: number;
  /** The most that a buffer grows to. */
  readonly targetPages: number;
  /** What the input buffer starts with, and what it may grow to. It never shrinks. */
  readonly leastInputPages: number;
  readonly mostInputPages: number;
  readonly restores: boolean;
}

/** One step of Davison and Graefe's join: tables and buffers take pages as they need them, and the largest give way. */
export class ResponsivePass implements Pass, PartitionRules {
  readonly #partitions: Partitions;
  #source: RowSource | undefined;
  #inputPages = 0;
  /** The least that the grant has been since partitions were last restored. */
  #lowPages = Infinity;

  constructor(
    private readonly work: Workspace,
    lot: Lot,
    private readonly plan: ResponsivePlan,
  ) {
    this.#partitions = new Partitions(work, lot, plan.fanOut);
    for (const partition of this.#partitions.all) partition.pages = plan.floorPages;
    this.#growInput(plan.leastInputPages);
  }

  build(task: Task, source: RowSource): Steps {
    return this.#take(task, BUILD, source);
  }

  probe(task: Task, source: RowSource): Steps {
    return this.#take(task, PROBE, source);
  }

  spilled(): Pair[] {
    return this.#partitions.pairs;
  }

  *onBatch(task: Task): Steps {
    const { work, plan } = this;
    while (this.#freePages < 0) {
      this.#lowPages = Math.min(this.#lowPages, work.usablePages);
      const victim = this.#largest(false, plan.floorPages) ?? this.#largest(true, plan.floorPages);
      yield* victim ? this.#empty(task, victim) : work.suspend(task, work.heldPages);
    }
    if (this.#inputPages < plan.mostInputPages)
      this.#growInput(Math.min(plan.mostInputPages - this.#inputPages, this.#freePages));
    const pages = work.usablePages;
    if (plan.restores && this.#partitions.input === PROBE && pages > this.#lowPages) {
      this.#lowPages = pages;
      yield* this.#restore(task);
    }
    this.#lowPages = Math.min(this.#lowPages, pages);
  }

  *onFull(task: Task, partition: Partition): Steps {
    const { floorPages, effectivePages, targetPages } = this.plan;
    while (partition.roomRows <= 0) {
      const pages = partition.pagesFor(partition.rows + 1);
      if (!partition.isResident && pages > targetPages) return yield* this.#empty(task, partition);
      if (pages - partition.pages <= this.#freePages) return void (partition.pages = pages);
      const buffer = this.#largest(false, floorPages);
      const isShort = !buffer || buffer.pagesFor(buffer.fullRows) < effectivePages;
      const table = isShort && this.#partitions.input === BUILD ? this.#largest(true, floorPages) : undefined;
      yield* this.#empty(task, table ?? buffer ?? partition);
    }
  }

  get #freePages(): number {
    return this.work.usablePages - this.work.heldPages;
  }

  *#take(task: Task, input: number, source: RowSource): Steps {
    const partitions = this.#partitions;
    partitions.input = input;
    this.#source = source;
    this.#growInput(0);
    yield* this.onBatch(task);
    yield* partitions.take(task, input, source, this);
    yield* partitions.flush(task);
    for (const partition of partitions.all) if (!partition.isResident) partition.pages = this.plan.floorPages;
  }

  #growInput(pages: number): void {
    this.#inputPages += pages;
    this.work.heldPages += pages;
    if (this.#source instanceof TempReader) this.#source.requestPages = this.#inputPages;
  }

  /** The table or the buffer with most rows, of those that have more than so many pages. */
  #largest(isResident: boolean, abovePages: number): Partition | undefined {
    let largest: Partition | undefined;
    for (const each of this.#partitions.all)
      if (each.isResident === isResident && each.pages > abovePages && each.rows > (largest?.rows ?? -1))
        largest = each;
    return largest;
  }

  /** Writes a table's or a buffer's full pages in one request, and gives back all that it can. */
  *#empty(task: Task, partition: Partition): Steps {
    if (partition.isResident) yield* partition.spill(task);
    yield* partition.flush(task, partition.fullRows);
    partition.pages = this.plan.floorPages;
  }

  /** Reads spilled tables back, the smallest first, while that leaves every buffer an effective cluster. */
  *#restore(task: Task): Steps {
    const { work, plan } = this;
    const { all, sizes } = this.#partitions;
    const spilled = all.filter((each) => !each.isResident).sort((a, b) => a.lot.buildRows - b.lot.buildRows);
    for (const partition of spilled) {
      const pages = Math.max(plan.floorPages, sizes.leastPagesFor(partition.lot.buildRows));
      const keptPages = sumOf(all, (each) =>
        each === partition ? pages : each.isResident ? each.pages : plan.effectivePages,
      );
      if (keptPages + this.#inputPages > work.usablePages) return;
      yield* partition.flush(task);
      partition.pages = 0;
      for (let large; this.#freePages < pages && (large = this.#largest(false, plan.effectivePages));)
        yield* this.#empty(task, large);
      partition.pages = pages;
      yield* partition.restore(task, this.#inputPages);
    }
  }
}
