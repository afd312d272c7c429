import type { Steps } from 'mixload/core';
import {
  BUILD,
  defineJoinMethod,
  HybridPass,
  inPasses,
  Partitions,
  PROBE,
  TableSizes,
} from 'mixload/operators';
import type { Lot, Partition, PartitionRules, Pass, RowSource, Task, Workspace } from 'mixload/operators';

const FAN_OUT = 10;

const flushWhenFull: PartitionRules = { onFull: (task, partition) => partition.flush(task) };

/** Fills a buffer for each of ten partitions, and once the build has ended takes the smallest back into memory. */
class NaivePass implements Pass {
  readonly #partitions: Partitions;
  readonly #clusterPages: number;

  constructor(
    private readonly work: Workspace,
    lot: Lot,
  ) {
    this.#clusterPages = Math.floor(work.grantPages / FAN_OUT);
    this.#partitions = new Partitions(work, lot, FAN_OUT, { clusterPages: this.#clusterPages });
  }

  *build(task: Task, source: RowSource): Steps {
    const partitions = this.#partitions;
    for (const partition of partitions.all) {
      partition.isResident = false;
      partition.pages = this.#clusterPages;
    }
    yield* partitions.take(task, BUILD, source, flushWhenFull);
    // Each takes the place of its buffer. As they only grow, none fits after the first that does not.
    for (const partition of partitions.all.toSorted((a, b) => a.lot.buildRows - b.lot.buildRows)) {
      const pages = partitions.sizes.leastPagesFor(partition.lot.buildRows);
      if (pages - partition.pages <= this.work.freePages) yield* this.#keep(task, partition, pages);
    }
    yield* partitions.flush(task);
  }

  *probe(task: Task, source: RowSource): Steps {
    yield* this.#partitions.take(task, PROBE, source, flushWhenFull);
    yield* this.#partitions.flush(task);
  }

  spilled() {
    return this.#partitions.all.flatMap(({ isResident, pair }) => (isResident ? [] : (pair ?? [])));
  }

  *#keep(task: Task, partition: Partition, pages: number): Steps {
    partition.isResident = true;
    partition.pages = pages;
    const file = partition.pair?.inputs[BUILD];
    if (!file) return;
    for (let rows, source = file.open(); (rows = yield this.work.read(task, source)) > 0;)
      partition.rows += rows;
    file.free();
  }
}

export default defineJoinMethod({
  kind: 'join',
  name: 'naive',
  about: 'Cuts every pair that does not fit into ten, whatever its size.',
  options: {},
  create: ({ cluster, rowBytes }) => ({
    memory([rows = 0]) {
      const sizes = new TableSizes(cluster, rowBytes);
      return { minPages: FAN_OUT * sizes.bufferPages, maxPages: sizes.pagesFor(rows) };
    },
    // Its one scenario gives policies nothing to decide.
    estimate: () => ({ instructions: 0 }),
    start: (work, all) =>
      inPasses(work, new NaivePass(work, all), {
        reversesRoles: true,
        passFor: (lot) =>
          lot.buildRows <= new TableSizes(cluster, lot.rowBytes).rowsIn(work.grantPages)
            ? new HybridPass(work, lot, lot.buildRows)
            : new NaivePass(work, lot),
      }),
  }),
});
