import { sumOf, type Query, type QueryEvent } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import type { PolicyContext } from '../../../policy.js';
import type { ClusterView } from '../../../views.js';
import type { GroupSpec } from './group-spec.js';
import { Group } from './group.js';
import { Meter } from './meter.js';
import { criteriaOf, type Criteria, type Selector } from './selector.js';

const UNLIMITED: GroupSpec = {
  name: '',
  maxQueued: Infinity,
  hardConcurrencyLimit: Infinity,
  softConcurrencyLimit: Infinity,
  memoryLimitBytes: () => Infinity,
  scheduling: 'fair',
  weight: 1,
  subGroups: new Map(),
};

const reasonOf = (text: string) => `resource-groups: ${text}`;

/** The tree of groups, and each query's way through it. */
export class Gate {
  readonly #top: Group;
  readonly #meter: Meter;
  readonly #queuedIn = new Map<Query, Group>();

  constructor(
    private readonly selectors: readonly Selector[],
    private readonly context: PolicyContext<unknown>,
    cluster: ClusterView,
  ) {
    const clusterBytes = sumOf(cluster.nodes, (node) => node.memoryBytes);
    this.#top = new Group(UNLIMITED, { random: context.random, clusterBytes });
    this.#meter = new Meter(context.clock, cluster, () => this.#wakeIfReady());
  }

  /** Starts a query from a queue, if any can. */
  startWaiting(): Query | undefined {
    if (!this.#top.canStartWaiting) return undefined;
    const query = this.#top.takeNext();
    this.#start(query, this.#queuedIn.get(query)!);
    this.#queuedIn.delete(query);
    return query;
  }

  /** True if it starts. Otherwise it has been queued or rejected. */
  receive(query: Query): boolean {
    const leaf = this.#groupFor(criteriaOf(query));
    if (typeof leaf === 'string') return this.#reject(query, leaf);
    this.#meter.expect(leaf);
    const full = leaf.lineage.find((group) => !group.canRun);
    if (!full) {
      this.#start(query, leaf);
      return true;
    }
    const crowded = leaf.lineage.find((group) => group.queued >= group.spec.maxQueued);
    if (crowded)
      return this.#reject(
        query,
        `${crowded.id} is at its maxQueued of ${crowded.spec.maxQueued}, and ${full.whyFull()}`,
      );
    this.#queuedIn.set(query, leaf);
    leaf.enqueue(query);
    leaf.refresh();
    return false;
  }

  notice({ type, query }: QueryEvent): void {
    if (type === 'placed' || type === 'regranted') {
      this.#meter.measure(query);
      if (type === 'regranted') this.#wakeIfReady();
    } else if (type === 'ended' && !this.#meter.end(query)) {
      const leaf = this.#queuedIn.get(query);
      this.#queuedIn.delete(query);
      leaf?.dequeue(query);
      leaf?.refresh();
    }
  }

  whyWaiting(query: Query): string {
    const full = this.#queuedIn.get(query)?.lineage.find((group) => !group.canRun);
    return reasonOf(full?.whyFull() ?? 'its turn is coming');
  }

  /** The group, made if need be, or why there is none. */
  #groupFor(criteria: Criteria): Group | string {
    for (const selector of this.selectors) {
      const variables = selector.match(criteria);
      if (!variables) continue;
      let group = this.#top;
      for (const [at, name] of selector.namesWith(variables).entries()) {
        const spec = selector.specs[at]!;
        if (name === '') return `the client gives nothing to fill in the group name ${spec.name}`;
        if (spec.fault) return spec.fault;
        if (group.hasOwnQueue) return `${group.id} cannot get the sub-group ${name} while queries wait in it`;
        group = group.child(name, spec);
      }
      return group.children.size > 0
        ? `${group.id} has sub-groups in use, and only leaves take queries`
        : group;
    }
    const [user, source] = [criteria.user[0], criteria.source[0]].map(describeValue);
    return `no selector matches the user ${user} with ${criteria.source.length > 0 ? `the source ${source}` : 'no source'}`;
  }

  #start(query: Query, group: Group): void {
    this.#meter.start(query, group);
    this.context.explain(reasonOf(group.id));
  }

  #reject(query: Query, reason: string): false {
    this.context.reject(query, reasonOf(reason));
    return false;
  }

  #wakeIfReady(): void {
    if (this.#top.canStartWaiting) this.context.wake();
  }
}
