/** A node of the JSON that EXPLAIN gives. */
export interface ExplainedNode {
  readonly 'Node Type': string;
  readonly Strategy?: string;
  readonly 'Total Cost': number;
  readonly 'Plan Rows': number;
  readonly 'Plan Width': number;
  readonly 'Workers Planned'?: number;
  readonly Plans?: readonly ExplainedNode[];
}

export interface MemorySettings {
  readonly workMemBytes: number;
  readonly hashMultiplier: number;
}

/** A node that may fill `work_mem`. */
export interface Holder {
  readonly kind: string;
  readonly label: string;
  /** How many times `work_mem` it may take in each process. */
  readonly multiple: number;
  /** Whether each of the statement's workers has one. */
  readonly isParallel: boolean;
}

/** What a statement is expected to take. */
export interface Footprint {
  readonly cost: number;
  readonly rows: number;
  readonly rowBytes: number;
  /** The leader included. */
  readonly workers: number;
  readonly holders: readonly Holder[];
  /** The setting beyond which it gains nothing. */
  readonly enoughWorkMemBytes: number;
  /** Whether it only finds a few rows by an index, which neither setting would change. */
  readonly isLookup: boolean;
}

/** The kind that policies know each by, and a row's bytes beyond its width. docs/presets.md has their source. */
const HOLDERS: Readonly<Record<string, { kind: string; rowBytes: number; isHash?: true }>> = {
  Hash: { kind: 'join', rowBytes: 32, isHash: true },
  HashAggregate: { kind: 'aggregate', rowBytes: 120, isHash: true },
  HashSetOp: { kind: 'aggregate', rowBytes: 120, isHash: true },
  Memoize: { kind: 'aggregate', rowBytes: 120, isHash: true },
  'Recursive Union': { kind: 'aggregate', rowBytes: 120, isHash: true },
  // These get `work_mem` with no multiplier, which is how policies treat a sort.
  ...Object.fromEntries(
    [
      'Sort',
      'Incremental Sort',
      'Materialize',
      'WindowAgg',
      'CTE Scan',
      'Function Scan',
      'Bitmap Heap Scan',
    ].map((type) => [type, { kind: 'sort', rowBytes: 64 }]),
  ),
};

/** Arrays of buckets and of sorted rows grow by doubling, and estimates are often low. */
const HEADROOM = 2;
/** A tenth of what the planner charges by default for starting workers. */
const MAX_LOOKUP_COST = 100;

export function footprintOf(root: ExplainedNode, settings: MemorySettings): Footprint {
  const holders: Holder[] = [];
  let [workers, enoughWorkMemBytes] = [1, settings.workMemBytes];
  let usesIndex = false;
  const visit = (node: ExplainedNode, isParallel: boolean) => {
    const isHashed = node.Strategy === 'Hashed' || node.Strategy === 'Mixed';
    const label = (isHashed ? 'Hash' : '') + node['Node Type'];
    usesIndex ||= label === 'Index Scan' || label === 'Index Only Scan';
    const holder = HOLDERS[label];
    if (holder) {
      const multiple = holder.isHash ? settings.hashMultiplier : 1;
      // Below a Gather, rows are counted for one process.
      const bytes = HEADROOM * node['Plan Rows'] * (node['Plan Width'] + holder.rowBytes);
      enoughWorkMemBytes = Math.max(enoughWorkMemBytes, bytes / multiple);
      holders.push({ kind: holder.kind, label, multiple, isParallel });
    }
    const helpers = node['Workers Planned'] ?? 0;
    workers = Math.max(workers, helpers + 1);
    for (const input of node.Plans ?? []) visit(input, isParallel || helpers > 0);
  };
  visit(root, false);
  const { 'Total Cost': cost, 'Plan Rows': rows, 'Plan Width': rowBytes } = root;
  const isLookup = usesIndex && holders.length === 0 && workers === 1 && cost < MAX_LOOKUP_COST;
  return { cost, rows, rowBytes, workers, holders, enoughWorkMemBytes, isLookup };
}

/** For work that cannot be explained: one hash table, at the server's own `work_mem`. */
export function unknownFootprint({ workMemBytes, hashMultiplier }: MemorySettings): Footprint {
  const holder = { kind: 'work', label: 'unexplained', multiple: hashMultiplier, isParallel: true };
  const unknown = { cost: 0, rows: 0, rowBytes: 0, workers: 1, isLookup: false };
  return { ...unknown, holders: [holder], enoughWorkMemBytes: workMemBytes };
}

/** Statements that run in turn under one setting. Each frees its memory before the next starts. */
export function inTurn(footprints: readonly Footprint[]): Footprint {
  const workers = Math.max(...footprints.map((each) => each.workers));
  const weigh = ({ holders }: Footprint) => holders.reduce((sum, each) => sum + multipleAt(each, workers), 0);
  return {
    ...footprints.reduce((heaviest, each) => (weigh(each) > weigh(heaviest) ? each : heaviest)),
    cost: footprints.reduce((sum, each) => sum + each.cost, 0),
    workers,
    isLookup: footprints.every((each) => each.isLookup),
    enoughWorkMemBytes: Math.max(...footprints.map((each) => each.enoughWorkMemBytes)),
  };
}

export const multipleAt = ({ multiple, isParallel }: Holder, workers: number) =>
  multiple * (isParallel ? workers : 1);
