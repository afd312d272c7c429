import { sumOf, type Query } from '@mixload/core';
import type { TreePolicy } from '../../policy.js';
import { cachingOf } from '../../predict/caching.js';
import { costOf, type Cost } from '../../predict/cost.js';
import { heldBytesOf } from '../../predict/held.js';
import { solveRoughly, type Chain, type Solution } from '../../predict/mva.js';
import { Pools } from '../../predict/pools.js';
import { scheduleOf, type Schedule } from '../../predict/schedule.js';
import type { ClusterView } from '../../views.js';
import { grantableBytes, overdraftBytes, spareBytesOf } from './cache.js';
import { degreeOf } from './degree.js';
import { trueSizingOf } from './misestimate.js';
import { profileOf, type Profile } from './profile.js';
import { remembered } from './remembered.js';
import { shapedPlan } from './shapes.js';
import { grantOf } from './share-out.js';
import { operatorsOf, type Setting, type Tenant } from './tenant.js';
import { allot } from './turns.js';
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

/** The share of a cluster's memory that tables can fill, since each takes as much on each of its nodes. */
const PACKING = 0.95;

/** Sizes within a few percent of each other share their costs. */
const stepOf = (bytes: number) => Math.floor(12 * Math.log2(bytes + 1));

/** A class's typical queries under one setting and budget. */
interface Placed {
  readonly queries: Schedule[];
  readonly shares: number[];
  /** By node. */
  readonly heldBytes: number[];
  /** The mean number of times that its degrees are doubled beyond those that keep up with their inputs. */
  readonly doublings: number;
}

/** What has been worked out from one class's samples, with its estimates wrong by one factor. */
class Notes {
  readonly profiles = new Map<string, Profile>();
  readonly placed = new Map<string, Placed>();
  readonly costs = new Map<string, Cost>();

  constructor(readonly factor: number) {}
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

