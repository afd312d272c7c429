import { sumOf, type NodeCapacity } from '@mixload/core';
import { cachingOf } from './caching.js';
import { costOf } from './cost.js';
import { heldBytesOf } from './held.js';
import { solve } from './mva.js';
import { Pools } from './pools.js';
import type { Schedule } from './schedule.js';

/** One class: open if it has `perSecond`, and otherwise closed. */
export interface ClassLoad {
  /** Typical queries, each as likely as another. `scheduleOf` makes one from a plan. */
  readonly queries: readonly Schedule[];
  readonly perSecond?: number;
  readonly terminals?: number;
  readonly thinkSeconds?: number;
  /** The most of its terminals' queries that run at once. */
  readonly limit?: number;
  /** Whether it runs just once, and so finds nothing of its own in the buffer pool. */
  readonly isCold?: boolean;
  /** The cluster's, which each statement waits for. */
  readonly roundTripSeconds?: number;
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

/**
 * The steady state of some classes on a cluster, by mean value analysis of the operators' estimates.
 *
 * @example
 * const queries = [scheduleOf(query.plan, cluster.nodes, { grant: (operator) => operator.minBytes })];
 * predictLoads([{ queries, terminals: 4 }], cluster.nodes).classes[0].responseSeconds;
 */
export function predictLoads(loads: readonly ClassLoad[], nodes: readonly NodeCapacity[]): Prediction {
  const pools = new Pools(nodes);
  const held = loads.map(({ queries }) => heldBytesOf(queries, nodes.length));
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
    const costs = loads.map((load) => costOf(load, pools, caching));
    const chains = loads.map(({ terminals = 0, thinkSeconds = 0, perSecond, limit = Infinity }, at) => ({
      ...costs[at]!,
      perSecond,
      ...(isLimited[at] ? { population: limit, thinkSeconds: 0 } : { population: terminals, thinkSeconds }),
    }));
    const { throughputs, responses, utilizations } = solve(pools.stations, chains);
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
