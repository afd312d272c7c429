import type { ClusterSpec, Placement, Wait } from '@mixload/core';
import type { Lot } from '../keys/lot.js';
import { Grant } from '../runtime/grant.js';
import type { Quota } from '../runtime/quota.js';
import type { Task } from '../runtime/task.js';

/** What one instance of a join has to work with: its grant, and the way out for its matches. */
export class Workspace extends Grant {
  /** @internal */
  constructor(
    readonly cluster: ClusterSpec,
    /** @internal */
    readonly placement: Placement,
    /** The result rows of the matches, shared by all instances. */
    private readonly results: Quota,
  ) {
    super(() => Math.floor(placement.bytesPerNode / cluster.pageBytes));
  }

  /** Looks a lot's next probe rows up in its hash table, and gives what they find. */
  probe(task: Task, lot: Lot, rows: number): Wait {
    task.charge(rows * task.costs.probeRow);
    return this.give(task, lot.meet(rows));
  }

  /** Makes and sends the result rows of so many matches. */
  give(task: Task, matches: number): Wait {
    const rows = this.results.of(matches);
    task.charge(rows * task.costs.composeRow);
    return task.send(rows);
  }
}
