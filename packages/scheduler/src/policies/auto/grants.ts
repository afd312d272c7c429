import { sumOf, type Query } from '@mixload/core';
import type { FlexibleGrant, PolicyContext } from '../../policy.js';
import type { ClusterView, NodeView, OperatorView } from '../../views.js';
import type { Controller } from './controller.js';
import { grantableBytes, overdraftBytes, overdrawn, spareBytesOf } from './model.js';
import { remembered } from './remembered.js';
import { grantOf, needOf, shareOut, type Claim } from './share-out.js';
import { waitsFor } from './turns.js';

/** To give up less than this share of its memory would cost a query more than it helps others. */
const LEAST_SHRINK = 0.01;

/** Shares the memory out among the running queries, and says which of them must wait for theirs. */
export class Grants {
  /** The queries that have asked, oldest first, each with the operators that it was granted. */
  readonly #askers = new Map<Query, OperatorView[]>();
  /** The manager asks again as any query ends, though most ends change nothing here. */
  readonly #refused = new Set<OperatorView>();

  constructor(
    private readonly controller: Controller,
    private readonly cluster: ClusterView,
    private readonly regrant: PolicyContext<unknown>['regrant'],
  ) {}

  has(query: Query): boolean {
    return this.#askers.has(query);
  }

  /** Says whether anything was waiting. */
  forgetRefusals(): boolean {
    const { size } = this.#refused;
    this.#refused.clear();
    return size > 0;
  }

