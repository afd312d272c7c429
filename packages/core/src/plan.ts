/** The least memory that one instance of an operator can run in, and the most that it can use. */
export interface MemoryRange {
  readonly minBytes: number;
  readonly maxBytes: number;
}

/** The conditions that an estimate is for. */
export interface Sizing {
  /** The rows expected from each input. */
  readonly inputRows: readonly number[];
  readonly degree: number;
  /** Those of its inputs, where known. Each pair of a producer and an instance costs messages. */
  readonly inputDegrees?: readonly number[];
  readonly bytesPerNode: number;
  /** The buffer pool that its reads have to themselves, on each node. Left out, every read goes to disk. */
  readonly poolBytes?: number;
  /** Whether earlier queries have left all its pages there; with a working set, as many as fit. */
  readonly isWarm?: boolean;
  /** Where they have not, how much of all that it `reads` they have left on each node, the latest first. */
  readonly keptBytes?: number;
}

/** The work expected of an operator, summed over its instances, with no queueing. */
export interface Demand {
  readonly cpuSeconds: number;
  readonly diskSeconds: number;
  /** How many times it waits for a disk, and for how many at once if more than one. */
  readonly diskVisits: number;
  readonly diskStreams?: number;
  /** The part of its disk time that is seeks between random reads, which an elevator shortens. */
  readonly seekSeconds?: number;
  /** The share of its disk time during which it can work on other pages. 0 if left out. */
  readonly overlapShare?: number;
  readonly pagesRead: number;
  readonly tempPagesWritten: number;
  /** As many as were written, if left out. */
  readonly tempPagesRead?: number;
  readonly tempRequests?: number;
  /** Each instance's share of the CPU time, if they differ. */
  readonly cpuShares?: readonly number[] | undefined;
  /** Its parts by phase, numbered as for `pace`. Left out, it is divided by the sizes of the inputs. */
  readonly phases?: readonly Demand[];
  /** Of a phase: the CPU time of receiving its rows, which is counted in their producer's demand but spent here. */
  readonly receiveSeconds?: number;
}

/** The pages of one phase of an operator, over all its instances, and the work on each with no queueing. */
export interface Pace {
  readonly pages: number;
  readonly cpuSeconds: number;
  /** Disk accesses for each page, and the CPU time that starting one takes. */
  readonly reads?: number;
  readonly writes?: number;
  readonly startIoSeconds?: number;
}

/**
 * Where an operator runs: on the listed nodes, because its data lies there; on its input's nodes; on as many
 * nodes as the policies choose; or on one that they choose, which may need a disk.
 */
export type Site = readonly number[] | 'with-input' | 'any-nodes' | 'one-node' | 'one-disk-node';

/** Pages that many queries use again and again, such as an index that serves look-ups. */
export interface WorkingSet {
  /** Equal names mean the same pages. */
  readonly name: string;
  readonly nodes: readonly number[];
  readonly bytesPerNode: number;
}

/**
 * An operator with everything below it, as an optimizer would describe it. Every size here is an estimate.
 * A plan is a tree: no object stands in it twice.
 */
export interface Plan {
  /**
   * Such as `scan`, `lookup`, `join`, `spool`, `store` or `work`. A root of kind `steps` is not run itself: its
   * inputs are whole plans, which run in turn.
   */
  readonly kind: string;
  /** For people to read, such as `scan orders`. */
  readonly label: string;
  readonly inputs: readonly Plan[];
  /** How many inputs, from the first, it takes in whole before its first row. At most one more streams. */
  readonly blockingInputs: number;
  readonly rows: number;
  readonly rowBytes: number;
  readonly site: Site;
  readonly workingSet?: WorkingSet;
  /** The cores that the plan, as it was imported or written, gives it on each node. 1 if left out. */
  readonly workers?: number;
  /** All the rows' pages that it, and queries like it, pick from. */
  readonly reads?: WorkingSet;
  /** What each instance needs at this degree. Absent if the operator needs no grant. */
  memory?(inputRows: readonly number[], degree: number): MemoryRange;
  demand(sizing: Sizing): Demand;
  /** Phase n takes in input n. If no input streams, one more phase gives the rows. */
  pace?(phase: number, sizing: Sizing): Pace;
  /** The share of an input's rows that come only as its producers end, in part-filled pages. */
  lateShare?(input: number, sizing: Sizing): number;
  /** The CPU time that a coordinator takes to merge its rows and send them on, if they are the result. */
  readonly gatherSeconds?: number;
  /** On a join: the name of its method. */
  readonly method?: string;
  /** Whether it heeds a change to its grant as it runs. */
  readonly followsGrant?: boolean;
  /** Whether it can also be told to use less than its minimum, and then waits if that is too little. */
  readonly canSuspend?: boolean;
  /** The form in which it runs, if that depends on its grant. It takes its inputs in the same way. */
  settle?(sizing: Sizing): Plan;
  /** On a join: all the joins that it forms one block with. */
  readonly graph?: JoinGraph;
  /** The same operator over other inputs that give the same rows. */
  withInputs?(inputs: readonly Plan[]): Plan;
  /** Other ways to get the same rows. A join's are weighed against it as its query is admitted. */
  alternatives?(): readonly Plan[];
}

/** Inputs and the predicates between them. Every tree that joins them all gives the same rows. */
export interface JoinGraph {
  readonly inputs: readonly Plan[];
  /** The names of the general join methods, for an optimizer to choose among. */
  readonly methods: readonly string[];
  /** Whether a predicate joins two of its inputs, or trees made from them, that have no input in common. */
  connects(a: Plan, b: Plan): boolean;
  /** By the method that the query gave, unless another is named. */
  join(build: Plan, probe: Plan, method?: string): Plan;
  /** A point at which the pipeline goes to disk, if the tables beyond it are not yet built when it starts. */
  spool(plan: Plan): Plan;
  /** The same graph over other inputs that give the same rows. */
  over(inputs: readonly Plan[]): JoinGraph;
}
