import { sumOf, type Demand, type NodeCapacity, type Plan } from '@mixload/core';
import { partsOf } from '../estimate.js';
import type { OperatorView, StageView } from '../views.js';
import type { cachingOf } from './caching.js';
import type { Chain } from './mva.js';
import type { Pools } from './pools.js';
import type { ClassLoad } from './predict.js';
import type { Schedule } from './schedule.js';

/** Mechanical accesses vary little, so on average a bit over half of one is left. */
const MECHANICAL_RESIDUAL = 0.55;

const ONE_THING_AT_A_TIME = ['lookup', 'insert', 'update', 'delete', 'work'];

export const meanOf = <T>(items: readonly T[], valueOf: (item: T) => number) =>
  sumOf(items, valueOf) / items.length;

/** By node, the mean of the most that each query holds there. */
export function heldBytesOf(queries: readonly Schedule[], nodeCount: number): number[] {
  const held = Array<number>(nodeCount).fill(0);
  for (const query of queries)
    peakBytesOn(query, nodeCount).forEach((bytes, node) => (held[node]! += bytes / queries.length));
  return held;
}

/** An operator holds its grant from its first step to its last. */
function peakBytesOn(query: Schedule, nodeCount: number): number[] {
  const steps = query.map((step) => new Set(step.flatMap((stage) => stage.operators)));
  const all = [...new Set(steps.flatMap((step) => [...step]))].filter(
    ({ plan }) => plan.memory !== undefined,
  );
  const peak = Array<number>(nodeCount).fill(0);
  for (const at of all.length > 0 ? steps.keys() : []) {
    const bytes = Array<number>(nodeCount).fill(0);
    for (const operator of all) {
      if (
        steps.findIndex((step) => step.has(operator)) > at ||
        steps.findLastIndex((step) => step.has(operator)) < at
      )
        continue;
      for (const node of operator.nodes!) bytes[node]! += operator.bytesAt(operator.nodes!.length);
    }
    bytes.forEach((each, node) => (peak[node] = Math.max(peak[node]!, each)));
  }
  return peak;
}

const isStated = (plan: Plan): boolean => plan.kind === 'work' && plan.inputs.every(isStated);

/** What a query, or each of its steps, costs beyond its own operators. */
function stepSeconds(plan: Plan, { querySeconds = 0 }: NodeCapacity): number {
  if (plan.kind !== 'steps') return isStated(plan) ? 0 : querySeconds;
  return plan.demand({ inputRows: [], degree: 1, bytesPerNode: 0 }).cpuSeconds / plan.inputs.length;
}

export type Cost = ReturnType<typeof costOf>;

/** A class's mean demand at each station, and how its times there add up to a response. */
export function costOf(
  { queries, isCold, roundTripSeconds = 0 }: Pick<ClassLoad, 'queries' | 'isCold' | 'roundTripSeconds'>,
  { nodes, stations, poolOf, sizes, diskNodes }: Pools,
  caching: ReturnType<typeof cachingOf>,
) {
  const visits = stations.map(() => ({ seconds: 0, count: 0, seekSeconds: 0, residualShare: 1, width: 0 }));
  const totals = { pagesRead: 0, tempPagesRead: 0, tempPagesWritten: 0, tempRequests: 0 };
  const weight = 1 / queries.length;
  /** Resource 2n is node n's CPU, and the next its disks. */
  const stationOf = (resource: number) => 2 * poolOf[resource >> 1]! + (resource % 2);

  /** Adds a part of an operator's demand to the class's, and to the time that its step spends at each resource. */
  const add = (
    times: Map<number, number>,
    operator: OperatorView,
    demand: Demand,
    share: number,
    workers: number,
  ) => {
    const part = share / operator.nodes!.length;
    totals.pagesRead += weight * share * demand.pagesRead;
    totals.tempPagesRead += weight * share * (demand.tempPagesRead ?? demand.tempPagesWritten);
    totals.tempRequests += weight * share * (demand.tempRequests ?? 0);
    totals.tempPagesWritten += weight * share * demand.tempPagesWritten;
    const visit = (resource: number, seconds: number, count: number, streams: number, seekSeconds = 0) => {
      if (seconds === 0) return;
      const [own, each] = [visits[stationOf(resource)]!, (weight * part) / sizes[poolOf[resource >> 1]!]!];
      own.seconds += each * seconds;
      own.count += each * count;
      own.seekSeconds += each * seekSeconds;
      own.width += each * seconds * streams;
      if (resource % 2 === 1 && operator.kind !== 'work') own.residualShare = MECHANICAL_RESIDUAL;
      times.set(resource, (times.get(resource) ?? 0) + (part * seconds) / streams);
    };
    const isOnOneCore = operator.kind === 'work' && !(operator.plan.workers! > 1);
    for (const [instance, node] of operator.nodes!.entries()) {
      const host = nodes[node]!.disks > 0 ? node : diskNodes[node % diskNodes.length];
      visit(
        2 * node,
        demand.cpuSeconds * (demand.cpuShares ? demand.cpuShares[instance]! * operator.nodes!.length : 1),
        1,
        isOnOneCore ? 1 : Math.min(workers, nodes[node]!.cores),
      );
      if (host === undefined) continue;
      visit(
        2 * host + 1,
        demand.diskSeconds,
        Math.max(1e-9, demand.diskVisits),
        Math.min(nodes[host]!.disks, demand.diskStreams ?? 1),
        demand.seekSeconds,
      );
    }
  };

  const timeStep = (stages: readonly StageView[]) => {
    const times = new Map<number, number>();
    for (const stage of stages) {
      const parts = partsOf(stage, (operator) => ({
        ...caching(operator),
        ...(isCold && { isWarm: false }),
      }));
      for (const [at, { operator, demand, share }] of parts.entries()) {
        const received = (demand.receiveSeconds ?? 0) - (parts[at + 1]?.demand.receiveSeconds ?? 0);
        const moved =
          received +
          (at === 0 && !stage.sink ? stepSeconds(operator.query.plan, nodes[operator.nodes![0]!]!) : 0);
        const cpuSeconds = Math.max(0, demand.cpuSeconds + moved / share);
        add(times, operator, moved === 0 ? demand : { ...demand, cpuSeconds }, share, stage.workers);
      }
    }
    // Scans read ahead, and a pipeline's parts overlap.
    const isSequential =
      times.size <= 2 && stages.every(({ pipeline }) => ONE_THING_AT_A_TIME.includes(pipeline[0]!.kind));
    const longest = new Map<number, number>();
    for (const [resource, seconds] of times)
      longest.set(stationOf(resource), Math.max(seconds, longest.get(stationOf(resource)) ?? 0));
    return { isSequential, times: [...longest] };
  };

  const steps = queries.flatMap((query) => query.map(timeStep));
  for (const own of visits) own.width = own.seconds > 0 ? own.width / own.seconds : 1;
  const trips = queries.flat(2).filter(({ sink, pipeline }) => !sink && pipeline.at(-1)!.kind !== 'work');
  const responseSeconds: Chain['responseSeconds'] = (stretches) => {
    let sum = roundTripSeconds * trips.length;
    for (const { isSequential, times } of steps) {
      let total = 0;
      for (const [station, seconds] of times) {
        const stretched = seconds * stretches[station]!;
        total = isSequential ? total + stretched : Math.max(total, stretched);
      }
      sum += total;
    }
    return sum / queries.length;
  };
  return { visits, responseSeconds, totals };
}
