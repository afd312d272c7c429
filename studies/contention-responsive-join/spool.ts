import { pagesOf, rowsPerPage, type Steps } from 'mixload/core';
import {
  PROBE,
  type RowSource,
  type Stored,
  type Task,
  type TempFile,
  type Workspace,
} from 'mixload/operators';

/** What is read at once, through a buffer outside the grant, and what is written from the spool at once. */
export const BLOCK_PAGES = 6;

/** Spare memory, which holds pages on their way to disk for as long as it can. It lasts from step to step. */
export class Spool {
  /** Those that will be needed first come first, and are written last. */
  readonly files: SpooledFile[] = [];
  pages = 0;

  constructor(readonly work: Workspace) {}

  /** Keeps an output page, if there is room or a later file can give way. Otherwise it is written alone. */
  *put(task: Task, file: SpooledFile, rows: number): Steps {
    const { work, files } = this;
    while (work.heldPages >= work.usablePages) {
      if (files.findLastIndex((each) => each.keptRows > 0) < files.indexOf(file))
        return yield* file.write(task, rows);
      yield* this.writeBlock(task);
    }
    file.keep(rows);
  }

  *writeBlock(task: Task): Steps {
    const file = this.files.findLast((each) => each.keptRows > 0)!;
    yield* file.write(task, file.takeBlock());
  }
}

/** One input of one partition, partly on disk and partly in the spool. */
export class SpooledFile implements Stored {
  keptRows = 0;
  #isOpen = false;
  readonly #onDisk: TempFile;

  constructor(
    task: Task,
    private readonly spool: Spool,
    private readonly input: number,
    private readonly rowBytes: number,
  ) {
    this.#onDisk = task.createFile(rowBytes, { clusterPages: BLOCK_PAGES });
  }

  get rows(): number {
    return this.#onDisk.rows + this.keptRows;
  }

  /** Negative to take rows out. */
  keep(rows: number): void {
    const { spool } = this;
    const pagesFor = (kept: number) => pagesOf(kept, this.rowBytes, spool.work.cluster.pageBytes);
    const morePages = pagesFor(this.keptRows + rows) - pagesFor(this.keptRows);
    this.keptRows += rows;
    spool.pages += morePages;
    spool.work.heldPages += morePages;
  }

  takeBlock(): number {
    const rows = Math.min(
      this.keptRows,
      BLOCK_PAGES * rowsPerPage(this.rowBytes, this.spool.work.cluster.pageBytes),
    );
    this.keep(-rows);
    return rows;
  }

  *write(task: Task, rows: number): Steps {
    // Every probe page that is written is read once.
    if (this.input === PROBE)
      task.count('probeVolume', 2 * pagesOf(rows, this.rowBytes, task.cluster.pageBytes));
    yield* this.#onDisk.write(task, rows);
  }

  /** Reads what is on disk, and leaves it there. */
  openDisk(): RowSource {
    return this.#onDisk.open();
  }

  /** Rows leave the spool as they are read. */
  open(): RowSource {
    if (this.#isOpen) throw new Error('a spooled file can be read only once');
    this.#isOpen = true;
    const onDisk = this.openDisk();
    const takeBlock = () => this.takeBlock();
    function* next(task: Task): Steps<number> {
      yield task.pay();
      return takeBlock() || (yield onDisk.read(task));
    }
    return { read: (task) => task.call(next(task)) };
  }

  free(): void {
    const { files } = this.spool;
    this.keep(-this.keptRows);
    this.#onDisk.free();
    if (files.includes(this)) files.splice(files.indexOf(this), 1);
  }
}
