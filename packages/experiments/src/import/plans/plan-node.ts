/** What a plan shows of a table, where it reads one. */
export interface TableRead {
  readonly table: string;
  /** The least that the table holds. */
  readonly tableRows: number;
  /** Whether `tableRows` is from a scan of all of it. */
  readonly isWhole: boolean;
  /** As the rows lie on its pages. */
  readonly storedBytes: number;
  readonly index?: { readonly name: string; readonly isClustered: boolean };
  readonly readRows: number;
  readonly loops: number;
  /** The share of its pages that were found in memory. */
  readonly cachedShare: number;
  /** The names by which a join's condition may refer to it. */
  readonly aliases: readonly string[];
}

/** One step of a real plan, whatever database it is from. Rows and times are over all its loops and workers. */
export interface PlanNode {
  /** As its database calls it. */
  readonly name: string;
  /** `other` is what the simulator does not model, and `gather` where workers hand their rows on. */
  readonly role: 'scan' | 'hash-join' | 'merge-join' | 'sort' | 'aggregate' | 'gather' | 'other';
  /** A join's build comes first. */
  readonly inputs: readonly PlanNode[];
  readonly rows: number;
  readonly plannedRows: number;
  readonly rowBytes: number;
  readonly workers: number;
  /** Its own, without its inputs'. Undefined if it was not timed. */
  readonly seconds: number | undefined;
  readonly read?: TableRead;
  /** Of a join: the names in its condition, and whether it may be reordered. */
  readonly mentions?: readonly string[];
  readonly isInner?: boolean;
  /** Whether it was seen to keep all its rows in memory; or else what one worker was seen to hold. */
  readonly stayedInMemory?: boolean;
  readonly fullBytes?: number;
}

export interface RealPlan {
  readonly product: 'postgres' | 'duckdb';
  readonly root: PlanNode;
  /** From its start to its end, where that was measured. */
  readonly seconds: number | undefined;
  /** The part of that which no node accounts for, such as planning. */
  readonly otherSeconds: number;
  readonly settings: { readonly workMemBytes?: number; readonly hashMultiplier?: number };
  readonly warnings: readonly string[];
}

export const nodesOf = (node: PlanNode): PlanNode[] => [node, ...node.inputs.flatMap(nodesOf)];

/** A count or a time from a file that may hold anything. */
export function amountOf(value: unknown): number | undefined {
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value.replace(/^~/, '')) : value;
  return typeof number === 'number' && number >= 0 && number < 2 ** 53 ? number : undefined;
}