  get isAnyShort(): boolean {
    return [...this.#askers.values()]
      .flat()
      .some(({ heldBytes, maxBytes }) => heldBytes > 0 && heldBytes < maxBytes);
  }

  ask(operator: OperatorView): { grant: number | FlexibleGrant | undefined; reason: string } {
    const { query } = operator;
    const granted = remembered(this.#askers, query, () => []);
    if (!granted.includes(operator)) {
      if (this.#refused.has(operator) || this.#mustWait(operator)) {
        this.#refused.add(operator);
        return { grant: undefined, reason: 'waiting for earlier queries costs less than spilling' };
      }
      granted.push(operator);
    }
    const budgetBytes = this.reshare().get(query)!;
    // Its even part decides its degree, though an earlier table may keep that for now.
    const bytes = Math.max(grantOf(operator, budgetBytes), this.#partOf(operator, budgetBytes));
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
    return this.#askers.delete(query) && this.#askers.size > 0;
  }

  /** Changes the running grants to their shares, and gives each query's budget. */
  reshare(): Map<Query, number> {
    const budgets = this.#budgets();
    // Those that shrink go first, to make the room.
    for (const [query, budgetBytes] of budgets) {
      const scale = budgetBytes / sumOf(this.#heldBy(query), ({ heldBytes }) => heldBytes);
      if (scale < 1 - LEAST_SHRINK)
        for (const operator of this.#heldBy(query)) this.regrant(operator, scale * operator.heldBytes);
    }
    // An operator's part depends on what the others of its query hold by then.
    for (const [query, budgetBytes] of budgets) {
      for (const operator of this.#heldBy(query)) {
        const bytes = this.#partOf(operator, budgetBytes);
        if (bytes > operator.heldBytes) this.regrant(operator, bytes);
      }
    }
    return budgets;
  }

  /** Joins are served in turn, since a later table can take its spilled rows back before it is probed. */
  #partOf(operator: OperatorView, budgetBytes: number): number {
    const { query, minBytes, maxBytes } = operator;
    const users = this.cluster
      .stagesOf(query)
      .flatMap(({ operators }) => operators.filter(({ plan }) => plan.memory));
    if (!users.every(({ kind, plan }) => kind === 'join' && plan.followsGrant))
      return grantOf(operator, budgetBytes);
    const granted = this.#askers.get(query)!;
    const earlier = granted.slice(0, granted.indexOf(operator)).filter(({ heldBytes }) => heldBytes > 0);
    const leftBytes =
      budgetBytes - this.#needOf(query).minBytes - sumOf(earlier, (each) => each.maxBytes - each.minBytes);
    return Math.min(maxBytes, minBytes + Math.max(0, leftBytes));
  }

  #budgets(): Map<Query, number> {
    const { controller, cluster } = this;
    const planner = controller.plannerFor(cluster);
    const queries = [...this.#askers].filter(([, granted]) => granted.length > 0).map(([query]) => query);
    const claims = queries.map((query): Claim => {
      const need = this.#needOf(query);
      const keptBytes = sumOf(this.#heldBy(query), (each) => (each.plan.followsGrant ? 0 : each.heldBytes));
      const minBytes = Math.max(need.minBytes, keptBytes);
      // One that is behind others will wait for its later tables.
      const isBehind = this.#peersOf(query)[0] !== query;
      const maxBytes = Math.max(minBytes, isBehind ? this.#wantedBytesOf(query) : need.maxBytes);
      return { minBytes, maxBytes, count: 1, workSeconds: controller.tenants.of(query).workSecondsOf(query) };
    });
    // Room is left for those that are about to start.
    const comers = [...new Set(queries.map((query) => controller.tenants.of(query)))].map((tenant) => {
      const expected = tenant.setting.takesTurns ? 0 : Math.min(tenant.traffic.present, tenant.setting.limit);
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

  /** Whether its table would leave an earlier query short, even once all before that one have ended. */
  #mustWait({ query, maxBytes }: OperatorView): boolean {
    if (this.#isBeyondLimit(query)) return true;
    const peers = this.#peersOf(query);
    const earlier = peers.slice(0, peers.indexOf(query));
    if (earlier.length === 0) return false;
    const peakOf = (each: Query) => this.#needOf(each).maxBytes;
    let leftBytes = this.#roomBytes();
    // A start on part of its need pays only beside last stages. Any sooner, it would share their scans' disks.
    const isPartial = this.#askers.get(query)!.length === 0 && sumOf(peers, peakOf) > leftBytes;
    if (isPartial && maxBytes < peakOf(query) && earlier.some((each) => this.#hasMoreToStart(each)))
      return true;
    leftBytes -= maxBytes;
    for (const peer of peers.toReversed()) {
      if (earlier.includes(peer) && peakOf(peer) > leftBytes) return true;
      leftBytes -= this.#wantedBytesOf(peer);
    }
    return false;
  }

  /** Its class's limit may have fallen while it stood in line. */
  #isBeyondLimit(query: Query): boolean {
    const tenant = this.controller.tenants.of(query);
    const own = [...this.#askers.keys()].filter((each) => this.controller.tenants.of(each) === tenant);
    return tenant.unstarted.has(query) && own.indexOf(query) >= Math.ceil(tenant.setting.limit);
  }

  /** What is left for the queries that take turns. */
  #roomBytes(): number {
    const { controller, cluster } = this;
    const sharers = [...this.#askers.keys()].filter(
      (each) => !controller.tenants.of(each).setting.takesTurns,
    );
    const totalBytes = grantableBytes(cluster.nodes, overdrawn(controller.plannerFor(cluster).cache));
    return totalBytes - sumOf(sharers, (each) => this.#needOf(each).maxBytes);
  }

  #hasMoreToStart(query: Query): boolean {
    return this.cluster.stagesOf(query).some(({ state }) => state === 'unstarted' || state === 'chosen');
  }

  /** Those that it takes turns with, oldest first and itself among them. */
  #peersOf(query: Query): Query[] {
    const sideOf = (each: Query) => {
      const tenant = this.controller.tenants.of(each);
      return { tenant, setting: tenant.setting, workSeconds: tenant.workSecondsOf(each) };
    };
    const own = sideOf(query);
    return [...this.#askers.keys()].filter((other) => other === query || waitsFor(own, sideOf(other)));
  }

  /** The most that the operators which it was granted, and which have not finished, can use. */
  #wantedBytesOf(query: Query): number {
    const stages = this.cluster.stagesOf(query).filter(({ state }) => state !== 'ended');
    const isStanding = (operator: OperatorView) =>
      stages.some(({ operators }) => operators.includes(operator));
    return sumOf(this.#askers.get(query)!.filter(isStanding), ({ maxBytes }) => maxBytes);
  }

  #heldBy(query: Query): OperatorView[] {
    return this.#askers.get(query)!.filter(({ heldBytes }) => heldBytes > 0);
  }

  #needOf(query: Query) {
    return needOf(this.cluster.stagesOf(query));
  }
}
