import { pagesOf, type Steps, type Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';
import type { Extent } from '../machine/temp-space.js';
import { batchOf, type Batch } from './dealer.js';
import type { QueryContext, RowSource, Task } from './task.js';

/**
 * Rows written to disk and read back once, in order. The pages bypass the buffer pool: they pass through the
 * buffers of the operator's own grant. A node with no disk sends them to `host`.
 */
export class TempFile implements RowSource {
  rows = 0;
  readonly #extents: Extent[] = [];
  readonly batch: Batch;
  #pages = 0;
  #readRows = 0;
  #readPages = 0;

  constructor(
    private readonly query: QueryContext,
    private readonly host: Node,
    private readonly rowBytes: number,
    private readonly countsAsTemp: boolean,
    private readonly onFree: (file: TempFile) => void,
  ) {
    this.batch = batchOf(rowBytes, query.cluster.pageBytes);
  }

  /** Writes page by page, starting a new one. */
  *write(task: Task, rows: number): Steps {
    const { temp } = this.host;
    this.rows += rows;
    for (let left = pagesOf(rows, this.rowBytes, this.query.cluster.pageBytes); left > 0; left--) {
      const offset = this.#pages++ % temp.extentPages;
      if (offset === 0) this.#extents.push(temp.allocate());
      const { disk, address } = this.#extents.at(-1)!;
      if (this.countsAsTemp) task.usage.tempPagesWritten++;
      if (task.node === this.host) task.charge(task.costs.startIo);
      else yield* this.#visitHost(task, task.costs.sendPage, task.costs.receivePage);
      yield task.pay();
      yield task.writes.add(disk, address + offset);
    }
  }

  /** How many files its node can read ahead in at once. */
  get readAheadContexts(): number {
    return this.host.disks.length * this.host.spec.disk.cacheContexts;
  }

  /** Frees the file once it is all read. */
  read(task: Task, readsAhead = true): Wait {
    return task.process.call(this.#read(task, readsAhead));
  }

  *#read(task: Task, readsAhead: boolean): Steps<number> {
    const rows = Math.min(this.batch.rows, this.rows - this.#readRows);
    this.#readRows += rows;
    const { extentPages } = this.host.temp;
    // Pages that were written part filled make the file longer than its rows; those come with the last batch.
    for (
      let left = this.#readRows < this.rows ? this.batch.pages : this.#pages - this.#readPages;
      left > 0;
      left--
    ) {
      const page = this.#readPages++;
      const offset = page % extentPages;
      const { disk, address } = this.#extents[(page - offset) / extentPages]!;
      task.usage.tempPagesRead++;
      if (task.node === this.host) task.charge(task.costs.startIo);
      else yield* this.#visitHost(task, task.costs.receivePage, task.costs.sendPage);
      yield task.pay();
      yield disk.read(
        task.process,
        address + offset,
        1,
        readsAhead ? Math.min(extentPages - offset, this.#pages - page) - 1 : 0,
      );
    }
    if (rows === 0) this.free();
    return rows;
  }

  free(): void {
    for (const extent of this.#extents.splice(0)) this.host.temp.free(extent);
    this.onFree(this);
  }

  *#visitHost(task: Task, ownInstructions: number, hostInstructions: number): Steps {
    const { network, pageBytes } = this.query.cluster;
    const { host } = this;
    task.charge(ownInstructions);
    yield task.pay();
    yield task.process.sleep(2 * network.latencySeconds + pageBytes / network.bytesPerSecond);
    yield host.cpu.use(task.process, (hostInstructions + task.costs.startIo) / host.instructionsPerSecond);
  }
}
