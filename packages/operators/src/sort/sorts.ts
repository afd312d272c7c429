import { sumOf, type Steps, type Wait } from '@mixload/core';
import { Grant } from '../runtime/grant.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { SortPlan } from './sort-plan.js';
import { widthsOf } from './sort-sizes.js';
import { Sorter } from './sorter.js';

/** One instance's sorts, of one input or two, which keep within its grant batch by batch. */
export class Sorts {
  readonly sorters: readonly Sorter[];
  readonly #ended: Sorter[] = [];
  readonly #outputs: readonly RowSource[];
  #flowing = 0;

  constructor(
    plan: SortPlan,
    private readonly grant: Grant,
    expectedRows: readonly number[],
  ) {
    let [pages, rooms] = [-1, [0]];
    const roomOf = (input: number) => {
      // The merges between the inputs' end and the last merges come one at a time.
      if (this.#ended.length === this.sorters.length) return grant.grantPages;
      if (pages !== grant.grantPages) rooms = plan.roomsIn(expectedRows, (pages = grant.grantPages));
      return rooms[input]!;
    };
    this.sorters = plan
      .sizesIn(expectedRows, grant.grantPages)
      .map((sizes, input) => new Sorter(sizes, new Grant(() => roomOf(input))));
    this.#outputs = this.sorters.map((sorter) => ({
      read: (task) =>
        task.call(
          sorter.next(
            task,
            sumOf(this.sorters, (each) => each.runCount),
          ),
        ),
    }));
  }

  *takeIn(task: Task, input: number, source: RowSource = task): Steps {
    const sorter = this.sorters[input]!;
    this.#flowing++;
    // The grant may have changed during the last read too, which brings no rows.
    for (let rows = 1; rows > 0;) {
      rows = yield this.#readInput(task, sorter, source);
      // A sort whose input has ended has no task, so this one writes out its rows to make room.
      for (const other of this.#ended) {
        const ownPages = Math.min(sorter.grant.grantPages, sorter.sizes.pagesFor(sorter.takenRows + rows));
        const excessPages = Math.min(other.heapPages, other.heapPages + ownPages - this.grant.grantPages);
        if (excessPages > 0) yield* other.release(task, excessPages);
      }
      yield* sorter.add(task, rows);
    }
    yield* sorter.end(task);
    this.#flowing--;
    this.#ended.push(sorter);
  }

  /** Waits for an input's next sorted batch. The `yield` gives its rows; 0 at the end. */
  read(task: Task, input: number): Wait {
    this.grant.heldPages = this.#mergePages;
    if (this.grant.freePages < 0) return task.call(this.#fitAndRead(task, input));
    return this.grant.read(task, this.#outputs[input]!);
  }

  get #mergePages(): number {
    return sumOf(this.sorters, (sorter) => sorter.mergePages);
  }

  /** While two tasks flow, each can answer only for its own share. */
  #readInput(task: Task, sorter: Sorter, source: RowSource): Wait {
    sorter.grant.heldPages = sorter.heapPages;
    this.grant.heldPages = sumOf(this.sorters, (each) => each.heapPages);
    return (this.#flowing > 1 ? sorter.grant : this.grant).read(task, source);
  }

  /** Each run needs a buffer. Rows leave the heaps to make the room, and if that is too little, runs are merged. */
  *#fitAndRead(task: Task, input: number): Steps<number> {
    const { sorters, grant } = this;
    for (let excessPages; (excessPages = this.#mergePages - grant.grantPages) > 0;) {
      const [holder] = sorters.filter((each) => each.heapPages > 0).sort((a, b) => b.runCount - a.runCount);
      if (holder) {
        yield* holder.release(task, excessPages);
        continue;
      }
      const widths = widthsOf(sorters, grant.grantPages);
      const wide = sorters.findIndex((each, at) => each.runCount > widths[at]!);
      if (wide < 0) break;
      yield* sorters[wide]!.narrow(task, widths[wide]!);
    }
    grant.heldPages = this.#mergePages;
    return yield grant.read(task, this.#outputs[input]!);
  }
}
