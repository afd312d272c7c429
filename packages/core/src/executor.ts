import type { Observable } from 'rxjs';
import type { Waits } from './kernel/process.js';
import type { Plan } from './plan.js';

/** What a node is made of, as far as the manager cares. */
export interface NodeCapacity {
  readonly memoryBytes: number;
  readonly cores: number;
  readonly disks: number;
  /** What a disk's arm takes to cross half of the files there. */
  readonly seekSeconds?: number;
  readonly hasElevator?: boolean;
  /** The CPU time of starting and ending a query, beyond its operators'. */
  readonly querySeconds?: number;
  /** The CPU time of sending, or of receiving, a message with no rows. */
  readonly controlSeconds?: number;
}

/** A node's load over its last report period. */
export interface NodeLoad {
  readonly cpuUtilization: number;
  readonly diskUtilization: number;
  /** The mean time for a page, queueing included; undefined where it is not known. */
  readonly diskReadSeconds?: number;
  readonly diskWriteSeconds?: number;
  /** When the report was made. */
  readonly reportedSeconds: number;
}

/** An operator with the manager's decisions. It is the same object in every stage that it takes part in. */
export interface Placement {
  readonly plan: Plan;
  /** One instance runs on each. */
  readonly nodes: readonly number[];
  /** It can change while the operator runs, if its plan follows its grant. */
  readonly bytesPerNode: number;
  /** Set while it is told to use less than its minimum, which stays reserved. Only if its plan can be suspended. */
  readonly usableBytesPerNode?: number | undefined;
  /** Emits after either has changed, if its plan can be suspended. */
  readonly regranted$?: Observable<void> | undefined;
  /** The rows expected from each input. */
  readonly inputRows: readonly number[];
}

/** Operators that must run together, because rows stream from each to the next. */
export interface PlacedStage {
  /** From the source of the rows onwards. */
  readonly pipeline: readonly Placement[];
  /** The operator that takes the rows in whole, such as a join's build. Absent if they are the result. */
  readonly sink: Placement | undefined;
  /** Which of the sink's inputs they are. */
  readonly sinkInput: number;
  /** Whether it ends one step of a query that has more, which is therefore not yet to commit. */
  readonly stepsFollow?: boolean;
  /** The cores that it may use on each node, as of now; 1 if left out. */
  readonly workers?: () => number;
}

/** What a query has used so far. */
export interface Usage {
  /** Relation and index pages that were not in the buffer pool. */
  readonly pagesRead: number;
  readonly tempPagesRead: number;
  readonly tempPagesWritten: number;
  /** The requests in which those were moved. */
  readonly tempRequests?: number;
  /** What its operators have counted, such as `partitions` or `reversals`. */
  readonly counters?: ReadonlyMap<string, number> | undefined;
  /** Time spent at full message buffers: the mean over an operator's instances, summed over operators. */
  readonly stalledSeconds: number;
  /** What its processes have waited for. Absent if the executor cannot tell. */
  readonly waits?: Readonly<Waits>;
}

/** One query on an executor. */
export interface Execution {
  readonly usage: Usage;
  /** The CPU time that it has had up to now, and the stored data that it has read from disk. */
  consumed?(): { readonly cpuSeconds: number; readonly readBytes: number };
  /** Runs a stage. Emits counts of the rows that leave its pipeline; unsubscribing stops it. */
  run(stage: PlacedStage): Observable<number>;
  /** Frees all that the query holds. Called once, however the query ends. */
  close(): void;
}

/** What runs the queries that a workload manager lets through: a simulator, or the real thing. */
export interface Executor {
  readonly nodes: readonly NodeCapacity[];
  /** The pages that each operator instance can have waiting for it. */
  readonly bufferPages?: number;
  /** How often `load` changes. */
  readonly reportSeconds?: number;
  /** `seed` decides whatever is random in the query's demands. */
  open(query: { readonly plan: Plan; readonly priority: number; readonly seed: number }): Execution;
  /** The node's last report. */
  load?(node: number): NodeLoad;
  /** Emits whenever there are new reports. */
  readonly reports$?: Observable<void>;
  /** Told each time the sum of the grants on a node changes. */
  reserve?(node: number, totalBytes: number): void;
}
