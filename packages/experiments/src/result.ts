import type { Figure } from '@mixload/core';
import type { Goal } from '@mixload/scheduler';

/** Over whole runs, summed over replications. `submitted` is the sum of the others. */
export interface Counts {
  readonly submitted: number;
  readonly completed: number;
  readonly rejected: number;
  readonly cancelled: number;
  readonly failed: number;
  readonly unfinished: number;
}

/** Over the queries that complete after warm-up. Times are seconds, and sizes bytes. */
export interface ClassFigures<Value = Figure> {
  /** Queries a second. */
  readonly throughput: Value;
  readonly response: Value;
  readonly p50: Value;
  readonly p95: Value;
  readonly p99: Value;
  /** From arrival until its first stage started. */
  readonly wait: Value;
  readonly firstRow: Value;
  readonly rows: Value;
  /** Relation and index pages that were not in the buffer pool. */
  readonly pagesRead: Value;
  readonly tempPagesRead: Value;
  readonly tempPagesWritten: Value;
  /** The reads and writes in which those were moved. */
  readonly tempRequests: Value;
  /** Of its joins. */
  readonly degree: Value;
  /** Time at full message buffers: the mean over an operator's instances, summed over operators. */
  readonly stalled: Value;
  readonly peakMemory: Value;
  /** The mean response, if unfinished queries that are older than that had ended with the run. */
  readonly responseWithUnfinished: Value;
  /** The age of the oldest query that was unfinished at the end. */
  readonly oldestUnfinished: Value;
}

/** The parts of the mean response, in seconds. CPU and disk include queueing for them. */
export type TimeSpent<Value = Figure> = Readonly<Record<'queue' | 'cpu' | 'disk' | 'stall', Value>>;

export type { Goal };

export interface ClassResult extends ClassFigures {
  readonly counts: Counts;
  readonly timeSpent: TimeSpent;
  /** What operators counted, for each query. A name that none counted is absent. */
  readonly counters: Readonly<Record<string, Figure>>;
  /** Response times in seconds, by percentile. Empty if they are not known. */
  readonly percentiles: Readonly<Record<string, number>>;
  /** The mean response in each replication. */
  readonly responses: readonly (number | null)[];
  /** Its backlog kept growing, so it has no steady response time, and its times are null. */
  readonly overloaded: boolean;
  /** Null if the class has none. `met` is null if no query gave any evidence. */
  readonly goal: { readonly limits: Goal; readonly met: boolean | null } | null;
}

/** Fractions. That of memory is the share reserved for operators. */
export type Utilization<Value = Figure> = Readonly<Record<'cpu' | 'disk' | 'memory', Value>>;

/** Utilization over all nodes in the first replication, in slices that end at `seconds`. */
export interface Timeline extends Utilization<readonly (number | null)[]> {
  readonly seconds: readonly number[];
}

/** The moves of fragments that were made whole, in a run with its warm-up. */
export type Migrated<Value = Figure> = Readonly<Record<'moves' | 'bytesMoved', Value>>;

/** How a point was measured. */
export interface RunSummary {
  readonly replications: number;
  readonly warmup: number;
  /** Whether response times kept one level after the warm-up; null if that cannot be told. */
  readonly settled: boolean | null;
  /** Whether `run.precision` was reached; null if none was asked for. */
  readonly precise: boolean | null;
}

export interface PointResult {
  /** The sweep's values, as written. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly overloaded: boolean;
  readonly classes: Readonly<Record<string, ClassResult>>;
  /** That of the network is its busiest link's, and null where it cannot saturate. */
  readonly utilization: Utilization & { readonly network: Figure };
  /** The utilization of each node. */
  readonly nodes: readonly Utilization[];
  /** Only where the scenario has `migration`, and never in a prediction. */
  readonly migration?: Migrated;
  /** Null in a prediction. */
  readonly run: RunSummary | null;
  readonly timeline: Timeline | null;
}

/**
 * The last four put a point out of the running: it is `overloaded`, `loses` more queries than another does,
 * `starves` some until they outweigh its lead, or is `idle`, with no query to measure.
 */
export type Verdict = 'best' | 'no clear difference' | 'slower' | 'overloaded' | 'loses' | 'starves' | 'idle';

export interface Standing {
  /** A position in `points`. */
  readonly point: number;
  readonly verdict: Verdict;
  /** Its mean response less the best's, paired replication by replication. */
  readonly difference: Figure;
}

/** One class, over points that differ only in what is compared. */
export interface Comparison {
  readonly className: string;
  /** The sweep's values that the points share. */
  readonly params: Readonly<Record<string, unknown>>;
  /** From the best onwards. */
  readonly standings: readonly Standing[];
}

export interface Result {
  readonly version: 1;
  readonly name: string | null;
  /** Only of a live run: the product and its release. */
  readonly server?: string;
  /** In sweep order, the last key varying fastest. */
  readonly points: readonly PointResult[];
  /** The sweep's keys whose values are rivals. */
  readonly compared: readonly string[];
  readonly comparisons: readonly Comparison[];
}
