import type { ClusterSpec, Steps } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { ReadStream } from './coarse/read-stream.js';
import { batchesPerBlock, isStep } from './coarse/step.js';
import type { IndexSearch } from './index-search.js';
import type { Fragment } from './machine/layout.js';
import type { Behaviour } from './operator.js';
import type { Batch } from './runtime/dealer.js';
import { Quota } from './runtime/quota.js';
import { ReadAhead } from './runtime/read-ahead.js';
import type { Task } from './runtime/task.js';
import type { ScanPart } from './scan-parts.js';

interface Reading {
  /** By instance. */
  readonly parts: readonly ScanPart[];
  readonly search: IndexSearch | undefined;
  readonly loops: number;
  readonly batch: Batch;
  fileOn(task: Task): Fragment;
}

/** A scan as it runs: in order, in coarse steps, or by key. */
export class ScanReader implements Behaviour {
  constructor(
    private readonly cluster: ClusterSpec,
    private readonly scan: Reading,
  ) {}

  produce(task: Task): Steps {
    const part = this.scan.parts[task.instance]!;
    return this.scan.loops === 1 ? this.#read(task, part) : this.#readInLoops(task, part);
  }

  *#readInLoops(task: Task, part: ScanPart): Steps {
    const selected = new Quota(part.selectedRows, part.readRows);
    for (let loop = 0; loop < this.scan.loops; loop++) {
      const readRows = shareOf(part.readRows, this.scan.loops, loop);
      const firstRow = this.scan.search ? task.random.below(Math.max(1, part.heldRows - readRows + 1)) : 0;
      yield* this.#read(task, { ...part, firstRow, readRows, selectedRows: selected.of(readRows) });
    }
  }

  *#read(task: Task, part: ScanPart): Steps {
    const { search } = this.scan;
    if (search?.index.hashed) yield* search.readWhole(task, part.heldRows);
    else if (search) yield* search.descend(task, part.firstRow / Math.max(1, part.heldRows));
    const { rows, pages } = this.scan.batch;
    const batches = batchesPerBlock(task.query.grainPages, (part.readRows / rows) * pages, pages);
    if (search?.index.clustered === false) yield task.process.call(this.#readByKey(task, part, search));
    else
      yield task.process.call(
        isStep(batches, pages, task.node)
          ? this.#readInSteps(task, part, batches)
          : this.#readInOrder(task, part),
      );
  }

  *#readInSteps(task: Task, { firstRow, readRows, selectedRows }: ScanPart, stepBatches: number): Steps {
    const { batch } = this.scan;
    const selected = new Quota(selectedRows, readRows);
    const blocks = this.scan.fileOn(task).inBlocks(stepBatches * batch.pages);
    const { readAheadPages, doubleBuffers = false } = this.cluster;
    const stream = new ReadStream(task.process.clock, readAheadPages > 0 || doubleBuffers);
    for (let left = readRows, at = Math.floor(firstRow / batch.rows); left > 0;) {
      const batches = Math.min(stepBatches - (at % stepBatches), Math.ceil(left / batch.rows));
      const rows = Math.min(left, batches * batch.rows);
      yield task.pay();
      yield blocks.fetch(task, at * batch.pages, batches * batch.pages, stream);
      stream.end();
      task.charge(rows * (task.costs.readRow + task.costs.testRow));
      yield task.send(selected.of(rows));
      at += batches;
      left -= rows;
    }
  }

  *#readInOrder(task: Task, { firstRow, readRows, selectedRows }: ScanPart): Steps {
    const { batch } = this.scan;
    const selected = new Quota(selectedRows, readRows);
    const firstPage = Math.floor(firstRow / batch.rows) * batch.pages;
    const pages = new ReadAhead(task, {
      file: this.scan.fileOn(task),
      count: Math.ceil(readRows / batch.rows) * batch.pages,
      pageAt: (turn) => firstPage + turn,
      hint: 'hate',
      isSequential: true,
    });
    for (let left = readRows; left > 0; left -= batch.rows) {
      for (let count = 0; count < batch.pages; count++) yield pages.next();
      const rows = Math.min(left, batch.rows);
      task.charge(rows * (task.costs.readRow + task.costs.testRow));
      yield task.send(selected.of(rows));
    }
  }

  /** Walks the leaves of an unclustered index, and fetches each row from wherever it lies. */
  *#readByKey(task: Task, part: ScanPart, search: IndexSearch): Steps {
    const { heldRows, firstRow, readRows } = part;
    const selected = new Quota(part.selectedRows, readRows);
    const { batch } = this.scan;
    const { costs } = task;
    const leafOf = (row: number) =>
      search.tree.pageAt(search.tree.levels - 1, (row % heldRows) / heldRows || 0);
    let page = 0;
    const pages = new ReadAhead(task, {
      file: this.scan.fileOn(task),
      count: readRows * batch.pages,
      pageAt: (turn) =>
        (page =
          turn % batch.pages > 0
            ? page + 1
            : Math.floor(task.query.random.below(heldRows) / batch.rows) * batch.pages),
      hint: 'plain',
      isSequential: false,
    });
    for (let row = firstRow; row < firstRow + readRows; row++) {
      if (
        !search.index.hashed &&
        row > firstRow &&
        (this.cluster.refetchesLeaf || leafOf(row) !== leafOf(row - 1))
      )
        yield search.fetch(task, leafOf(row));
      for (let count = 0; count < batch.pages; count++) yield pages.next();
      task.charge(costs.testIndexEntry + costs.readRow + costs.testRow);
      yield task.send(selected.of(1));
    }
  }
}
