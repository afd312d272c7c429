import { sumOf, type Query } from '@mixload/core';
import type { FlexibleGrant, PolicyContext } from '../../policy.js';
import type { ClusterView, NodeView, OperatorView } from '../../views.js';
import { Asker } from './asker.js';
import { grantableBytes, overdraftBytes, overdrawn, spareBytesOf } from './cache.js';
import type { Controller } from './controller.js';
import { isPeer, mustWait } from './must-wait.js';
import { remembered } from './remembered.js';
import { grantOf, shareOut, type Claim } from './share-out.js';

/** To give up less than this share of its memory would cost a query more than it helps others. */
const LEAST_SHRINK = 0.01;
const REFUSAL = { grant: undefined, reason: 'earlier queries have their turn first' };

/** Shares the memory out among the queries that ask for it. */
export class Grants {
  /** In the order in which they asked. */
  readonly #askers = new Map<Query, Asker>();
  /** The manager asks again as any query ends, though most ends change nothing here. */
  readonly #refused = new Set<OperatorView>();

  constructor(
    private readonly controller: Controller,
    private readonly cluster: ClusterView,
    private readonly context: Pick<PolicyContext<unknown>, 'regrant' | 'wake'>,
  ) {}

  get isAnyShort(): boolean {
    return this.#all.some(({ holders }) => holders.some(({ heldBytes, maxBytes }) => heldBytes < maxBytes));
  }

  has(query: Query): boolean {
    return this.#askers.has(query);
  }

  ask(operator: OperatorView): { grant: number | FlexibleGrant | undefined; reason: string } {
    const { controller, cluster } = this;
    const { query } = operator;
    const { cache } = controller.plannerFor(cluster);
    const asker = remembered(
      this.#askers,
      query,
      () => new Asker(query, controller.tenants.of(query), cluster),
    );
    if (this.#refused.has(operator)) return REFUSAL;
    asker.noteChange();
    if (!asker.granted.includes(operator)) {
      if (mustWait(asker, operator.maxBytes, this.#all, grantableBytes(cluster.nodes, overdrawn(cache)))) {
        this.#refused.add(operator);
        return REFUSAL;
      }
      asker.granted.push(operator);
      this.reconsider();
    }
    const budgetBytes = this.reshare().get(asker)!;
    // Its even part decides its degree, though an earlier table may keep that for now.
    const bytes = Math.max(grantOf(operator, budgetBytes), asker.partOf(operator, budgetBytes));
    // With nothing to protect, a table that has its room waits for nodes that hold it whole, but only for its peers.
    const isFree = !controller.tenants.areRivals && cluster.nodes.every((node) => node.workingSetBytes === 0);
    const mayWait = this.#all.every((other) => other.holders.length === 0 || isPeer(asker, other));
    if (isFree && mayWait && budgetBytes === Infinity) return { grant: bytes, reason: 'all that it can use' };
    const spareBytes = this.#spareBytesAt(budgetBytes);
    return { grant: { bytes, share: 0, mostShare: () => 1, spareBytes }, reason: 'its share' };
  }

  /** Has the manager ask anew about all that was refused. */
  reconsider(): void {
    if (this.#refused.size > 0) this.context.wake();
    this.#refused.clear();
  }

  /** Forgets it, if this is the end of the query or of one of its steps. */
  noteEnd(query: Query, stage?: number): void {
    this.#askers.get(query)?.noteChange();
    if (stage === undefined || !this.cluster.stagesOf(query)[stage]!.sink) this.#askers.delete(query);
  }

  /** Changes the running grants to their shares, and gives each query's budget. */
  reshare(): Map<Asker, number> {
    const { regrant } = this.context;
    const budgets = this.#budgets();
    // Those that shrink go first, to make the room.
    for (const [{ holders }, budgetBytes] of budgets) {
      const scale = budgetBytes / sumOf(holders, ({ heldBytes }) => heldBytes);
      if (scale < 1 - LEAST_SHRINK)
        for (const operator of holders) regrant(operator, scale * operator.heldBytes);
    }
    // An operator's part depends on what the others of its query hold by then.
    for (const [asker, budgetBytes] of budgets) {
      for (const operator of asker.holders) {
        const bytes = asker.partOf(operator, budgetBytes);
        if (bytes > operator.heldBytes)
          regrant(operator, Math.min(bytes, this.#mostBytesOf(operator, budgetBytes)));
      }
    }
    return budgets;
  }

  /** What a grant must leave on each node. */
  #spareBytesAt(budgetBytes: number): (node: NodeView) => number {
    const indexes = Math.min(1, this.controller.plannerFor(this.cluster).cache);
    return (node) => spareBytesOf(node, budgetBytes === Infinity ? overdrawn(indexes) : indexes);
  }

  /** A budget is for the whole cluster, but a table grows only on its own nodes. */
  #mostBytesOf({ nodes, heldBytes }: OperatorView, budgetBytes: number): number {
    const spareBytesOn = this.#spareBytesAt(budgetBytes);
    const rooms = nodes!
      .map((id) => this.cluster.nodes[id]!)
      .map((node) => node.freeBytes - spareBytesOn(node));
    return heldBytes + rooms.length * Math.max(0, Math.min(...rooms));
  }

  get #all(): Asker[] {
    return [...this.#askers.values()];
  }

  #budgets(): Map<Asker, number> {
    const { nodes } = this.cluster;
    const planner = this.controller.plannerFor(this.cluster);
    const all = this.#all;
    const started = all.filter(({ granted }) => granted.length > 0);
    const claims = started.map((asker): Claim => {
      const { need, holders, workSeconds } = asker;
      const keptBytes = sumOf(holders, (each) => (each.plan.followsGrant ? 0 : each.heldBytes));
      const minBytes = Math.max(need.minBytes, keptBytes);
      // One that is behind others will wait for its later tables.
      const isFirst = all.find((other) => isPeer(asker, other)) === asker;
      const maxBytes = (isFirst ? need.maxBytes : asker.standingMaxBytes) + asker.roundingBytes;
      return { minBytes, maxBytes: Math.max(minBytes, maxBytes), count: 1, workSeconds };
    });
    // In a class that shares, room is left for those that are about to start.
    const sharers = new Set(started.map(({ tenant }) => tenant).filter(({ setting }) => !setting.takesTurns));
    const comers = [...sharers].map((tenant) => {
      const expected = Math.min(tenant.traffic.present, tenant.setting.limit);
      const own = started.filter((asker) => asker.tenant === tenant).length;
      return { ...planner.claimOf(tenant), count: Math.max(0, expected - own) };
    });
    const budgets = shareOut(
      [...claims, ...comers],
      grantableBytes(nodes, planner.cache),
      overdraftBytes(nodes, planner.cache),
    );
    return new Map(started.map((asker, at) => [asker, budgets[at]!]));
  }
}
