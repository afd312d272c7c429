import type { Steps } from '@mixload/core';
import { batchesPerStep } from '../../coarse/step.js';
import { Grant } from '../../runtime/grant.js';
import { Spill } from '../../runtime/spill.js';
import type { Task } from '../../runtime/task.js';
import type { SortPlan } from '../../sort/sort-plan.js';
import type { SortSizes } from '../../sort/sort-sizes.js';
import type { Sorter } from '../../sort/sorter.js';
import { Sorts } from '../../sort/sorts.js';

/** An external sort in a part of a grant, whose rows can be taken in any amounts. */
export class SortArea {
  readonly sorter: Sorter;
  readonly #sorts: Sorts;
  #readyRows = 0;

  constructor(plan: SortPlan, pagesNow: () => number, expectedRows: number) {
    this.#sorts = new Sorts(plan, new Grant(pagesNow), [expectedRows]);
    this.sorter = this.#sorts.sorters[0]!;
  }

  *take(task: Task, rows: number): Steps {
    while (this.#readyRows < rows) {
      const more = yield this.#sorts.read(task, 0);
      if (more === 0) throw new Error('a semijoin took more rows than it had sorted');
      this.#readyRows += more;
    }
    this.#readyRows -= rows;
  }
}

/** An input's rows as they wait for their marks, in the order in which they came: the first in memory. */
export class HeldRows {
  rows = 0;
  #residentRows = 0;
  #spill: Spill | undefined;

  constructor(
    private readonly sizes: SortSizes,
    private readonly roomRows: number,
  ) {}

  get residentPages(): number {
    return this.sizes.pagesFor(this.#residentRows);
  }

  *add(task: Task, rows: number): Steps {
    const kept = Math.min(rows, this.roomRows - this.#residentRows);
    this.rows += rows;
    this.#residentRows += kept;
    if (kept < rows)
      yield* (this.#spill ??= Spill.toNewFile(task, this.sizes.rowBytes)).add(task, rows - kept);
  }

  *end(task: Task): Steps {
    if (this.#spill) yield* this.#spill.close(task);
  }

  /** Hands over every batch in turn. Those in memory give up their room as they go. */
  *drain(task: Task, take: (rows: number) => Steps): Steps {
    const stepRows = stepRowsOf(task, this.sizes, this.#residentRows);
    while (this.#residentRows > 0) {
      const rows = Math.min(stepRows, this.#residentRows);
      this.#residentRows -= rows;
      yield* take(rows);
    }
    const file = this.#spill?.files[0]!.open();
    for (let rows; file && (rows = yield file.read(task)) > 0;) yield* take(rows);
  }

  free(): void {
    this.#residentRows = 0;
    this.#spill?.files[0]!.free();
  }
}

/** How many of so many rows to handle at once. */
export const stepRowsOf = (task: Task, sizes: SortSizes, rows: number) =>
  sizes.bufferRows * batchesPerStep(task.query.grainPages, sizes.pagesFor(rows), sizes.bufferPages);
