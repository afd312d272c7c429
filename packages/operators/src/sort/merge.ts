import type { Steps, Wait } from '@mixload/core';
import type { Grant } from '../runtime/grant.js';
import type { RowSource, Task } from '../runtime/task.js';
import { Run } from './run.js';
import { comparesAmong, type SortSizes } from './sort-sizes.js';

/** Reads runs in turn, each as fast as its length asks, so that they end together as on random keys. */
export class Merge implements RowSource {
  #turn = Infinity;
  #lastRows = 1;
  /** What each run is due in this round, for each row that it has. */
  #dueShare = 0;

  /** A run leaves the list once it has been read. */
  constructor(private readonly runs: Run[]) {}

  read(task: Task): Wait {
    return task.call(this.next(task, this.runs.length, this.runs.length));
  }

  /** The next batch of a merge of `width` inputs, while so many runs are being read in all. */
  *next(task: Task, width: number, openRuns: number): Steps<number> {
    const { runs } = this;
    if (runs.length === 0) return 0;
    const run = this.#nextDue();
    const rows = (this.#lastRows = yield* run.take(task, openRuns));
    run.dueRows -= rows;
    if (run.rows === 0) runs.splice(this.#turn--, 1);
    task.charge(rows * comparesAmong(width) * task.costs.compareRows);
    return rows;
  }

  #nextDue(): Run {
    const { runs } = this;
    for (;;) {
      if (++this.#turn >= runs.length) {
        this.#turn = 0;
        this.#dueShare = this.#lastRows / runs.reduce((most, run) => Math.max(most, run.rows), 0);
      }
      const run = runs[this.#turn]!;
      if ((run.dueRows += this.#dueShare * run.rows) > 0) return run;
    }
  }
}

/** Merges from runs to a longer run, within a grant. */
export class Merger {
  constructor(
    private readonly sizes: SortSizes,
    private readonly grant: Grant,
  ) {}

  /** One buffer is for the output. */
  get fanIn(): number {
    return this.sizes.buffersIn(this.grant.grantPages) - 1;
  }

  /** One step towards `width` runs. It merges the shortest, and just so many that every later step can be full. */
  *narrow(task: Task, runs: Run[], width: number): Steps {
    const count = ((runs.length - width - 1) % (this.fanIn - 1)) + 2;
    const shortest = runs.sort((a, b) => a.rows - b.rows).splice(0, count);
    runs.push(yield* this.merge(task, shortest));
  }

  /** If the grant falls meanwhile, it first merges what is left of some of the runs. */
  *merge(task: Task, runs: Run[]): Steps<Run> {
    const { grant, sizes } = this;
    const [input, output] = [new Merge(runs), new Run(task, sizes)];
    task.count('merges');
    while (runs.length > 0) {
      if (runs.length > this.fanIn) {
        yield* output.flush(task);
        while (runs.length > this.fanIn) yield* this.narrow(task, runs, this.fanIn);
      }
      grant.heldPages = (runs.length + 1) * sizes.bufferPages;
      yield* output.add(task, yield grant.read(task, input));
    }
    yield* output.flush(task);
    return output;
  }
}
