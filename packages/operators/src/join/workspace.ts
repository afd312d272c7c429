import type { ClusterSpec, Placement, Steps, Wait } from '@mixload/core';
import { take } from 'rxjs';
import type { Lot } from '../keys/lot.js';
import { Grant } from '../runtime/grant.js';
import type { Quota } from '../runtime/quota.js';
import type { Task } from '../runtime/task.js';
import type { Leaves } from './index/leaves.js';
import type { Lookups } from './index/lookups.js';

/** What one instance of a join has to work with: its grant, and the way out for its matches. */
export class Workspace extends Grant {
  /** For a method with one indexed input: the way into that. */
  lookups: Lookups | undefined;
  /** For a method with two, by input. */
  leaves: readonly Leaves[] = [];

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

  /** @internal What all the instances truly give. */
  get resultRows(): number {
    return this.results.part;
  }

  /** The least that its grant can ever be. */
  get leastPages(): number {
    const { plan, inputRows, nodes } = this.placement;
    return Math.floor(plan.memory!(inputRows, nodes.length).minBytes / this.cluster.pageBytes);
  }

  /** Its grant, or less while a policy holds a method that can be suspended below its minimum. */
  get usablePages(): number {
    const { usableBytesPerNode = Infinity } = this.placement;
    return Math.min(this.grantPages, Math.floor(usableBytesPerNode / this.cluster.pageBytes));
  }

  /** Stands still until so many pages are usable. The time counts as a stall, and as `suspendedSeconds`. */
  *suspend(task: Task, pages: number): Steps {
    if (pages > this.leastPages) throw new Error('a join waits for more memory than it is sure to get');
    const { process } = task;
    const { regranted$, nodes } = this.placement;
    yield task.pay();
    while (this.usablePages < pages) {
      const sinceSeconds = process.clock.nowSeconds;
      const waking = regranted$!.pipe(take(1)).subscribe(() => process.sleep(0));
      yield process.waitFor({ withdraw: () => waking.unsubscribe() }, 'stall');
      task.count('suspendedSeconds', (process.clock.nowSeconds - sinceSeconds) / nodes.length);
    }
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
