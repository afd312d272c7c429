import type { Steps } from '@mixload/core';
import type { PagedFile } from '@mixload/core/internal';
import type { BTree } from '../../machine/btree.js';
import type { Task } from '../../runtime/task.js';
import type { JoinIndex } from './join-index.js';
import type { Run } from './matches.js';

// A cursor holds on to its last pages, so that searches in order read none twice, however small the pool.

export class TreeCursor {
  /** By level. */
  readonly #heldPages: number[] = [];

  constructor(
    private readonly tree: BTree,
    private readonly file: PagedFile,
    private readonly allEntries: number,
  ) {}

  /** Descends to a run's first entry, and walks the leaves to its last. */
  *seek(task: Task, { first, entries }: Run): Steps {
    const { tree, allEntries } = this;
    const { levels, leafPages, pages } = tree;
    const start = first % allEntries;
    const leafOf = (entry: number) => Math.floor((entry * leafPages) / allEntries);
    task.charge((levels * tree.testsPerPage + entries) * task.costs.testIndexEntry);
    for (let level = 0; level < levels - 1; level++)
      yield this.#hold(task, level, tree.pageAt(level, start / allEntries));
    for (let leaf = leafOf(start), last = leafOf(start + Math.max(0, entries - 1)); leaf <= last; leaf++)
      yield this.#hold(task, levels - 1, pages - leafPages + (leaf % leafPages));
  }

  #hold(task: Task, level: number, page: number) {
    return this.#heldPages[level] !== page && task.fetch(this.file, (this.#heldPages[level] = page), 'love');
  }
}

export class RowCursor {
  #heldUnit = -1;

  constructor(private readonly index: JoinIndex) {}

  /** Fetches and tests the rows that a run of entries points at. */
  *fetch(task: Task, { first, entries }: Run): Steps {
    const { index } = this;
    const { unit, fragmentRows } = index;
    const isInOrder = index.index.clustered;
    for (let entry = first, end = first + entries, rows; entry < end; entry += rows) {
      const row = index.rowOf(entry);
      const adjacentRows = isInOrder ? Math.min(end - entry, fragmentRows - row) : 1;
      const at = Math.floor(row / unit.rows);
      rows = Math.min(adjacentRows, (at + 1) * unit.rows - row);
      if (at !== this.#heldUnit) yield* this.hold(task, at, Math.ceil((adjacentRows - rows) / unit.rows));
      task.charge(rows * index.rowInstructions);
    }
  }

  /** Reads a page of rows, or the pages of one wide row, knowing that so many more will follow. */
  *hold(task: Task, at: number, unitsAhead = 0): Steps {
    const { pages } = this.index.unit;
    const file = this.index.dataOn(task);
    this.#heldUnit = at;
    for (let page = 0; page < pages; page++)
      yield task.fetch(file, at * pages + page, 'plain', (unitsAhead + 1) * pages - page - 1);
  }
}
