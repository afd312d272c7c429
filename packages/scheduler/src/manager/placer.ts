import { formatBytes, type AdjustedEvent } from '@mixload/core';
import { Subject } from 'rxjs';
import { meanOver } from '../estimate.js';
import type { NodeView } from '../views.js';
import type { Cluster } from './cluster.js';
import { bytesOf, fit } from './fit.js';
import type { Job } from './job.js';
import type { Ledger } from './ledger.js';
import type { Loop } from './loop.js';
import type { Operator } from './operator.js';
import { askChoose, askDegree, askEligible, askGrant } from './questions.js';

/** Why an operator cannot be placed yet: its memory policy says to wait, or the memory is not free. */
export interface Hold {
  readonly by: 'policy' | 'shortage';
  readonly reason: string;
}

/** Gives an operator its memory, then its degree, then its nodes. */
export class Placer {
  constructor(
    private readonly loop: Loop,
    private readonly cluster: Cluster,
    private readonly ledger: Ledger,
  ) {}

  place(job: Job, operator: Operator): Hold | undefined {
    const policies = job.queryClass;
    const { view } = this.cluster;
    if (operator.inputs.length > 0) operator.resize();
    if (operator.needsMemory) return this.#placeWithGrant(job, operator);
    if (operator.nodes) return void this.#settle(job, operator, operator.nodes, 0, false);
    const asked = this.#askDegree(job, operator);
    const pool = askEligible(policies, asked, this.#poolFor(operator), operator, view);
    const nodes = askChoose(policies, Math.min(asked, pool.length), pool, operator, view);
    if (nodes.length < asked) this.#adjusted(operator, 'degree', `only ${pool.length} nodes are eligible`);
    return void this.#settle(job, operator, nodes, 0, true);
  }

  /** Returns what the operator holds afterwards. */
  regrant(job: Job, operator: Operator, bytes: number, maySuspend: boolean, reason: string): number {
    const { placement, plan, query } = operator;
    if (!placement || operator.finished || !plan.followsGrant) return operator.heldBytes;
    const { nodes } = placement;
    operator.grantBytes = bytes;
    const { nowBytes } = this.ledger.roomsFor(
      operator,
      job.account!,
      nodes.map((id) => this.cluster.nodes[id]!),
    );
    const mostBytes = Math.max(placement.bytesPerNode, Math.floor(Math.min(...nowBytes)));
    const bytesPerNode = Math.min(mostBytes, operator.wantedAt(nodes.length));
    // The ledger never goes below the minimum, so it can always give a suspended operator enough to go on.
    const ownBytes = Math.floor(bytes / nodes.length);
    const isShort = maySuspend && plan.canSuspend && ownBytes < operator.memoryAt(nodes.length).minBytes;
    const usableBytesPerNode = isShort ? ownBytes : undefined;
    if (bytesPerNode === placement.bytesPerNode && usableBytesPerNode === placement.usableBytesPerNode)
      return operator.heldBytes;
    job.account!.change(operator, bytesPerNode);
    placement.usableBytesPerNode = usableBytesPerNode;
    placement.regranted$?.next();
    const atSeconds = this.loop.nowSeconds;
    this.loop.listeners?.next({
      type: 'regranted',
      atSeconds,
      query,
      operator: plan,
      nodes,
      bytesPerNode,
      ...(isShort && { usableBytesPerNode }),
      reason,
    });
    return operator.heldBytes;
  }

  #placeWithGrant(job: Job, operator: Operator): Hold | undefined {
    const { view, nodes: all } = this.cluster;
    const grant = askGrant(job.queryClass, operator, view);
    if (grant === undefined) return { by: 'policy', reason: job.queryClass.memory.reason };
    operator.grantBytes = bytesOf(grant);
    if (typeof grant === 'number') {
      operator.shareBytesAt = undefined;
    } else {
      let usableBytes: number | undefined;
      operator.shareBytesAt = (degree) =>
        (usableBytes ??= meanOver(view, (node) => node.memoryBytes - grant.spareBytes(node))) *
        Math.max(grant.share, grant.mostShare?.(degree) ?? 0);
    }
    const fixed = operator.nodes;
    const asked = fixed?.length ?? this.#askDegree(job, operator);
    const fitOn = (pool: readonly NodeView[]) => {
      const rooms = this.ledger.roomsFor(operator, job.account!, pool);
      const most = fixed || operator.plan.site === 'any-nodes' ? pool.length : 1;
      return fit(operator, grant, { asked: Math.min(asked, most), least: fixed ? most : 1, most }, rooms);
    };
    const pool = fixed?.map((id) => all[id]!) ?? this.#poolFor(operator);
    const eligible = fixed ? pool : askEligible(job.queryClass, asked, pool, operator, view);
    const preferred = fitOn(eligible);
    const found = preferred ?? fitOn(pool);
    if (!found) {
      // The ledger has kept room in the pool, but only for the minimum that was first estimated.
      if (operator.inputs.every(({ plan }, at) => plan.rows === operator.inputRows[at]))
        throw new Error('the ledger kept no room');
      operator.resize(false);
      return this.#placeWithGrant(job, operator);
    }
    const { degree, lowered, candidates, offeredBytes } = found;
    if (candidates.length < degree) {
      const reason = `${operator.plan.label} needs memory on ${degree} of the nodes, and ${candidates.length} have room`;
      return { by: 'shortage', reason };
    }

    const nodes = fixed ?? askChoose(job.queryClass, degree, candidates, operator, view);
    const bytes = nodes.reduce((least, id) => Math.min(least, offeredBytes[id]!), Infinity);
    if (!preferred) this.#adjusted(operator, 'nodes', 'its minimum could never fit on the eligible nodes');
    if (degree !== asked) this.#adjusted(operator, 'degree', `it could never fit at degree ${asked}`);
    if (lowered)
      this.#adjusted(operator, 'grant', `${formatBytes(bytesOf(grant))} could never be free for it`);
    return void this.#settle(job, operator, nodes, bytes, !fixed);
  }

