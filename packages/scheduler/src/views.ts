import type { MemoryRange, NodeCapacity, NodeLoad, Plan, Query } from '@mixload/core';

/** Limits on response time, in seconds. */
export type Goal = Readonly<Partial<Record<'mean' | 'p50' | 'p95' | 'p99', number>>>;

export interface ClassView {
  /** Higher goes first. */
  readonly priority: number;
  readonly goal: Goal | undefined;
}

/** Utilizations are as the node last reported them, so they may be stale. */
export interface NodeView extends NodeCapacity, NodeLoad {
  /** Its position in `cluster.nodes`. */
  readonly id: number;
  /** Memory that no operator holds. The buffer pool has the use of it. */
  readonly freeBytes: number;
  /** The size of the pages here that queries keep coming back to: the indexes that look-ups use. */
  readonly workingSetBytes: number;
}

export interface ClusterView {
  readonly nodes: readonly NodeView[];
  /** The queries that were admitted and have not ended, oldest first. Some may be waiting for memory. */
  readonly running: readonly Query[];
  /** How many of those have an operator that needs memory. */
  readonly memoryUsers: number;
  /** The pages that each operator instance can have waiting for it. */
  readonly bufferPages: number;
  /** How often the nodes report their load. */
  readonly reportSeconds: number;
  /** How many are running, in all or in one class, without building the array. */
  runningCount(className?: string): number;
  /** A running query's stages, by id: its dependency graph. */
  stagesOf(query: Query): readonly StageView[];
  /** As measured up to now, or up to the query's end. What the executor cannot tell is 0. */
  usedBy(query: Query): QueryUse;
}

export interface QueryUse {
  /** Over all cores, queueing left out. */
  readonly cpuSeconds: number;
  /** Stored data that was not in the buffer pool. */
  readonly readBytes: number;
  /** The memory that it holds now, over all nodes. */
  readonly heldBytes: number;
}

/** The queries that wait for admission, in order of arrival. */
export interface Waiting extends Iterable<Query> {
  readonly size: number;
  readonly first: Query | undefined;
  has(query: Query): boolean;
  /** Those that arrived after the query with this id, or with 0 all. It takes no time for the others. */
  after(id: number): Query[];
}

/** One operator of one query. All sizes are estimates. */
export interface OperatorView {
  readonly query: Query;
  readonly plan: Plan;
  readonly kind: string;
  readonly inputs: readonly OperatorView[];
  /** Corrected, as it is placed, by the rows that its query has been seen to give so far. */
  readonly inputRows: readonly number[];
  /** The least that it can run in as a single instance. */
  readonly minBytes: number;
  /** The most that it can use, or all the cluster's memory if that is less. */
  readonly maxBytes: number;
  /** What it holds now, over all instances. */
  readonly heldBytes: number;
  /** What the memory policy granted, over all instances; undefined until it has. */
  readonly grantBytes: number | undefined;
  /** Where it runs: known from the start if its data decides, and otherwise once it is placed. */
  readonly nodes: readonly number[] | undefined;
  /** What each instance needs at this degree. */
  memoryAt(degree: number): MemoryRange;
  /** What each instance has, or can expect at this degree: from its grant, or before that all it can use. */
  bytesAt(degree: number): number;
  /** Its part, from 0 to 1, of a budget that its query splits evenly over the tables that it holds at once. */
  shareOf(budgetBytes: number): number;
}

/** Operators that run together, because rows stream from each to the next. */
export interface StageView {
  /** From 0 within its query. A stage's number is above those of the stages that it waits for. */
  readonly id: number;
  readonly label: string;
  /** It is `chosen` from the tree policy's word until it has its memory. */
  readonly state: 'unstarted' | 'chosen' | 'running' | 'ended';
  /** The cores that it may use on each node. */
  readonly workers: number;
  /** From the source of the rows onwards. */
  readonly pipeline: readonly OperatorView[];
  /** The operator that takes the rows in whole, such as a join's build. Absent if they are the result. */
  readonly sink: OperatorView | undefined;
  /** The pipeline, and then the sink. */
  readonly operators: readonly OperatorView[];
  /** The stages that must end before it starts, besides those of any earlier step of its query. */
  readonly after: readonly StageView[];
}