  profileOf(tenant: Tenant, { shape, takesTurns } = tenant.setting): Profile {
    return remembered(this.#notesOf(tenant).profiles, `${shape} ${takesTurns}`, () => {
      const planOf = (query: Query) => shapedPlan(this.shapes.get(shape)!, query, this.cluster, takesTurns);
      const mix = tenant.samples.map(({ query, share }) => ({ plan: planOf(query), share }));
      return profileOf(mix, this.cluster.nodes, tenant.misestimate.factor);
    });
  }

  solve(members: readonly Member[], cache: number, start?: Solution) {
    const { nodes } = this.cluster;
    const totalBytes = grantableBytes(nodes, cache) * (nodes.length > 1 ? PACKING : 1);
    const crowds = members.map(({ tenant, setting, running, hasFreeMemory }) => ({
      ...this.profileOf(tenant, setting),
      tenant,
      setting,
      count: hasFreeMemory ? 0 : running,
    }));
    const allotted = allot(crowds, totalBytes, overdraftBytes(nodes, cache));
    const turnShares = allotted.map(({ turnShare }) => turnShare);
    const placed = members.map((member, at) => this.#placed(member, allotted[at]!.budgetBytes, cache));
    const heldBytesOn = (node: number) =>
      sumOf(
        members.entries(),
        ([at, { running }]) => turnShares[at]! * running * placed[at]!.heldBytes[node]!,
      );
    const poolBytes = nodes.map(({ memoryBytes }, node) => Math.max(0, memoryBytes - heldBytesOn(node)));
    const poolKey = `${members.map(({ tenant }) => tenant.name).join()} ${this.#homes.size && stepOf(sumOf(poolBytes, (bytes) => bytes))}`;
    let caching: ReturnType<typeof cachingOf> | undefined;
    const costs = members.map(({ tenant }, at) =>
      remembered(this.#notesOf(tenant).costs, `${placed[at]!.key} ${poolKey}`, () => {
        caching ??= cachingOf(
          placed.flatMap(({ queries }) => queries.flat(2).flatMap((stage) => stage.operators)),
          poolBytes,
        );
        return costOf(placed[at]!, this.pools, (operator) => ({
          ...caching!(operator),
          ...trueSizingOf(operator, tenant.misestimate.factor),
        }));
      }),
    );
    const chains = members.map((member, at) => chainOf(member, costs[at]!, turnShares[at]!));
    const solution = solveRoughly(this.pools.stations, chains, start);
    const responses = solution.responses.map((seconds, at) => seconds / turnShares[at]!);
    return { ...solution, responses, costs, turnShares, doublings: placed[0]!.doublings };
  }

  #placed({ tenant, setting }: Member, budgetBytes: number, cache: number) {
    const { workers, spread } = setting;
    const { cluster } = this;
    const { plans, mostBytes } = this.profileOf(tenant, setting);
    const isAmple = budgetBytes >= mostBytes;
    const key = `${keyOf(setting)} ${isAmple || stepOf(budgetBytes)}`;
    const placed = remembered(this.#notesOf(tenant).placed, key, () => {
      const roomBytes = cluster.nodes
        .map((node) => node.memoryBytes - spareBytesOf(node, Math.min(1, cache)))
        .sort((a, b) => b - a);
      let next = 0;
      const doublings: number[] = [];
      // Work that can run anywhere must be seen to land on each kind of node.
      const rounds =
        plans.length === 1 && this.pools.sizes.length > 1 ? Math.min(12, cluster.nodes.length) : 1;
      const picks = Array.from({ length: rounds }, () => plans).flat();
      const queries = picks.map(({ plan }) =>
        scheduleOf(plan, cluster.nodes, {
          rowsFactor: tenant.misestimate.factor,
          grant: (operator) => grantOf(operator, isAmple ? Infinity : budgetBytes),
          degree(operator) {
            const degree = degreeOf(operator, cluster, spread, roomBytes);
            if (spread > 1) doublings.push(Math.log2(degree / degreeOf(operator, cluster, 1, roomBytes)));
            return degree;
          },
          choose: (count, ids) => Array.from({ length: count }, () => ids[next++ % ids.length]!),
          workers: () => workers,
        }),
      );
      const sharesOf = (key: 'share' | 'workShare') => picks.map((pick) => pick[key] / rounds);
      const heldBytes = heldBytesOf(queries, cluster.nodes.length, sharesOf('workShare'));
      const meanDoublings = sumOf(doublings, (each) => each / doublings.length);
      return { queries, shares: sharesOf('share'), heldBytes, doublings: meanDoublings };
    });
    return { ...placed, key };
  }

  #notesOf({ samples, misestimate: { factor } }: Tenant): Notes {
    if (this.#notes.get(samples)?.factor !== factor) this.#notes.set(samples, new Notes(factor));
    return this.#notes.get(samples)!;
  }

  #addHomes(tenants: readonly Tenant[]): void {
    for (const { query } of tenants.flatMap(({ samples }) => samples))
      for (const { reads } of operatorsOf(query.plan))
        if (reads && !this.#homes.has(reads.name)) this.#homes.set(reads.name, new Set(reads.nodes));
  }
}

/** Its costs as corrected by what was measured. Those that wait for their turn ask nothing of the stations. */
function chainOf(
  { tenant, population, thinkSeconds, running }: Member,
  cost: Cost,
  turnShare: number,
): Chain {
  const { corrections, idleSeconds } = tenant.measures;
  const factors = cost.visits.map((_, station) => (station % 2 ? corrections.disk : corrections.cpu));
  const scaled = [...factors];
  return {
    population: population - (1 - turnShare) * running,
    thinkSeconds,
    perSecond: undefined,
    visits: cost.visits.map((own, station) => ({
      ...own,
      seconds: own.seconds * factors[station]!,
      count: own.count * factors[station]!,
      seekSeconds: own.seekSeconds * factors[station]!,
      crossings: own.crossings * factors[station]!,
    })),
    responseSeconds(stretches) {
      for (let at = 0; at < factors.length; at++) scaled[at] = stretches[at]! * factors[at]!;
      return Math.max(1e-9, idleSeconds + cost.responseSeconds(scaled));
    },
  };
}
