import { sumOf, type Costs, type Steps } from '@mixload/core';
import type { RowSource, Task } from '../runtime/task.js';
import type { GroupTable } from './group-table.js';
import type { Grouping } from './grouping.js';
import { sortedGroups } from './sorted-groups.js';

const parentOf = (instance: number) => (instance - 1) >> 1;

export const childrenOf = (instance: number, degree: number) =>
  [2 * instance + 1, 2 * instance + 2].filter((child) => child < degree);

/** Of merging an instance's own partial results with those that it receives, into `givenRows`. */
export function mergeInstructions(
  costs: Costs,
  ownRows: number,
  receivedRows: number,
  givenRows: number,
): number {
  const rows = ownRows + receivedRows;
  return receivedRows * costs.readRow + rows * costs.mergeRow + (rows - givenRows) * costs.aggregateRow;
}

/** Partial results in order of group. Groups lie evenly along that order, so the share read says how far it has got. */
interface Stream {
  readonly source: RowSource;
  readonly rows: number;
  readRows: number;
}

const reachOf = ({ rows, readRows }: Stream) => (rows > 0 ? readRows / rows : 1);

/** Instances in a binary tree. Each merges its own groups with its children's as they come, and passes them up. */
export class MergeTree {
  /** By instance, from before it sends its first row: the input rows under it, and their groups. */
  readonly #subtrees: { rows: number; groups: number }[] = [];

  constructor(
    private readonly all: Grouping,
    private readonly degree: number,
  ) {}

  *merge(task: Task, table: GroupTable): Steps {
    const { instance, costs } = task;
    const { rowBytes } = table.setting.sizes;
    const rowsEach = this.all.groupsAmong(this.all.rows / this.degree);
    // A merge must choose which child to read, so left and right children have a channel each.
    const channels = ['left', 'right'].map((name) => task.channel(name, { rowBytes, parentOf, rowsEach }));
    const upward = instance > 0 ? channels[(instance - 1) % 2]! : undefined;
    for (const channel of channels) if (channel !== upward) yield channel.close();

    const own: Stream = { source: yield* sortedGroups(task, table), rows: table.groups, readRows: 0 };
    const streams = [own];
    let inputRows = table.rows;
    for (const [side, child] of childrenOf(instance, this.degree).entries()) {
      const readRows = yield channels[side]!.read();
      const { rows, groups } = this.#subtrees[child]!;
      streams.push({ source: channels[side]!, rows: groups, readRows });
      inputRows += rows;
    }
    const partialRows = sumOf(streams, (stream) => stream.rows);
    const groups = Math.min(partialRows, this.all.wholeGroupsAmong(inputRows));
    this.#subtrees[instance] = { rows: inputRows, groups };
    const instructions =
      streams.length > 1 ? mergeInstructions(costs, own.rows, partialRows - own.rows, groups) : 0;

    for (let givenRows = 0; givenRows < groups;) {
      // A group is complete once every stream has passed it.
      const hindmost = streams.reduce((a, b) => (reachOf(b) < reachOf(a) ? b : a));
      const rows = Math.floor(reachOf(hindmost) * groups) - givenRows;
      if (rows === 0) {
        hindmost.readRows += yield hindmost.source.read(task);
        continue;
      }
      givenRows += rows;
      task.charge((instructions * rows) / groups);
      yield (upward ?? task).send(rows);
    }
    if (upward) yield upward.close();
    // Only end marks are left.
    for (const channel of channels) yield channel.read();
  }
}
