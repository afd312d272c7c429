import { sumOf, type MemoryRange, type Plan } from '@mixload/core';
import { workSeconds } from '../../estimate.js';
import type { TreePolicy } from '../../policy.js';
import { cachingOf } from '../../predict/caching.js';
import { costOf, type Cost } from '../../predict/cost.js';
import { heldBytesOf } from '../../predict/held.js';
import { solveRoughly, type Solution } from '../../predict/mva.js';
import { Pools } from '../../predict/pools.js';
import { scheduleOf, type Schedule } from '../../predict/schedule.js';
import type { ClusterView, NodeView } from '../../views.js';
import { degreeOf } from './degree.js';
import { remembered } from './remembered.js';
import { shapedPlan } from './shapes.js';
import { grantOf, needOf, shareOut } from './share-out.js';
import { operatorsOf, type Setting, type Tenant } from './tenant.js';
import { runningShares } from './turns.js';
import { keyOf } from './variants.js';

/** A class in the network: so many terminals, of which about `running` have a query running. */
export interface Member {
  readonly tenant: Tenant;
  readonly setting: Setting;
  readonly population: number;
  readonly thinkSeconds: number;
  readonly running: number;
  readonly isOpen?: boolean;
  /** Whether its queries get all that they can use, at no cost to others. */
  readonly hasFreeMemory?: boolean;
}

/** Left on each node that has an index in use, for its upper levels. */
const SPARE_BYTES = 64 * 1024;

/** The share of a cluster's memory that tables can fill, since each takes as much on each of its nodes. */
const PACKING = 0.95;

/** The memory on a node that grants leave alone. From 0 to 1 `cache` adds the indexes, and from 1 to 2 the rest. */
export function spareBytesOf({ memoryBytes, workingSetBytes }: NodeView, cache: number): number {
  const indexBytes =
    workingSetBytes && Math.min(memoryBytes, SPARE_BYTES + Math.min(1, cache) * workingSetBytes);
  return indexBytes + Math.max(0, cache - 1) * (memoryBytes - indexBytes);
}

export const grantableBytes = (nodes: readonly NodeView[], cache: number) =>
  sumOf(nodes, (node) => node.memoryBytes - spareBytesOf(node, cache));

/** A little of the cache is given up where that saves every spill, since a table evicts whole buckets. */
export const overdrawn = (cache: number) => (cache === 1 ? 0.9 : cache);

export const overdraftBytes = (nodes: readonly NodeView[], cache: number) =>
  grantableBytes(nodes, overdrawn(cache)) - grantableBytes(nodes, cache);

/** Sizes within a few percent of each other share their costs. */
const stepOf = (bytes: number) => Math.floor(12 * Math.log2(bytes + 1));

/** A class's typical queries in one shape. */
interface Shaped {
  readonly plans: readonly Plan[];
  /** Each one's part of the class's work. */
  readonly timeShares: readonly number[];
  /** What one that is running needs at its peak. Long ones count for more. */
  readonly need: MemoryRange;
  /** The same over its run, and the most that any needs. */
  readonly meanBytes: number;
  readonly mostBytes: number;
  readonly workSeconds: number;
}

/** What has been worked out from one class's samples. */
class Notes {
  readonly shaped = new Map<string, Shaped>();
  readonly placed = new Map<string, { queries: Schedule[]; shares: number[]; heldBytes: number[] }>();
  readonly costs = new Map<string, Cost>();
}

/** The analytic model of some classes on the cluster, which is quick enough to search with. */
export class Model {
  readonly pools: Pools;
  readonly #notes = new WeakMap<Tenant['samples'], Notes>();
  /** Where each set of pages lies. */
  readonly #homes = new Map<string, ReadonlySet<number>>();

  constructor(
    private readonly cluster: ClusterView,
    private readonly shapes: ReadonlyMap<string, TreePolicy>,
    tenants: readonly Tenant[],
  ) {
    this.#addHomes(tenants);
    const homes = [...this.#homes.values()];
    this.pools = new Pools(cluster.nodes, (id) => {
      const { cores, disks, memoryBytes } = cluster.nodes[id]!;
      return `${cores} ${disks} ${memoryBytes} ${homes.map((nodes) => +nodes.has(id)).join('')}`;
    });
  }

  /** False once a class reads from nodes that its pools do not tell apart. */
  covers(tenants: readonly Tenant[]): boolean {
    const { size } = this.#homes;
    this.#addHomes(tenants.filter(({ samples }) => !this.#notes.has(samples)));
    return this.#homes.size === size;
  }

  shaped(tenant: Tenant, { shape, takesTurns }: Setting) {
    return remembered(this.#notesOf(tenant).shaped, `${shape} ${takesTurns}`, () => {
      const { cluster } = this;
      const each = tenant.samples.map(({ query, share }) => {
        const plan = shapedPlan(this.shapes.get(shape)!, query, cluster, takesTurns);
        const seconds = share * Math.max(1e-9, workSeconds(plan));
        return { plan, seconds, ...needOf(scheduleOf(plan, cluster.nodes).flat()) };
      });
      const seconds = sumOf(each, (one) => one.seconds);
      const meanOf = (key: 'minBytes' | 'maxBytes' | 'meanBytes') =>
        sumOf(each, (one) => (one.seconds / seconds) * one[key]);
      return {
        plans: each.map(({ plan }) => plan),
        timeShares: each.map((one) => one.seconds / seconds),
        need: { minBytes: meanOf('minBytes'), maxBytes: meanOf('maxBytes') },
        meanBytes: meanOf('meanBytes'),
        mostBytes: Math.max(...each.map(({ maxBytes }) => maxBytes)),
        workSeconds: seconds,
      };
    });
  }

