import { rowsPerPage, sumOf, type ClusterSpec, type Steps } from '@mixload/core';
import { Quota } from '../../runtime/quota.js';
import type { Task } from '../../runtime/task.js';
import type { TempFile } from '../../runtime/temp-file.js';
import type { Workspace } from '../workspace.js';

/** Rows of several widths share tables and files, so they are measured in bytes, each with its part of a page's waste. */
export class Widths {
  /** A row's, for each input but the last. */
  readonly builds: readonly number[];
  readonly #all: readonly number[];

  constructor({ pageBytes }: ClusterSpec, rowBytes: readonly number[]) {
    this.#all = rowBytes.map((bytes) => pageBytes / rowsPerPage(bytes, pageBytes));
    this.builds = this.#all.slice(0, -1);
  }

  /** Of so many rows of each input. */
  bytesOf(rows: readonly number[]): number {
    return Math.floor(sumOf(rows.entries(), ([input, own]) => own * this.#all[input]!) + 1e-6);
  }

  buildBytesOf(rows: readonly number[]): number {
    return this.bytesOf(rows.slice(0, this.builds.length));
  }
}

/** A file for rows of any of a join's inputs, behind one output buffer. Several tasks may write to it at once. */
export class MixedFile {
  /** By input, in the file or in the buffer. */
  readonly rows: number[];
  /** Each of its rows stands for a page. */
  readonly #file: TempFile;

  constructor(
    task: Task,
    private readonly widths: Widths,
    clusterPages: number,
  ) {
    this.rows = Array<number>(widths.builds.length + 1).fill(0);
    this.#file = task.createFile(task.cluster.pageBytes, { clusterPages });
  }

  /** Writes the clusters that are full, or at the end all that is left. */
  *flush(task: Task, isEnd = false): Steps {
    const file = this.#file;
    const duePages = () => this.widths.bytesOf(this.rows) / task.cluster.pageBytes - file.pages;
    while (duePages() >= file.clusterPages) yield* file.write(task, file.clusterPages);
    if (isEnd) yield* file.write(task, Math.ceil(duePages()));
  }

  /** Reads it from one share of its length to another, and hands on the rows of each input as they come. */
  *read(work: Workspace, task: Task, take: (input: number, rows: number) => Steps, from = 0, to = 1): Steps {
    const { pages } = this.#file;
    const first = Math.floor(from * pages);
    const shares = this.rows.map((rows) => new Quota(rows, pages));
    const source = this.#file.open({ fromRow: first });
    for (
      let page = first, count;
      page < to * pages && (count = yield work.read(task, source)) > 0;
      page += count
    ) {
      for (const [input, share] of shares.entries()) {
        const rows = share.of(count);
        if (rows > 0) yield* take(input, rows);
      }
    }
  }

  free(): void {
    this.#file.free();
  }
}
