import { sumOf, type Demand, type NodeCapacity, type Plan } from '@mixload/core';
import { partsOf } from '../estimate.js';
import type { OperatorView } from '../views.js';
import { cachingOf } from './caching.js';
import { solve, type Chain, type Station } from './mva.js';
import type { Schedule } from './schedule.js';

/** One class: open if it has `perSecond`, and otherwise closed. */
export interface Load {
  /** Typical queries, each as likely as another. `scheduleOf` makes one from a plan. */
  readonly queries: readonly Schedule[];
  readonly perSecond?: number;
  readonly terminals?: number;
  readonly thinkSeconds?: number;
  /** The most of its terminals' queries that run at once. */
  readonly limit?: number;
  /** Whether it runs just once, and so finds nothing of its own in the buffer pool. */
  readonly isCold?: boolean;
}

export interface Prediction {
  /** In the order of the loads. A response is Infinity where open arrivals overload what the class needs. */
  readonly classes: readonly {
    readonly responseSeconds: number;
    readonly waitSeconds: number;
    readonly perSecond: number;
    /** For each query. */
    readonly pagesRead: number;
    readonly tempPagesRead: number;
    readonly tempPagesWritten: number;
    readonly tempRequests: number;
    readonly peakBytes: number;
  }[];
  readonly nodes: readonly Readonly<Record<'cpu' | 'disk' | 'memory', number>>[];
}

/** Memory held decides the buffer pool, that the reads, and those how long memory is held. */
const ROUNDS = 3;
/** Mechanical accesses vary little, so on average a bit over half of one is left. */
const MECHANICAL_RESIDUAL = 0.55;

const ONE_THING_AT_A_TIME = ['lookup', 'insert', 'update', 'delete', 'work'];

const meanOf = <T>(items: readonly T[], valueOf: (item: T) => number) => sumOf(items, valueOf) / items.length;

/**
 * The steady state of some classes on a cluster, by mean value analysis of the operators' estimates.
 *
 * @example
 * const queries = [scheduleOf(query.plan, cluster.nodes, { grant: (operator) => operator.minBytes })];
 * predict([{ queries, terminals: 4 }], cluster.nodes).classes[0].responseSeconds;
 */
export function predict(loads: readonly Load[], nodes: readonly NodeCapacity[]): Prediction {
  // Station 2n is node n's CPU, and the next its disks.
  const stations = nodes.flatMap(({ cores, disks, seekSeconds = 0, hasElevator }): Station[] => [
    { kind: 'cpu', servers: cores, switchSeconds: 0 },
    { kind: 'disk', servers: Math.max(1, disks), switchSeconds: seekSeconds, hasElevator },
  ]);
  const held = loads.map(({ queries }) => {
    const peaks = queries.map((query) => peakBytesOn(query, nodes.length));
    return nodes.map((_, node) => meanOf(peaks, (peak) => peak[node]!));
  });
  const operators = loads.flatMap(({ queries }) => queries.flat(2).flatMap((stage) => stage.operators));
  let running = loads.map(() => 0);
  let isLimited = loads.map(() => false);

  for (let round = 1; ; round++) {
    const reserved = nodes.map(({ memoryBytes }, node) =>
      Math.min(
        memoryBytes,
        sumOf(loads.keys(), (at) => running[at]! * held[at]![node]!),
      ),
    );
    const caching = cachingOf(
      operators,
      nodes.map(({ memoryBytes }, node) => memoryBytes - reserved[node]!),
    );
    const costs = loads.map((load) => costOf(load, nodes, caching));
    const chains = loads.map(({ terminals = 0, thinkSeconds = 0, perSecond, limit = Infinity }, at) => ({
      ...costs[at]!,
      perSecond,
      ...(isLimited[at] ? { population: limit, thinkSeconds: 0 } : { population: terminals, thinkSeconds }),
    }));
    const { throughputs, responses, utilizations } = solve(stations, chains);
    running = responses.map((seconds, at) =>
      Math.min(Number.MAX_SAFE_INTEGER, seconds * throughputs[at]! || 0),
    );
    if (round < ROUNDS) {
      isLimited = loads.map(
        ({ limit = Infinity, perSecond }, at) =>
          isLimited[at]! || (perSecond === undefined && running[at]! > limit),
      );
      continue;
    }
    const classes = loads.map(({ terminals = 0, thinkSeconds = 0 }, at) => {
      const [perSecond, ownSeconds] = [throughputs[at]!, responses[at]!];
      const waitSeconds =
        isLimited[at] && perSecond > 0 ? Math.max(0, terminals / perSecond - thinkSeconds - ownSeconds) : 0;

      const peakBytes = sumOf(held[at]!, (bytes) => bytes);
      return {
        responseSeconds: waitSeconds + ownSeconds,
        waitSeconds,
        perSecond,
        ...costs[at]!.totals,
        peakBytes,
      };
    });
    const shares = nodes.map(({ memoryBytes }, node) => ({
      cpu: utilizations[2 * node]!,
      disk: utilizations[2 * node + 1]!,
      memory: reserved[node]! / memoryBytes,
    }));
    return { classes, nodes: shares };
  }
}