  #askDegree(job: Job, operator: Operator): number {
    return operator.plan.site === 'any-nodes' ? askDegree(job.queryClass, operator, this.cluster.view) : 1;
  }

  #poolFor(operator: Operator): readonly NodeView[] {
    return operator.plan.site === 'one-disk-node' ? this.cluster.diskNodes : this.cluster.nodes;
  }

  #settle(
    job: Job,
    operator: Operator,
    nodes: readonly number[],
    bytesPerNode: number,
    chosen: boolean,
  ): void {
    const { inputRows, query, plan: written } = operator;
    const plan = (operator.plan =
      written.settle?.({ inputRows, degree: nodes.length, bytesPerNode }) ?? written);
    const regranted$ = plan.canSuspend ? new Subject<void>() : undefined;
    operator.placement = {
      plan,
      nodes,
      bytesPerNode: 0,
      usableBytesPerNode: undefined,
      regranted$,
      inputRows,
    };
    if (operator.needsMemory) this.ledger.hold(operator, job.account!, bytesPerNode);
    const { listeners, nowSeconds: atSeconds } = this.loop;
    if (!listeners) return;
    const { memory, parallelism, assignment } = job.queryClass;
    const reasons = [
      plan !== written && `method: ${plan.method}, the cheapest in this grant`,
      operator.needsMemory && `memory: ${memory.reason}`,
      plan.site === 'any-nodes' && `degree: ${parallelism.reason}`,
      `nodes: ${chosen ? assignment.reason : 'where its rows are'}`,
    ];
    const reason = reasons.filter(Boolean).join('; ');
    listeners.next({ type: 'placed', atSeconds, query, operator: plan, nodes, bytesPerNode, reason });
  }

  #adjusted({ query, plan }: Operator, changed: AdjustedEvent['changed'], reason: string): void {
    const atSeconds = this.loop.nowSeconds;
    this.loop.listeners?.next({ type: 'adjusted', atSeconds, query, operator: plan, changed, reason });
  }
}
