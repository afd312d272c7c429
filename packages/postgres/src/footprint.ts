import { sumOf } from '@mixload/core';

/** A node of the JSON that EXPLAIN gives. */
export interface ExplainedNode {
  readonly 'Node Type': string;
  readonly Strategy?: string;
  readonly 'Total Cost': number;
  readonly 'Plan Rows': number;
  readonly 'Plan Width': number;
  readonly 'Workers Planned'?: number;
  readonly 'Subplan Name'?: string;
  readonly Output?: readonly string[];
  readonly Filter?: string;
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
  /** How many times `work_mem` it may take in all, with this many workers. */
  readonly multipleAt: (workers: number) => number;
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
  HashSubPlan: { kind: 'join', rowBytes: 120, isHash: true },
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

/** Each aggregate with DISTINCT or ORDER BY sorts its own input, and the plan has no node for that. */
const SORTING_AGGREGATE = /\(DISTINCT (?:[^()]* ORDER BY )?| ORDER BY |\(ORDER BY /g;

/** Arrays of buckets and of sorted rows grow by doubling, and estimates are often low. */
const HEADROOM = 2;
/** A tenth of what the planner charges by default for starting workers. */
const MAX_LOOKUP_COST = 100;

export function footprintOf(root: ExplainedNode, settings: MemorySettings): Footprint {
  const holders: Holder[] = [];
  let [workers, enoughWorkMemBytes] = [1, settings.workMemBytes];
  let usesIndex = false;
  const hashedSubPlans = new Set<string>(JSON.stringify(root).match(/(?<=hashed )SubPlan \d+/g));
  const hold = (label: string, held: ExplainedNode, isParallel: boolean) => {
    const holder = HOLDERS[label];
    if (!holder) return;
    const multiple = holder.isHash ? settings.hashMultiplier : 1;
    // Below a Gather, rows are counted for one process.
    const bytes = HEADROOM * held['Plan Rows'] * (held['Plan Width'] + holder.rowBytes);
    enoughWorkMemBytes = Math.max(enoughWorkMemBytes, bytes / multiple);
    holders.push({ kind: holder.kind, label, multiple, isParallel });
  };
  const visit = (node: ExplainedNode, isParallel: boolean) => {
    const isHashed = node.Strategy === 'Hashed' || node.Strategy === 'Mixed';
    const label = (isHashed ? 'Hash' : '') + node['Node Type'];
    usesIndex ||= label === 'Index Scan' || label === 'Index Only Scan';
    hold(label, node, isParallel);
    if (hashedSubPlans.has(node['Subplan Name']!)) hold('HashSubPlan', node, isParallel);
    const outer = node.Plans?.find((input) => input['Subplan Name'] === undefined);
    if (outer && node['Node Type'] === 'Aggregate')
      [node.Output, node.Filter]
        .join()
        .match(SORTING_AGGREGATE)
        ?.forEach(() => hold('Sort', outer, isParallel));
    const helpers = node['Workers Planned'] ?? 0;
    workers = Math.max(workers, helpers + 1);
    for (const input of node.Plans ?? []) visit(input, isParallel || helpers > 0);
  };
  visit(root, false);
  const { 'Total Cost': cost, 'Plan Rows': rows, 'Plan Width': rowBytes } = root;
  const isLookup = usesIndex && holders.length === 0 && workers === 1 && cost < MAX_LOOKUP_COST;
  return { cost, rows, rowBytes, workers, ...holding(holders), enoughWorkMemBytes, isLookup };
}

/** For work that cannot be explained: one hash table, at the server's own `work_mem`. */
export function unknownFootprint({ workMemBytes, hashMultiplier }: MemorySettings): Footprint {
  const holder = { kind: 'work', label: 'unexplained', multiple: hashMultiplier, isParallel: true };
  const unknown = { cost: 0, rows: 0, rowBytes: 0, workers: 1, isLookup: false };
  return { ...unknown, ...holding([holder]), enoughWorkMemBytes: workMemBytes };
}

/** Statements that run in turn under one setting. Each frees its memory before the next starts. */
export function inTurn(footprints: readonly Footprint[]): Footprint {
  const workers = Math.max(...footprints.map((each) => each.workers));
  const weigh = (footprint: Footprint) => footprint.multipleAt(workers);
  return {
    ...footprints.reduce((heaviest, each) => (weigh(each) > weigh(heaviest) ? each : heaviest)),
    cost: footprints.reduce((sum, each) => sum + each.cost, 0),
    workers,
    // With fewer workers, another of them may be the heaviest.
    multipleAt: (granted) => Math.max(...footprints.map((each) => each.multipleAt(granted))),
    isLookup: footprints.every((each) => each.isLookup),
    enoughWorkMemBytes: Math.max(...footprints.map((each) => each.enoughWorkMemBytes)),
  };
}

export const multipleOf = (holders: readonly Holder[], workers: number) =>
  sumOf(holders, ({ multiple, isParallel }) => multiple * (isParallel ? workers : 1));

const holding = (holders: readonly Holder[]) => ({
  holders,
  multipleAt: (workers: number) => multipleOf(holders, workers),
});