/** An operator holds its grant from its first step to its last. */
function peakBytesOn(query: Schedule, nodeCount: number): number[] {
  const steps = query.map((step) => new Set(step.flatMap((stage) => stage.operators)));
  const all = [...new Set(steps.flatMap((step) => [...step]))];
  const peak = Array<number>(nodeCount).fill(0);
  for (const at of steps.keys()) {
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

/** What each of a query's steps costs beyond its own operators. */
function stepSeconds(plan: Plan): number {
  if (plan.kind !== 'steps') return 0;
  return plan.demand({ inputRows: [], degree: 1, bytesPerNode: 0 }).cpuSeconds / plan.inputs.length;
}

type Caching = ReturnType<typeof cachingOf>;

/** A class's mean demand at each station, and how its times there add up to a response. */
function costOf({ queries, isCold }: Load, nodes: readonly NodeCapacity[], caching: Caching) {
  const visits = nodes.flatMap(() =>
    [0, 1].map(() => ({ seconds: 0, count: 0, seekSeconds: 0, residualShare: 1 })),
  );
  const totals = { pagesRead: 0, tempPagesRead: 0, tempPagesWritten: 0, tempRequests: 0 };
  const diskNodes = [...nodes.keys()].filter((id) => nodes[id]!.disks > 0);

  /** Adds a part of an operator's demand to the class's, and to the time that its step spends at each station. */
  const add = (
    times: Map<number, number>,
    operator: OperatorView,
    demand: Demand,
    share: number,
    workers: number,
  ) => {
    const [part, weight] = [share / operator.nodes!.length, 1 / queries.length];
    totals.pagesRead += weight * share * demand.pagesRead;
    totals.tempPagesRead += weight * share * (demand.tempPagesRead ?? demand.tempPagesWritten);
    totals.tempRequests += weight * share * (demand.tempRequests ?? 0);
    totals.tempPagesWritten += weight * share * demand.tempPagesWritten;
    const visit = (station: number, seconds: number, count: number, streams: number) => {
      if (seconds === 0) return;
      visits[station]!.seconds += weight * part * seconds;
      visits[station]!.count += weight * part * count;
      if (station % 2 === 1 && operator.kind !== 'work') visits[station]!.residualShare = MECHANICAL_RESIDUAL;
      times.set(station, (times.get(station) ?? 0) + (part * seconds) / streams);
    };
    for (const [instance, node] of operator.nodes!.entries()) {
      const host = nodes[node]!.disks > 0 ? node : diskNodes[node % diskNodes.length];
      visit(
        2 * node,
        demand.cpuSeconds * (demand.cpuShares ? demand.cpuShares[instance]! * operator.nodes!.length : 1),
        1,
        operator.kind === 'work' ? 1 : Math.min(workers, nodes[node]!.cores),
      );
      if (host === undefined) continue;
      visits[2 * host + 1]!.seekSeconds += weight * part * (demand.seekSeconds ?? 0);
      visit(
        2 * host + 1,
        demand.diskSeconds,
        Math.max(1e-9, demand.diskVisits),
        Math.min(nodes[host]!.disks, demand.diskStreams ?? 1),
      );
    }
  };

  const timed = queries.map((query) =>
    query.map((stages) => {
      const times = new Map<number, number>();
      for (const stage of stages) {
        const parts = partsOf(stage, (operator) => ({
          ...caching(operator),
          ...(isCold && { isWarm: false }),
        }));
        for (const [at, { operator, demand, share }] of parts.entries()) {
          const received = (demand.receiveSeconds ?? 0) - (parts[at + 1]?.demand.receiveSeconds ?? 0);
          const moved = received + (at === 0 && !stage.sink ? stepSeconds(operator.query.plan) : 0);
          const cpuSeconds = Math.max(0, demand.cpuSeconds + moved / share);
          add(times, operator, moved === 0 ? demand : { ...demand, cpuSeconds }, share, stage.workers);
        }
      }
      // Scans read ahead, and a pipeline's parts overlap.
      const isSequential =
        times.size <= 2 && stages.every(({ pipeline }) => ONE_THING_AT_A_TIME.includes(pipeline[0]!.kind));
      return { isSequential, times: [...times] };
    }),
  );
  const responseSeconds: Chain['responseSeconds'] = (stretches) =>
    meanOf(timed, (steps) =>
      sumOf(steps, ({ isSequential, times }) =>
        times.reduce(
          (total, [station, seconds]) =>
            isSequential
              ? total + seconds * stretches[station]!
              : Math.max(total, seconds * stretches[station]!),
          0,
        ),
      ),
    );
  return { visits, responseSeconds, totals };
}
