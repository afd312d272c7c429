import { pagesOf, shareOf, sumOf, type ClusterSpec, type Costs, type Steps } from '@mixload/core';
import { batchesPerStep } from '../coarse/step.js';
import { batchOf } from '../runtime/dealer.js';
import { Spill } from '../runtime/spill.js';
import type { RowSource, Task } from '../runtime/task.js';
import { rowsBeyond, type Grouping, type GroupSizes } from './groups.js';

/** What all the passes of one instance have in common. */
export interface TableSetting {
  readonly sizes: GroupSizes;
  readonly pages: number;
  /** With one group there is nothing to look up. */
  readonly isScalar: boolean;
}

function instructionsOf(costs: Costs, isScalar: boolean, rows: number, spilledRows: number): number {
  const finding = costs.readRow + (isScalar ? 0 : costs.probeRow);
  return rows * finding + (rows - spilledRows) * costs.aggregateRow + spilledRows * costs.spillRow;
}

/** One pass of hash aggregation. Once the table is full, rows of other groups go to files, for passes of their own. */
export class GroupTable {
  /** Those taken in so far. */
  rows = 0;
  #spilledRows = 0;
  #spill: Spill | undefined;

  /** Its rows are some or all of `source`. */
  constructor(
    private readonly setting: TableSetting,
    private readonly source: Grouping,
    private readonly expectedGroups: number,
  ) {}

  *takeIn(task: Task, input: RowSource): Steps {
    const { sizes, pages, isScalar } = this.setting;
    const { files, room } = sizes.divide(this.expectedGroups, pages);
    for (let rows; (rows = yield input.read(task)) > 0;) {
      this.rows += rows;
      const beyond = Math.round(rowsBeyond(room, this.rows, this.source));
      const spilled = Math.min(rows, beyond - this.#spilledRows);
      task.charge(instructionsOf(task.costs, isScalar, rows, spilled));
      if (spilled === 0) continue;
      this.#spilledRows += spilled;
      this.#spill ??= new Spill(Array.from({ length: files }, () => task.createFile(sizes.rowBytes)));
      yield* this.#spill.add(task, spilled);
    }
    if (this.#spill) yield* this.#spill.close(task);
  }

  /** Sends a row for each of the groups that its rows formed. */
  *give(task: Task, groups: number): Steps {
    const { setting } = this;
    const { room } = setting.sizes.divide(this.expectedGroups, setting.pages);
    const spilledGroups = Math.min(this.#spilledRows, Math.max(0, groups - room));
    yield* this.#send(task, groups - spilledGroups);
    for (const [at, file] of this.#spill?.files.entries() ?? []) {
      const own = shareOf(spilledGroups, this.#spill!.files.length, at);
      const table = new GroupTable(setting, { rows: file.rows, groups: Math.min(own, file.rows) }, own);
      yield task.call(table.takeIn(task, file.open()));
      file.free();
      yield task.call(table.give(task, own));
    }
  }

  *#send(task: Task, groups: number): Steps {
    const { sizes, isScalar } = this.setting;
    const { rows, pages } = batchOf(sizes.rowBytes, task.cluster.pageBytes);
    const stepRows = rows * batchesPerStep(task.query.grainPages, (groups / rows) * pages, pages);
    for (let left = groups; left > 0; left -= stepRows) {
      const count = Math.min(left, stepRows);
      if (!isScalar) task.charge(count * task.costs.insertRow);
      yield task.send(count);
    }
  }
}

export interface TableEstimate {
  /** Of taking the rows in, and of all that follows. */
  readonly inInstructions: number;
  readonly outInstructions: number;
  /** Written in the first pass, and in all. */
  readonly firstPages: number;
  readonly spilledPages: number;
}

/** For an instance that gets `own` out of `source`. */
export function estimateTable(
  { costs, pageBytes }: ClusterSpec,
  { sizes, pages, isScalar }: TableSetting,
  own: Grouping,
  source: Grouping,
): TableEstimate {
  const passes: { instructions: number; pages: number }[] = [];
  for (let tables = 1; ;) {
    const { files, room } = sizes.divide(own.groups, pages);
    const spilled = own.groups > room ? rowsBeyond(room, own.rows, source) : 0;
    passes.push({
      instructions: tables * instructionsOf(costs, isScalar, own.rows, spilled),
      pages: tables * files * pagesOf(spilled / files, sizes.rowBytes, pageBytes),
    });
    if (spilled === 0) break;
    own = source = { rows: spilled / files, groups: Math.min(spilled, own.groups - room) / files };
    tables *= files;
  }
  const [first, ...rest] = passes;
  return {
    inInstructions: first!.instructions,
    outInstructions: sumOf(rest, (pass) => pass.instructions),
    firstPages: first!.pages,
    spilledPages: sumOf(passes, (pass) => pass.pages),
  };
}
