import { sumOf, type MemoryRange, type Query } from '@mixload/core';
import type { ClusterView, OperatorView, StageView } from '../../views.js';
import { grantOf, needOf } from './share-out.js';
import type { Tenant } from './tenant.js';

/** A query that has asked for memory. If it has steps, each asks anew. */
export class Asker {
  /** In the order in which they were granted. */
  readonly granted: OperatorView[] = [];
  #need: MemoryRange | undefined;

  constructor(
    readonly query: Query,
    readonly tenant: Tenant,
    private readonly cluster: ClusterView,
  ) {}

  get setting() {
    return this.tenant.setting;
  }

  get workSeconds(): number {
    return this.tenant.workSecondsOf(this.query);
  }

  /** At its peak from now on. */
  get need(): MemoryRange {
    return (this.#need ??= needOf(this.#stages));
  }

  get holders(): OperatorView[] {
    return this.granted.filter(({ heldBytes }) => heldBytes > 0);
  }

  /** Those that were granted and have not finished. The manager may have yet to find them room. */
  get standing(): OperatorView[] {
    const stages = this.#stages.filter(({ state }) => state !== 'ended');
    return this.granted.filter((operator) => stages.some(({ operators }) => operators.includes(operator)));
  }

  get standingMaxBytes(): number {
    return sumOf(this.standing, ({ maxBytes }) => maxBytes);
  }

  /** What its tables take beyond their needs, since each instance rounds its own up to whole pages. */
  get roundingBytes(): number {
    const { nodes } = this.cluster;
    const mostBytes = sumOf(nodes, ({ memoryBytes }) => memoryBytes);
    return sumOf(this.standing, (operator) => {
      const degree = operator.nodes?.length ?? (operator.plan.site === 'any-nodes' ? nodes.length : 1);
      return Math.max(
        0,
        Math.min(mostBytes, degree * operator.memoryAt(degree).maxBytes) - operator.maxBytes,
      );
    });
  }

  /** Its need changes as its stages end, and as its operators' estimates are corrected. */
  noteChange(): void {
    this.#need = undefined;
  }

  has(...states: StageView['state'][]): boolean {
    return this.#stages.some(({ state }) => states.includes(state));
  }

  /** Joins are served in turn, since a later table can take its spilled rows back before it is probed. */
  partOf(operator: OperatorView, budgetBytes: number): number {
    const users = this.#stages.flatMap(({ operators }) =>
      operators.filter(({ plan }) => plan.memory !== undefined),
    );
    if (!users.every(({ kind, plan }) => kind === 'join' && plan.followsGrant))
      return grantOf(operator, budgetBytes);
    const earlier = this.granted.slice(0, this.granted.indexOf(operator));
    const takenBytes = sumOf(earlier, (each) => (each.heldBytes > 0 ? each.maxBytes - each.minBytes : 0));
    const leftBytes = Math.max(0, budgetBytes - this.need.minBytes - takenBytes);
    return Math.min(operator.maxBytes, operator.minBytes + leftBytes);
  }

  /** Up to the end of its present step. */
  get #stages() {
    const stages = this.cluster.stagesOf(this.query);
    return stages.slice(0, stages.findIndex(({ sink, state }) => !sink && state !== 'ended') + 1);
  }
}