  solve(members: readonly Member[], cache: number, start?: Solution) {
    const { nodes } = this.cluster;
    const totalBytes = grantableBytes(nodes, cache) * (nodes.length > 1 ? PACKING : 1);
    const overBytes = overdraftBytes(nodes, cache);
    const crowds = members.map(({ tenant, setting, running, hasFreeMemory }) => ({
      ...this.shaped(tenant, setting),
      tenant,
      setting,
      count: hasFreeMemory ? 0 : running,
    }));
    const shares = runningShares(crowds, totalBytes + overBytes);
    const claims = crowds.map(({ setting, need, workSeconds, meanBytes, count: admitted }, at) => {
      const count = shares[at]! * admitted;
      const inTurnBytes = meanBytes + (need.maxBytes - meanBytes) / Math.max(1, count);
      return { ...need, workSeconds, count, ...(setting.takesTurns && { maxBytes: inTurnBytes }) };
    });
    const placed = shareOut(claims, totalBytes, overBytes).map((bytes, at) =>
      this.#placed(
        members[at]!,
        Math.min(bytes < claims[at]!.maxBytes ? bytes : Infinity, totalBytes + overBytes),
        cache,
      ),
    );
    const poolBytes = nodes.map(({ memoryBytes }, node) =>
      Math.max(
        0,
        memoryBytes -
          sumOf(members.keys(), (at) => shares[at]! * members[at]!.running * placed[at]!.heldBytes[node]!),
      ),
    );
    const poolKey = `${members.map(({ tenant }) => tenant.name).join()} ${this.#homes.size && stepOf(sumOf(poolBytes, (bytes) => bytes))}`;
    let caching: ReturnType<typeof cachingOf> | undefined;
    const costs = members.map(({ tenant }, at) =>
      remembered(this.#notesOf(tenant).costs, `${placed[at]!.key} ${poolKey}`, () => {
        caching ??= cachingOf(
          placed.flatMap(({ queries }) => queries.flat(2).flatMap((stage) => stage.operators)),
          poolBytes,
        );
        return costOf(placed[at]!, this.pools, caching);
      }),
    );
    const chains = members.map(({ tenant, population, thinkSeconds, running }, at) => {
      const { corrections, idleSeconds } = tenant.measures;
      const factors = costs[at]!.visits.map((_, station) =>
        station % 2 ? corrections.disk : corrections.cpu,
      );
      const scaled = [...factors];
      return {
        population: population - (1 - shares[at]!) * running,
        thinkSeconds,
        perSecond: undefined,
        visits: costs[at]!.visits.map((own, station) => ({
          ...own,
          seconds: own.seconds * factors[station]!,
          count: own.count * factors[station]!,
          seekSeconds: own.seekSeconds * factors[station]!,
          crossings: own.crossings * factors[station]!,
        })),
        responseSeconds(stretches: readonly number[]) {
          for (let at = 0; at < factors.length; at++) scaled[at] = stretches[at]! * factors[at]!;
          return Math.max(1e-9, idleSeconds + costs[at]!.responseSeconds(scaled));
        },
      };
    });
    const solution = solveRoughly(this.pools.stations, chains, start);
    return {
      ...solution,
      responses: solution.responses.map((seconds, at) => seconds / shares[at]!),
      costs,
      turnShares: shares,
    };
  }

  #placed({ tenant, setting }: Member, budgetBytes: number, cache: number) {
    const { workers, spread } = setting;
    const { cluster } = this;
    const { plans, timeShares: timeShareOf, mostBytes } = this.shaped(tenant, setting);
    const isAmple = budgetBytes >= mostBytes;
    const key = `${keyOf(setting)} ${isAmple || stepOf(budgetBytes)}`;
    const placed = remembered(this.#notesOf(tenant).placed, key, () => {
      const roomBytes = cluster.nodes
        .map((node) => node.memoryBytes - spareBytesOf(node, Math.min(1, cache)))
        .sort((a, b) => b - a);
      let next = 0;
      // Work that can run anywhere must be seen to land on each kind of node.
      const rounds =
        plans.length === 1 && this.pools.sizes.length > 1 ? Math.min(12, cluster.nodes.length) : 1;
      const queries = Array.from({ length: rounds * plans.length }, (_, at) =>
        scheduleOf(plans[at % plans.length]!, cluster.nodes, {
          grant: (operator) => grantOf(operator, isAmple ? Infinity : budgetBytes),
          degree: (operator) => degreeOf(operator, cluster, spread, roomBytes),
          choose: (count, ids) => Array.from({ length: count }, () => ids[next++ % ids.length]!),
          workers: () => workers,
        }),
      );
      const shares = queries.map((_, at) => tenant.samples[at % plans.length]!.share / rounds);
      const timeShares = queries.map((_, at) => timeShareOf[at % plans.length]! / rounds);
      return { queries, shares, heldBytes: heldBytesOf(queries, cluster.nodes.length, timeShares) };
    });
    return { ...placed, key };
  }

  #notesOf({ samples }: Tenant): Notes {
    return this.#notes.get(samples) ?? this.#notes.set(samples, new Notes()).get(samples)!;
  }

  #addHomes(tenants: readonly Tenant[]): void {
    for (const { query } of tenants.flatMap(({ samples }) => samples))
      for (const { reads } of operatorsOf(query.plan))
        if (reads && !this.#homes.has(reads.name)) this.#homes.set(reads.name, new Set(reads.nodes));
  }
}
