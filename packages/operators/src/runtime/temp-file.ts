import { pagesOf, type ClusterSpec, type Steps } from '@mixload/core';
import type { ReadStream } from '../coarse/read-stream.js';
import { isStep } from '../coarse/step.js';
import type { Node } from '../machine/node.js';
import { CachedPages } from '../machine/temp-cache.js';
import { Extents } from '../machine/temp-space.js';
import { batchOf, type Batch } from './dealer.js';
import type { ReadOptions, Stored } from './stored.js';
import type { Task } from './task.js';
import { TempReader } from './temp-reader.js';

export interface FileOptions {
  /** The pages that one request moves. 1 by default. */
  readonly clusterPages?: number;
  /** It takes disk space in pieces of at least so many adjacent pages. */
  readonly extentPages?: number;
  /** Whether it is a query's result, whose pages do not count as temporary. */
  readonly isResult?: boolean;
}

/**
 * Rows written to disk to be read back. The pages pass through the buffers of the operator's own grant, and bypass
 * the buffer pool unless the cluster has a `tempCache`. A node with no disk sends them to `host`.
 */
export class TempFile implements Stored {
  rows = 0;
  pages = 0;
  readonly clusterPages: number;
  /** @internal A page of rows, or the pages of one wide row. */
  readonly unit: Batch;
  /** @internal How many of those one read takes, at a coarse grain. */
  stepUnits = 1;
  readonly #extents: Extents;
  readonly #isResult: boolean;
  readonly #cached: CachedPages | undefined;
  #putPages = 0;

  /** @internal */
  constructor(
    private readonly cluster: ClusterSpec,
    private readonly host: Node,
    private readonly rowBytes: number,
    { clusterPages = 1, extentPages = 1, isResult = false }: FileOptions,
    private readonly onFree: (file: TempFile) => void,
  ) {
    this.clusterPages = clusterPages;
    this.unit = batchOf(rowBytes, cluster.pageBytes);
    this.#extents = new Extents(host.temp, extentPages);
    this.#isResult = isResult;
    if (host.tempCache && !isResult) this.#cached = new CachedPages(host.tempCache, this.#extents);
  }

