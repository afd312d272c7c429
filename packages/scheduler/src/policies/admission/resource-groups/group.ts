import { formatBytes, formatSeconds, type Query, type Random } from '@mixload/core';
import type { GroupSpec } from './group-spec.js';
import { Lottery, Ranking, type Pool } from './pools.js';
import { Quota } from './quota.js';

/** How many times more lottery tickets a group has while it is below its soft concurrency limit. */
const SOFT_LIMIT_BOOST = 2 ** 31 - 1;

/** A group as it stands in a run. Its counts and its use include its descendants'. */
export class Group {
  readonly id: string;
  /** Itself, its parent, and so on up to a root. */
  readonly lineage: readonly Group[];
  /** Those that some query has been sent to. */
  readonly children = new Map<string, Group>();
  readonly cpu: Quota | undefined;
  readonly scan: Quota | undefined;
  readonly quotas: readonly Quota[];
  running = 0;
  queued = 0;
  heldBytes = 0;
  readonly #memoryLimitBytes: number;
  readonly #queries: Pool<Query>;
  /** The children that could start a query now. */
  readonly #ready: Pool<Group>;

  /** The roots are children of a group that has no parent, no name and no limits. */
  constructor(
    readonly spec: GroupSpec,
    private readonly run: { readonly random: Random; readonly clusterBytes: number },
    private readonly parent?: Group,
    name = '',
  ) {
    this.id = parent?.id ? `${parent.id}.${name}` : name;
    this.lineage = parent ? [this, ...parent.lineage] : [];
    this.cpu = spec.cpu && new Quota(spec.cpu);
    this.scan = spec.scan && new Quota(spec.scan);
    this.quotas = [this.cpu, this.scan].filter((quota) => quota !== undefined);
    this.#memoryLimitBytes = spec.memoryLimitBytes(run.clusterBytes);
    const pool = <T>() => (spec.scheduling === 'weighted' ? new Lottery<T>(run.random) : new Ranking<T>());
    [this.#queries, this.#ready] = [pool(), pool()];
    parent?.children.set(name, this);
  }

  get hasOwnQueue(): boolean {
    return this.#queries.size > 0;
  }

  get canRun(): boolean {
    if (this.cpu?.isSpent || this.scan?.isSpent || this.heldBytes > this.#memoryLimitBytes) return false;
    return this.running < this.#concurrencyLimit;
  }

  get canStartWaiting(): boolean {
    return (this.hasOwnQueue || this.#ready.size > 0) && this.canRun;
  }

  /** The limit that keeps it from running more. */
  whyFull(): string {
    const { id, cpu, scan, spec, heldBytes } = this;
    if (cpu?.isSpent) return `${id} has used its hardCpuLimit of ${formatSeconds(cpu.spec.hard)}`;
    if (scan?.isSpent)
      return `${id} has used its hardPhysicalDataScanLimit of ${formatBytes(scan.spec.hard)}`;
    if (heldBytes > this.#memoryLimitBytes)
      return `${id} holds ${formatBytes(heldBytes)}, over its softMemoryLimit of ${formatBytes(this.#memoryLimitBytes)}`;
    if (this.running >= spec.hardConcurrencyLimit)
      return `${id} is at its hardConcurrencyLimit of ${spec.hardConcurrencyLimit}`;
    return `${id} is over its softCpuLimit of ${formatSeconds(cpu!.spec.soft)}, so only ${this.#concurrencyLimit} may run`;
  }

  child(name: string, spec: GroupSpec): Group {
    return this.children.get(name) ?? new Group(spec, this.run, this, name);
  }

  enqueue(query: Query): void {
    const { scheduling } = this.spec;
    const least = scheduling === 'weighted' ? 1 : -Infinity;
    this.#queries.set(query, scheduling === 'fair' ? 0 : Math.max(least, query.priority));
    for (const group of this.lineage) group.queued++;
  }

  dequeue(query: Query): void {
    this.#queries.delete(query);
    for (const group of this.lineage) group.queued--;
  }

  /** Takes out the query whose turn it is. The groups on the way lose their places, until `refresh`. */
  takeNext(): Query {
    if (this.hasOwnQueue) {
      const query = this.#queries.pick();
      this.dequeue(query);
      return query;
    }
    const child = this.#ready.pick();
    this.#ready.delete(child);
    return child.takeNext();
  }

  /** Must follow any change, so that the ancestors know who could start a query. */
  refresh(): void {
    const { parent } = this;
    if (!parent) return;
    if (this.canStartWaiting) parent.#ready.set(this, this.#scoreUnder(parent));
    else parent.#ready.delete(this);
    parent.refresh();
  }

  get #concurrencyLimit(): number {
    const limit = this.spec.hardConcurrencyLimit;
    return this.cpu?.throttle(limit) ?? limit;
  }

  #scoreUnder(parent: Group): number {
    const { weight, softConcurrencyLimit } = this.spec;
    switch (parent.spec.scheduling) {
      case 'fair':
        return 0;
      case 'weighted':
        return this.running < softConcurrencyLimit ? SOFT_LIMIT_BOOST * weight : weight;
      case 'weighted_fair':
        return -this.running / weight;
      case 'query_priority':
        // Trino looks only at a group's own queue, so one with sub-groups comes after every leaf.
        return this.hasOwnQueue ? this.#queries.pick().priority : -Number.MAX_VALUE;
    }
  }
}
