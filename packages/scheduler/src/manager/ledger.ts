import { formatBytes, sumOf } from '@mixload/core';
import type { NodeView } from '../views.js';
import type { Cluster } from './cluster.js';
import type { Operator } from './operator.js';
import { peakBeside, peakOf } from './peak.js';

/** The memory on each of some nodes that an operator could be given. */
export interface Rooms {
  readonly clusterSize: number;
  readonly nodes: readonly NodeView[];
  /** If it waits for everything that is sure to be freed. */
  readonly everBytes: readonly number[];
  readonly nowBytes: readonly number[];
}

interface Footprint {
  readonly nodes: ReadonlySet<number>;
  readonly bytesPerNode: number;
}

/** One query's memory: what its placed operators hold, and the least that the others will need. */
export class Account {
  heldBytes = 0;
  peakBytes = 0;
  unplaced: number;
  readonly #footprints = new Map<Operator, Footprint>();

  constructor(
    private readonly operators: readonly Operator[],
    private readonly cluster: Cluster,
  ) {
    this.unplaced = operators.length;
    operators.forEach((operator, turn) =>
      this.#footprints.set(operator, leastFootprint(operator, cluster, turn)),
    );
  }

  get hasBeenGranted(): boolean {
    return this.unplaced < this.operators.length;
  }

  /** Why the query could not run even alone, if so. */
  whyUnfit(): string | undefined {
    const allBytes = sumOf(this.#footprints.values(), (footprint) => footprint.bytesPerNode);
    if (allBytes <= this.cluster.tiers.at(-1)!.bytes) return undefined;
    const short = this.cluster.nodes.find(({ id, memoryBytes }) => this.claimOn(id) > memoryBytes);
    if (!short) return undefined;
    const [needs, has] = [formatBytes(this.claimOn(short.id)), formatBytes(short.memoryBytes)];
    const labels = this.operators.map((operator) => operator.plan.label).join(', ');
    return `it can never fit: ${labels} must have at least ${needs} on node ${short.id}, whose memory is ${has}`;
  }

  heldOn(node: number): number {
    return sumOf(this.operators, (operator) => (operator.placement ? this.#weigh(operator, node) : 0));
  }

  /** The most that it must be able to hold there at once in order to finish. */
  claimOn(node: number): number {
    return peakOf(this.operators[0]!.root, (operator) => this.#weigh(operator, node));
  }

  claimBeside(operator: Operator, node: number): number {
    if (this.operators.length === 1) return 0;
    return peakBeside(operator, (other) => this.#weigh(other, node));
  }

  hold(operator: Operator, bytesPerNode: number): void {
    this.unplaced--;
    this.change(operator, bytesPerNode);
  }

  /** Changes what a placed operator holds on each of its nodes. */
  change(operator: Operator, bytesPerNode: number): void {
    const placement = operator.placement!;
    const moreBytes = bytesPerNode - placement.bytesPerNode;
    placement.bytesPerNode = bytesPerNode;
    this.#footprints.set(operator, { nodes: new Set(placement.nodes), bytesPerNode });
    this.heldBytes += placement.nodes.length * moreBytes;
    this.peakBytes = Math.max(this.peakBytes, this.heldBytes);
    this.cluster.reserve(placement.nodes, moreBytes);
  }

  release(operator: Operator): void {
    operator.finished = true;
    if (!this.#footprints.delete(operator) || !operator.placement) return;
    const { nodes, bytesPerNode } = operator.placement;
    this.heldBytes -= nodes.length * bytesPerNode;
    this.cluster.reserve(nodes, -bytesPerNode);
  }

  releaseAll(): void {
    for (const operator of this.operators) this.release(operator);
  }

  #weigh(operator: Operator, node: number): number {
    const footprint = this.#footprints.get(operator);
    return footprint?.nodes.has(node) ? footprint.bytesPerNode : 0;
  }
}

/** Where an operator would take the smallest part of a node's memory: the placement to fall back on. */
function leastFootprint(operator: Operator, cluster: Cluster, turn: number): Footprint {
  const on = (nodes: ReadonlySet<number>, degree = nodes.size) => ({
    nodes,
    bytesPerNode: operator.memoryAt(degree).minBytes,
  });
  if (operator.nodes) return on(new Set(operator.nodes));
  const { site } = operator.plan;
  const tiers = site === 'one-disk-node' ? cluster.diskTiers : cluster.tiers;
  if (site === 'with-input') return on(tiers.at(-1)!.nodes, 1);
  if (site !== 'any-nodes') return on(new Set([tiers[0]!.ids[turn % tiers[0]!.ids.length]!]));
  return tiers
    .map(({ bytes, nodes }) => ({ bytes, footprint: on(nodes) }))
    .reduce((a, b) => (b.footprint.bytesPerNode / b.bytes < a.footprint.bytesPerNode / a.bytes ? b : a))
    .footprint;
}

/**
 * Rules out deadlock, by the banker's algorithm with a fixed order. A claimant is a query that was granted
 * memory and will ask for more. Any other holder ends by itself. No grant may keep a claimant from finishing,
 * on its minimum, once those and the older claimants are gone.
 */
export class Ledger {
  /** Oldest first. */
  readonly #claimants = new Set<Account>();

  constructor(private readonly clusterSize: number) {}

  roomsFor(operator: Operator, account: Account, nodes: readonly NodeView[]): Rooms {
    const ownBytes = operator.placement?.bytesPerNode ?? 0;
    const staysClaimant = account.unplaced > (operator.placement ? 0 : 1);
    const youngestFirst = [...this.#claimants].reverse();
    const everBytes = nodes.map((node) => node.memoryBytes - account.claimBeside(operator, node.id));
    const nowBytes = nodes.map((node, at) => {
      let bytes = node.freeBytes + ownBytes;
      let isOlder = youngestFirst.length > 0 && !this.#claimants.has(account);
      let youngerBytes = 0;
      for (const claimant of youngestFirst) {
        if (claimant === account) {
          everBytes[at]! -= youngerBytes;
          isOlder = true;
        } else if (isOlder && staysClaimant) {
          bytes = Math.min(bytes, node.memoryBytes - claimant.claimOn(node.id) - youngerBytes + ownBytes);
        }
        youngerBytes += claimant.heldOn(node.id);
      }
      return Math.min(bytes, everBytes[at]!);
    });
    return { clusterSize: this.clusterSize, nodes, everBytes, nowBytes };
  }

  hold(operator: Operator, account: Account, bytesPerNode: number): void {
    account.hold(operator, bytesPerNode);
    if (account.unplaced > 0) this.#claimants.add(account);
    else this.#claimants.delete(account);
  }

  close(account: Account): void {
    account.releaseAll();
    this.#claimants.delete(account);
  }
}
