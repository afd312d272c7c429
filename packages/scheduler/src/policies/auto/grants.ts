import { sumOf, type Query } from '@mixload/core';
import type { FlexibleGrant, PolicyContext } from '../../policy.js';
import type { ClusterView, NodeView, OperatorView } from '../../views.js';
import type { Controller } from './controller.js';
import { grantableBytes, overdraftBytes, overdrawn, spareBytesOf } from './model.js';
import { grantOf, needOf, shareOut, type Claim } from './share-out.js';

/** The share of its work that a query is taken to have left, however long it has run. */
const LEAST_LEFT = 0.1;

/** Shares the memory out among the running queries, and says which of them had better wait for theirs. */
export class Grants {
  /** The operators of each query that has asked. */
  readonly #holders = new Map<Query, Set<OperatorView>>();
  /** For each query that waits its turn, those that it waits for. Later ones cannot put it off. */
  readonly #turns = new Map<Query, readonly Query[]>();
  /** Those that have asked within their limit. One that holds memory must never be made to wait as an early one. */
  readonly #regulars = new WeakSet<Query>();

  constructor(
    private readonly controller: Controller,
    private readonly cluster: ClusterView,
    private readonly regrant: PolicyContext<unknown>['regrant'],
  ) {}

  ask(operator: OperatorView): { grant: number | FlexibleGrant | undefined; reason: string } {
    const { query } = operator;
    if (this.#isEarly(query)) {
      if (operator.maxBytes > this.#leftOverBytes())
        return { grant: undefined, reason: 'it started early, and takes only what others leave over' };
      this.#hold(operator);
      return { grant: operator.maxBytes, reason: 'left over by the others' };
    }
    this.#regulars.add(query);
    if (!this.#holders.has(query) && this.#waitsItsTurn(query))
      return { grant: undefined, reason: 'waiting for others to end costs less than spilling' };
    this.#hold(operator);
    const budgetBytes = this.reshare().get(query)!;
    const bytes = grantOf(operator, budgetBytes);
    // With nothing to protect, a table that has its room waits for nodes that hold it whole.
    const isFree =
      !this.controller.tenants.areRivals && this.cluster.nodes.every((node) => node.workingSetBytes === 0);
    if (isFree && budgetBytes === Infinity) return { grant: bytes, reason: 'all that it can use' };
    const cache = Math.min(1, this.controller.plannerFor(this.cluster).cache);
    const spareBytes = (node: NodeView) =>
      spareBytesOf(node, budgetBytes === Infinity ? overdrawn(cache) : cache);
    return { grant: { bytes, share: 0, mostShare: () => 1, spareBytes }, reason: 'its share' };
  }

  /** Forgets a query, and says whether that leaves anything to others. */
  release(query: Query): boolean {
    this.#turns.delete(query);
    return this.#holders.delete(query) && this.#holders.size > 0;
  }

  /** Changes the running grants to their shares, and gives each query's budget. */
  reshare(): Map<Query, number> {
    const budgets = this.#budgetsOf([...this.#holders.keys()].filter((query) => !this.#isEarly(query)));
    // Those that shrink go first, to make the room.
    for (const [query, budgetBytes] of budgets) {
      const scale = budgetBytes / this.#heldBytesOf(query);
      if (scale < 1)
        for (const operator of this.#heldBy(query)) this.regrant(operator, scale * operator.heldBytes);
    }
    // An operator's part depends on what the others of its query hold by then.
    for (const [query, budgetBytes] of budgets) {
      for (const operator of this.#heldBy(query)) {
        const bytes = grantOf(operator, budgetBytes);
        if (bytes > operator.heldBytes) this.regrant(operator, bytes);
      }
    }
    return budgets;
  }

  #budgetsOf(queries: readonly Query[]): Map<Query, number> {
    const { controller, cluster } = this;
    const planner = controller.plannerFor(cluster);
    const claims = queries.map((query): Claim => {
      const need = this.#needOf(query);
      const keptBytes = sumOf(this.#heldBy(query), (each) => (each.plan.followsGrant ? 0 : each.heldBytes));
      const minBytes = Math.max(need.minBytes, keptBytes);
      const { workSeconds } = planner.claimOf(controller.tenants.of(query));
      return { minBytes, maxBytes: Math.max(minBytes, need.maxBytes), count: 1, workSeconds };
    });
    // Room is left for those that are about to start.
    const comers = [...new Set(queries.map((query) => controller.tenants.of(query)))].map((tenant) => {
      const expected = Math.min(tenant.traffic.present, tenant.setting.limit);
      const own = queries.filter((query) => controller.tenants.of(query) === tenant).length;
      return { ...planner.claimOf(tenant), count: Math.max(0, expected - own) };
    });
    const shares = shareOut(
      [...claims, ...comers],
      grantableBytes(cluster.nodes, planner.cache),
      overdraftBytes(cluster.nodes, planner.cache),
    );
    // Instances round their tables up to whole pages, so a budget of just the need would leave the last one short.
    return new Map(
      queries.map((query, at) => [query, shares[at]! < claims[at]!.maxBytes ? shares[at]! : Infinity]),
    );
  }

  /** Whether it runs beyond its class's limit, to use what the others leave over. */
  #isEarly(query: Query): boolean {
    const { tenants } = this.controller;
    const tenant = tenants.of(query);
    const { limit, startsEarly } = tenant.setting;
    if (!startsEarly || this.#regulars.has(query) || tenant.runningIn(this.cluster) <= limit) return false;
    return this.cluster.running.findLast((other) => tenants.of(other) === tenant) === query;
  }

  /** Nothing until the others are in their last stages, or it would take their memory, and share their scans' disks. */
  #leftOverBytes(): number {
    const { controller, cluster } = this;
    const hasMoreToStart = (query: Query) =>
      cluster.stagesOf(query).some(({ state }) => state === 'unstarted' || state === 'chosen');
    if (cluster.running.some((query) => hasMoreToStart(query) && !this.#isEarly(query))) return 0;
    const { cache } = controller.plannerFor(cluster);
    return sumOf(cluster.nodes, (node) => Math.max(0, node.freeBytes - spareBytesOf(node, cache)));
  }

  /** The limits say how many of one class share. Beside other classes, it waits for some queries if that costs less. */
  #waitsItsTurn(query: Query): boolean {
    const tenantOf = (each: Query) => this.controller.tenants.of(each);
    const holders = [...this.#holders.keys()].filter((other) => !this.#isEarly(other));
    const ahead = (this.#turns.get(query) ?? holders).filter(
      (other) => this.#holders.has(other) && !tenantOf(other).hasGoal,
    );
    this.#turns.set(query, ahead);
    const own = ahead.filter((other) => tenantOf(other) === tenantOf(query));
    const rivals = ahead.filter((other) => !own.includes(other));
    if (tenantOf(query).hasGoal || rivals.length === 0) return false;
    // Wrong estimates tell neither what would fit nor how long the wait would be.
    if ([query, ...rivals].some((each) => tenantOf(each).measures.isMisjudged)) return false;
    const costAfter = (awaited: readonly Query[]) => this.#costAfter(query, awaited, holders);
    return Math.min(costAfter(own), costAfter(rivals)) < costAfter([]);
  }

  /** The delays, from waiting and from spills, if a query starts once some have ended. Each is a share of its query's work. */
  #costAfter(query: Query, awaited: readonly Query[], holders: readonly Query[]): number {
    const { controller, cluster } = this;
    const claimOf = (each: Query) => controller.plannerFor(cluster).claimOf(controller.tenants.of(each));
    const leftOf = (each: Query) =>
      Math.max(LEAST_LEFT, 1 - cluster.usedBy(each).cpuSeconds / claimOf(each).cpuSeconds);
    const spillCost = (counted: readonly Query[], among: readonly Query[]) => {
      const budgets = this.#budgetsOf(among);
      const lackOf = (each: Query) => Math.max(0, 1 - budgets.get(each)! / this.#needOf(each).maxBytes);
      // Spilled pages hold up all who share the disks.
      return among.length * sumOf(counted, (each) => leftOf(each) * claimOf(each).spillFactor * lackOf(each));
    };
    const afterwards = [query, ...holders.filter((other) => !awaited.includes(other))];
    const waitSeconds = sumOf(awaited, (other) => leftOf(other) * claimOf(other).workSeconds);
    return (
      waitSeconds / claimOf(query).workSeconds +
      spillCost(awaited, holders) +
      spillCost(afterwards, afterwards)
    );
  }

  #hold(operator: OperatorView): void {
    const { query } = operator;
    this.#holders.set(query, (this.#holders.get(query) ?? new Set<OperatorView>()).add(operator));
  }

  #heldBy(query: Query): OperatorView[] {
    return [...(this.#holders.get(query) ?? [])].filter(({ heldBytes }) => heldBytes > 0);
  }

  #heldBytesOf(query: Query): number {
    return sumOf(this.#heldBy(query), ({ heldBytes }) => heldBytes);
  }

  #needOf(query: Query) {
    return needOf(this.cluster.stagesOf(query));
  }
}
