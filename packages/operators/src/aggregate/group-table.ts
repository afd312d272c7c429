import type { Costs, Steps } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { batchesPerStep } from '../coarse/step.js';
import { batchOf } from '../runtime/dealer.js';
import { Spill } from '../runtime/spill.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { GroupSizes } from './group-sizes.js';
import { Grouping } from './grouping.js';

/** What all the passes of one instance have in common. */
export interface TableSetting {
  readonly sizes: GroupSizes;
  readonly pages: number;
  /** With nothing to group by there is nothing to look up. */
  readonly isScalar: boolean;
}

export function intakeInstructions(
  costs: Costs,
  isScalar: boolean,
  rows: number,
  spilledRows: number,
): number {
  const finding = costs.readRow + (isScalar ? 0 : costs.probeRow);
  return rows * finding + (rows - spilledRows) * costs.aggregateRow + spilledRows * costs.spillRow;
}

/** How many rows of a table leave it at once. */
export function stepRowsOf(task: Task, rowBytes: number, groups: number): number {
  const { rows, pages } = batchOf(rowBytes, task.cluster.pageBytes);
  return rows * batchesPerStep(task.query.grainPages, (groups / rows) * pages, pages);
}

/** One pass of hash aggregation. Once the table is full, rows of other groups go to files, for passes of their own. */
export class GroupTable {
  /** Those that it took in, and the groups that they form, in the table or on disk. */
  rows = 0;
  groups = 0;
  readonly #files: number;
  readonly #room: number;
  #spilledRows = 0;
  #spill: Spill | undefined;

  /** Its rows are some of `source`; or, if it is told `allGroups`, all of it. */
  constructor(
    readonly setting: TableSetting,
    private readonly source: Grouping,
    expectedGroups: number,
    private readonly allGroups?: number,
  ) {
    ({ files: this.#files, room: this.#room } = setting.sizes.divide(expectedGroups, setting.pages));
  }

  get hasSpilled(): boolean {
    return this.#spill !== undefined;
  }

  *takeIn(task: Task, input: RowSource): Steps {
    const { sizes, pages, isScalar } = this.setting;
    const beyondAfter = this.source.rowsBeyond(this.#room);
    for (let rows; (rows = yield input.read(task)) > 0;) {
      this.rows += rows;
      const spilled = Math.min(rows, Math.max(0, Math.round(beyondAfter(this.rows)) - this.#spilledRows));
      task.charge(intakeInstructions(task.costs, isScalar, rows, spilled));
      if (spilled > 0) yield* this.#overflow(task, spilled);
    }
    this.groups = this.allGroups ?? this.source.wholeGroupsAmong(this.rows);
    // Fewer rows may have come than `source` has, yet each group that found no room had one at least.
    const owedRows = this.groups - this.#room - this.#spilledRows;
    if (owedRows > 0) yield* this.#overflow(task, owedRows);
    if (this.#spill) yield* this.#spill.close(task);
    const heldPages = sizes.pagesFor(Math.min(this.groups, this.#room), this.#spill?.files.length);
    if (!isScalar && heldPages > pages) task.count('pagesOverGrant', heldPages - pages);
  }

  /** Sends a row for each group. */
  give(task: Task): Steps {
    return this.empty(task, (groups) => this.#send(task, groups));
  }

  /** Has `take` deal with the groups of its table, and then with those of each later pass. */
  *empty(task: Task, take: (groups: number) => Steps): Steps {
    const spilledGroups = Math.max(0, this.groups - this.#room);
    yield* take(this.groups - spilledGroups);
    for (const [at, file] of this.#spill?.files.entries() ?? []) {
      const own = shareOf(spilledGroups, this.#files, at);
      // The large groups found room, so those that are left count as equal.
      const table = new GroupTable(this.setting, Grouping.even(file.rows, own), own, own);
      yield task.call(table.takeIn(task, file.open()));
      file.free();
      yield task.call(table.empty(task, take));
    }
  }

  #overflow(task: Task, rows: number): Steps {
    const { rowBytes } = this.setting.sizes;
    this.#spilledRows += rows;
    this.#spill ??= new Spill(Array.from({ length: this.#files }, () => task.createFile(rowBytes)));
    return this.#spill.add(task, rows);
  }

  *#send(task: Task, groups: number): Steps {
    const { sizes, isScalar } = this.setting;
    const stepRows = stepRowsOf(task, sizes.rowBytes, groups);
    for (let left = groups; left > 0; left -= stepRows) {
      const count = Math.min(left, stepRows);
      if (!isScalar) task.charge(count * task.costs.insertRow);
      yield task.send(count);
    }
  }
}
