import type { Figure } from '@mixload/core';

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
  /** Of its joins. */
  readonly degree: Value;
  /** Time at full message buffers: the mean over an operator's instances, summed over operators. */
  readonly stalled: Value;
  readonly peakMemory: Value;
}

/** Limits on response time, in seconds. */
export type Goal = Readonly<Partial<Record<'mean' | 'p50' | 'p95' | 'p99', number>>>;

export interface ClassResult extends ClassFigures {
  readonly counts: Counts;
  /** Its backlog kept growing, so it has no steady response time, and its times are null. */
  readonly overloaded: boolean;
  /** Null if the class has none. `met` is null if no query gave any evidence. */
  readonly goal: { readonly limits: Goal; readonly met: boolean | null } | null;
}

/** Fractions. That of memory is the share reserved for operators. */
export type Utilization<Value = Figure> = Readonly<Record<'cpu' | 'disk' | 'memory', Value>>;

export interface PointResult {
  /** The sweep's values, as written. */
  readonly params: Readonly<Record<string, unknown>>;
  readonly overloaded: boolean;
  readonly classes: Readonly<Record<string, ClassResult>>;
  readonly utilization: Utilization;
  /** The utilization of each node. */
  readonly nodes: readonly Utilization[];
}

export interface Result {
  readonly version: 1;
  readonly name: string | null;
  /** In sweep order, the last key varying fastest. */
  readonly points: readonly PointResult[];
}
