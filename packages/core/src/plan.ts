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
  readonly bytesPerNode: number;
}

/** The work expected of an operator, summed over its instances, with no queueing and a cold buffer pool. */
export interface Demand {
  readonly cpuSeconds: number;
  readonly diskSeconds: number;
  readonly pagesRead: number;
  /** Each is also read back once. */
  readonly tempPagesWritten: number;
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
  /** Such as `scan`, `lookup`, `join`, `store` or `work`. */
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
  /** What each instance needs at this degree. Absent if the operator needs no grant. */
  memory?(inputRows: readonly number[], degree: number): MemoryRange;
  demand(sizing: Sizing): Demand;
  /** Phase n takes in input n. If no input streams, one more phase gives the rows. */
  pace?(phase: number, sizing: Sizing): Pace;
}
