import { pagesOf, type Steps, type Wait } from '@mixload/core';
import { ReadStream } from '../coarse/read-stream.js';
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
  /** How many batches one read takes. */
  stepBatches = 1;
  readonly batch: Batch;
  readonly #extents: Extent[] = [];
  /** How far into the last extent it has written, and which one it reads and how far in. Steps may run past the end. */
  #putOffset = 0;
  #readExtent = 0;
  #readOffset = 0;
  #stream: ReadStream | undefined;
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
    for (let left = this.claim(rows); left > 0; left--) yield* this.put(task, 1);
  }

  /** Counts rows as its own, and returns their pages. They must be put, though not all in this very file. */
  claim(rows: number): number {
    const pages = pagesOf(rows, this.rowBytes, this.query.cluster.pageBytes);
    this.rows += rows;
    this.#pages += pages;
    return pages;
  }

  /** Pays for writing pages, each in an access of its own. With `isAmongOthers`, each stands for one to another file. */
  *put(task: Task, pages: number, isAmongOthers = false): Steps {
    const { temp } = this.host;
    const fullPages = this.#extents.at(-1)?.pages ?? 0;
    if (this.#putOffset >= fullPages)
      this.#extents.push(temp.allocate((this.#putOffset -= fullPages) + pages));
    const { disk, address } = this.#extents.at(-1)!;
    const offset = this.#putOffset;
    this.#putOffset += pages;
    if (this.countsAsTemp) task.usage.tempPagesWritten += pages;
    if (task.node === this.host) task.charge(pages * task.costs.startIo);
    else yield* this.#visitHost(task, pages, task.costs.sendPage, task.costs.receivePage);
    yield task.pay();
    yield task.writes.add(disk, address + offset, pages, isAmongOthers ? temp.unitPages : 0);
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
    const { batch, stepBatches, host } = this;
    const rows = Math.min(stepBatches * batch.rows, this.rows - this.#readRows);
    this.#readRows += rows;
    // Pages that were written part filled make the file longer than its rows; those come with the last batch.
    const end = this.#readRows < this.rows ? this.#readPages + stepBatches * batch.pages : this.#pages;
    while (this.#readPages < end) {
      const page = this.#readPages;
      const pages = stepBatches > 1 ? end - page : 1;
      const extent = this.#extentToRead();
      const { disk, address } = extent;
      const offset = this.#readOffset;
      this.#readOffset += pages;
      this.#readPages += pages;
      task.usage.tempPagesRead += pages;
      if (task.node === host) task.charge(pages * task.costs.startIo);
      else yield* this.#visitHost(task, pages, task.costs.receivePage, task.costs.sendPage);
      yield task.pay();
      if (stepBatches === 1) {
        const pagesAhead = readsAhead
          ? Math.min(Math.max(1, extent.pages - offset), this.#pages - page) - 1
          : 0;
        yield disk.read(task.process, address + offset, 1, pagesAhead);
      } else {
        const stream = (this.#stream ??= new ReadStream(task.process.clock, false));
        stream.begin(readsAhead ? host.accessPages : 1);
        yield disk.transfer(task.process, address + offset, pages, stream);
        stream.end();
      }
    }
    if (rows === 0) this.free();
    return rows;
  }

  free(): void {
    for (const extent of this.#extents.splice(0)) this.host.temp.free(extent);
    this.onFree(this);
  }

  #extentToRead(): Extent {
    const extents = this.#extents;
    // All its pages may have been put in the files beside it.
    if (extents.length === 0) extents.push(this.host.temp.allocate(this.#pages));
    while (this.#readOffset >= extents[this.#readExtent]!.pages && this.#readExtent + 1 < extents.length)
      this.#readOffset -= extents[this.#readExtent++]!.pages;
    return extents[this.#readExtent]!;
  }

  *#visitHost(task: Task, pages: number, ownInstructions: number, hostInstructions: number): Steps {
    const { network, pageBytes } = this.query.cluster;
    const { host } = this;
    task.charge(pages * ownInstructions);
    yield task.pay();
    yield task.process.sleep(pages * (2 * network.latencySeconds + pageBytes / network.bytesPerSecond));
    yield host.cpu.use(
      task.process,
      (pages * (hostInstructions + task.costs.startIo)) / host.instructionsPerSecond,
    );
  }
}
