import { pagesOf, sumOf, type ClusterSpec, type Costs, type Steps } from '@mixload/core';
import { Grant } from '../runtime/grant.js';
import type { RowSource, Task } from '../runtime/task.js';
import { Merge, Merger } from '../sort/merge.js';
import { Run } from '../sort/run.js';
import type { SortSettings } from '../sort/settings.js';
import { comparesAmong, SortSizes } from '../sort/sort-sizes.js';
import { stepRowsOf, type GroupTable } from './group-table.js';
import type { TableEstimate } from './table-estimate.js';

const SETTINGS: SortSettings = {
  runs: 'quicksort',
  mergePlan: 'optimized',
  keepLastRun: false,
  clusterSize: 'optimal',
  levels: 1,
};

const sortInstructions = (costs: Costs, groups: number) => groups * comparesAmong(groups) * costs.compareRows;

/** A table's groups in order. If it overflowed, each pass leaves a sorted run on disk, and those are merged. */
export function* sortedGroups(task: Task, table: GroupTable): Steps<RowSource> {
  const { costs } = task;
  const {
    sizes: { rowBytes },
    pages,
    isScalar,
  } = table.setting;
  const sort = (groups: number) =>
    task.charge(isScalar ? 0 : groups * costs.insertRow + sortInstructions(costs, groups));
  if (!table.hasSpilled) {
    sort(table.groups);
    return fromMemory(table.groups, stepRowsOf(task, rowBytes, table.groups));
  }
  const sizes = new SortSizes(task.cluster, rowBytes, 'random', SETTINGS, 1);
  const runs: Run[] = [];
  yield* table.empty(task, function* (groups) {
    if (groups === 0) return;
    sort(groups);
    const run = new Run(task, sizes);
    task.count('runs');
    yield* run.add(task, groups);
    yield* run.flush(task);
    runs.push(run);
  });
  const grant = new Grant(() => pages);
  const [merger, width] = [new Merger(sizes, grant), sizes.buffersIn(pages)];
  while (runs.length > width) yield* merger.narrow(task, runs, width);
  yield task.drainWrites();
  const merge = new Merge(runs);
  grant.heldPages = runs.length * sizes.bufferPages;
  return { read: () => grant.read(task, merge) };
}

function fromMemory(rows: number, stepRows: number): RowSource {
  function* next(task: Task): Steps<number> {
    const count = Math.min(rows, stepRows);
    rows -= count;
    yield task.pay();
    return count;
  }
  return { read: (task) => task.call(next(task)) };
}

/** What that adds to a table's estimate. Any grant from the least up has a buffer for each run. */
export function estimateSorting(
  { costs, pageBytes }: ClusterSpec,
  rowBytes: number,
  { levels }: TableEstimate,
) {
  const overTables = (valueOf: (groups: number) => number) =>
    sumOf(levels, ({ tables, groups }) => tables * valueOf(groups));
  const runs = overTables(() => 1);
  return {
    instructions: overTables(
      (groups) => sortInstructions(costs, groups) + groups * comparesAmong(runs) * costs.compareRows,
    ),
    pages: runs > 1 ? overTables((groups) => pagesOf(groups, rowBytes, pageBytes)) : 0,
  };
}
