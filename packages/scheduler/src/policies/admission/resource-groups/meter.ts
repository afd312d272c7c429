import type { Query } from '@mixload/core';
import type { SchedulerLike } from 'rxjs';
import type { ClusterView, QueryUse } from '../../../views.js';
import type { Group } from './group.js';

const TICK_MS = 1000;
const NOTHING: QueryUse = { cpuSeconds: 0, readBytes: 0, heldBytes: 0 };

const isMetered = (group: Group) => group.quotas.length > 0;

/** Charges what running queries use to their groups, and each second drains the quotas of those that have work. */
export class Meter {
  /** What each has been charged so far. */
  readonly #running = new Map<Query, { readonly group: Group; charged: QueryUse }>();
  readonly #watched = new Set<Group>();
  #isTicking = false;

  constructor(
    private readonly clock: SchedulerLike,
    private readonly cluster: ClusterView,
    private readonly onTick: () => void,
  ) {}

  /** A query is about to ask for room. Idle groups were left alone, and catch up now. */
  expect(leaf: Group): void {
    for (const group of leaf.lineage) {
      if (!isMetered(group) || this.#watched.has(group)) continue;
      this.#drain(group);
      this.#watched.add(group);
      this.#keepTicking();
    }
  }

  start(query: Query, group: Group): void {
    this.expect(group);
    this.#running.set(query, { group, charged: NOTHING });
    for (const each of group.lineage) each.running++;
    group.refresh();
  }

  measure(query: Query): void {
    const account = this.#running.get(query)!;
    const { group, charged } = account;
    const used = (account.charged = this.cluster.usedBy(query));
    for (const each of group.lineage) {
      each.heldBytes += used.heldBytes - charged.heldBytes;
      if (each.cpu) each.cpu.used += used.cpuSeconds - charged.cpuSeconds;
      if (each.scan) each.scan.used += used.readBytes - charged.readBytes;
    }
    group.refresh();
  }

  /** False if it was not running. */
  end(query: Query): boolean {
    const group = this.#running.get(query)?.group;
    if (!group) return false;
    for (const each of group.lineage) each.running--;
    this.measure(query);
    return this.#running.delete(query);
  }

  #drain(group: Group): void {
    for (const quota of group.quotas) quota.drainUntil(this.clock.now() / 1000);
  }

  #keepTicking(): void {
    if (this.#isTicking || this.#watched.size === 0) return;
    this.#isTicking = true;
    this.clock.schedule(() => this.#tick(), TICK_MS);
  }

  #tick(): void {
    for (const [query, { group }] of this.#running) if (group.lineage.some(isMetered)) this.measure(query);
    for (const group of this.#watched) {
      this.#drain(group);
      group.refresh();
      // Ticks must stop when they can change nothing, or a run that is stuck would not be seen to be.
      const awaitsDrain = group.queued > 0 && group.quotas.some((quota) => quota.used > 0);
      if (group.running === 0 && !awaitsDrain) this.#watched.delete(group);
    }
    this.#isTicking = false;
    this.#keepTicking();
    this.onTick();
  }
}