  /** Appends rows, from the start of a new page. It goes on while `cluster.writeBehindPages` requests are under way. */
  *write(task: Task, rows: number, requestPages = this.clusterPages): Steps {
    for (let left = this.claim(rows); left > 0; left -= requestPages) {
      const pages = Math.min(left, requestPages);
      const first = this.#take(pages);
      if (!this.#cached) this.#countWrite(task, pages, 1);
      if (task.node !== this.host) yield* this.#visitHost(task, pages, 1, true);
      yield task.pay();
      if (this.#cached) {
        this.#cached.write(task, first, pages);
        yield task.writes.keepUp();
      } else {
        const { disk, address } = this.#extents.find(first, pages);
        yield task.writes.add(disk, address, pages);
      }
    }
  }

  open(options: ReadOptions = {}): TempReader {
    return new TempReader(this, options);
  }

  /** Reads some of its pages, wherever they lie in it, in one request; or one for each run that is not cached. */
  get(task: Task, page: number, pages: number, readsAhead = false): Steps {
    return this.#cached
      ? this.#getCached(task, this.#cached, page, pages, readsAhead)
      : this.#getFromDisk(task, page, pages, readsAhead);
  }

  free(): void {
    this.#cached?.free();
    this.#extents.free();
    this.onFree(this);
  }

  /** @internal The cache knows pages one by one, so such a file takes no steps. */
  get isCached(): boolean {
    return this.#cached !== undefined;
  }

  /** @internal */
  get isReadInSteps(): boolean {
    return isStep(this.stepUnits, this.unit.pages, this.host);
  }

  /** @internal How many files its node can read ahead in at once. */
  get readAheadContexts(): number {
    return this.host.temp.disks.length * this.host.spec.disk.cacheContexts;
  }

  /** @internal Counts rows as its own, and returns their pages. They must be put, though not all in this very file. */
  claim(rows: number): number {
    const pages = pagesOf(rows, this.rowBytes, this.cluster.pageBytes);
    this.rows += rows;
    this.pages += pages;
    return pages;
  }

  /** @internal Writes single pages at random places among its node's files, and waits for each. None can be read back. */
  *scatter(task: Task, pages: number): Steps {
    const { host } = this;
    const { disks } = host;
    for (let count = 0; count < pages; count++) {
      if (task.node === host) task.charge(task.costs.startIo);
      else yield* this.#visitHost(task, 1, 1, true);
      yield task.pay();
      const address = task.random.below(host.layout.endAddress + host.temp.unitPages);
      yield disks[task.random.below(disks.length)]!.write(task.process, address, 1);
    }
  }

  /** @internal Writes pages that each take an access. With `isAmongOthers`, each stands for one to another file. */
  *putStep(task: Task, pages: number, isAmongOthers: boolean): Steps {
    const { disk, address } = this.#extents.find(this.#take(pages), pages);
    this.#countWrite(task, pages, pages);
    if (task.node !== this.host) yield* this.#visitHost(task, pages, pages, true);
    yield task.pay();
    yield task.writes.addStep(disk, address, pages, isAmongOthers ? this.host.temp.unitPages : 0);
  }

  /** @internal */
  *getStep(task: Task, page: number, pages: number, stream: ReadStream, readsAhead: boolean): Steps {
    const { disk, address } = this.#extents.find(page, this.pages);
    task.usage.tempPagesRead += pages;
    this.#charge(task, pages, pages);
    if (task.node !== this.host) yield* this.#visitHost(task, pages, pages, false);
    yield task.pay();
    stream.begin(readsAhead ? this.host.accessPages : 1);
    yield disk.transfer(task.process, address, pages, stream);
    stream.end();
  }

  *#getFromDisk(task: Task, page: number, pages: number, readsAhead: boolean): Steps {
    const { disk, address, pagesLeft } = this.#extents.find(page, this.pages);
    task.usage.tempPagesRead += pages;
    this.#charge(task, pages, 1);
    if (task.node !== this.host) yield* this.#visitHost(task, pages, 1, false);
    yield task.pay();
    const pagesAhead = readsAhead ? Math.min(Math.max(pages, pagesLeft), this.pages - page) - pages : 0;
    yield disk.read(task.process, address, pages, pagesAhead);
  }

  *#getCached(task: Task, cached: CachedPages, page: number, pages: number, readsAhead: boolean): Steps {
    for (let run, end = page + pages; page < end; page += run) {
      yield task.pay();
      run = cached.runFrom(page, end);
      if (cached.read(task, page, run)) {
        if (task.node !== this.host) yield* this.#visitHost(task, run, 1, false);
      } else {
        yield task.writes.keepUp();
        yield* this.#getFromDisk(task, page, run, readsAhead);
      }
    }
  }

  /** Makes room for pages to be written, and returns the first. */
  #take(pages: number): number {
    const first = this.#putPages;
    this.#putPages += pages;
    this.#extents.reach(first, pages);
    return first;
  }

  #countWrite(task: Task, pages: number, requests: number): void {
    if (!this.#isResult) task.usage.tempPagesWritten += pages;
    this.#charge(task, pages, requests);
  }

  #charge(task: Task, pages: number, requests: number): void {
    const { startIo, moveTempPage } = task.costs;
    if (!this.#isResult) task.usage.tempRequests += requests;
    task.charge(pages * moveTempPage + (task.node === this.host ? requests * startIo : 0));
  }

  *#visitHost(task: Task, pages: number, requests: number, isWrite: boolean): Steps {
    const { network, pageBytes, costs } = this.cluster;
    const { host } = this;
    const [own, hosts] = isWrite ? [costs.sendPage, costs.receivePage] : [costs.receivePage, costs.sendPage];
    task.charge(pages * own);
    yield task.pay();
    const { traffic } = task.query;
    if (traffic) {
      yield traffic.carry(task.process, task.node, host, isWrite ? pages : 0, 0, requests);
      yield traffic.carry(task.process, host, task.node, isWrite ? 0 : pages, 0, requests);
    }
    yield task.process.sleep(
      2 * requests * network.latencySeconds + (pages * pageBytes) / network.bytesPerSecond,
    );
    yield host.cpu.use(task.process, (pages * hosts + requests * costs.startIo) / host.instructionsPerSecond);
  }
}
