import { InputError, pagesOf, Random, sumOf } from '@mixload/core';
import type {
  ClusterSpec,
  Demand,
  KeyCounts,
  KeyOrder,
  Pace,
  Rectangles,
  Relation,
  Sizing,
  WorkingSet,
} from '@mixload/core';
import { pickCopy } from './copies.js';
import { IndexSearch } from './index-search.js';
import { sampleOf } from './keys/counts.js';
import { pagesOfAllCopies } from './machine/layout.js';
import { oneKeyParts } from './one-key-parts.js';
import { ACTUAL_ROWS, KEYS, Operator, RECTANGLES, type Behaviour } from './operator.js';
import { price } from './price.js';
import { batchOf, type Batch } from './runtime/dealer.js';
import { Quota } from './runtime/quota.js';
import type { Task } from './runtime/task.js';
import { scanParts, skewed, type ScanPart } from './scan-parts.js';
import { ScanReader } from './scan-reader.js';
import { scanReadsOf } from './scan-reads.js';
import { selectionOf } from './spatial/selection.js';

export interface ScanOptions {
  /** The share of the rows that it selects. 1 by default. */
  readonly selectivity?: number;
  /** In place of `selectivity`: how many it selects. */
  readonly rows?: number;
  /** How many it reads to find those. By default all, or through an index just those. */
  readonly readRows?: number;
  /** How many times it starts again, as the inner side of nested loops does. Its rows are those of all the loops. */
  readonly loops?: number;
  /** Of the columns that it keeps. By default the relation's whole rows. */
  readonly rowBytes?: number;
  /** The cores that the plan asks for on each node. */
  readonly workers?: number;
  /** The rows that policies expect, before any `error`. */
  readonly plannedRows?: number;
  /** Finds the selected rows through this index, in place of reading them all. */
  readonly index?: string;
  /** Reads in equal shares from this many of the relation's nodes, as if the pages lay there. */
  readonly nodes?: number;
  /** The first of its nodes has so many times the rows of each other, as if the pages lay there. */
  readonly placementSkew?: number;
  /** The rows that policies expect, over the true number. 1 by default. */
  readonly error?: number;
  /** Picks the copy, the range of keys and the nodes. */
  readonly random?: Random;
}

/** A selection from one relation. */
export function scan(cluster: ClusterSpec, relation: Relation, options: ScanOptions = {}): Operator {
  const { selectivity = 1, index, nodes: nodeCount, error = 1, random = new Random(1) } = options;
  const { name, rows, nodes, placement } = relation;
  if (nodeCount !== undefined && !(nodeCount >= 1 && nodeCount <= nodes.length)) {
    throw new InputError(`got ${nodeCount}; expected 1 to the ${nodes.length} that hold ${name}`, ['nodes']);
  }
  const { placementSkew = 1 } = options;
  if (!(placementSkew >= 1 && placementSkew < Infinity))
    throw new InputError(`got ${placementSkew}; expected a number of 1 or more`, ['placementSkew']);
  const { loops = 1 } = options;
  const mostRows = rows * loops;
  const selectedRows = options.rows ?? Math.round(mostRows * selectivity);
  const copy = pickCopy(relation, random);
  const named = index === undefined ? undefined : new IndexSearch(cluster, relation, copy, index);
  // Where the rows themselves lie in hash order, their index is no help with a range.
  const search = named?.index.hashed && named.index.clustered ? undefined : named;
  const readRows = options.readRows ?? (search ? selectedRows : mostRows);
  if (selectedRows > mostRows)
    throw new InputError(`got ${selectedRows}; ${name} can give ${mostRows}`, [
      options.readRows === selectedRows ? 'readRows' : 'rows',
    ]);
  if (readRows < selectedRows || readRows > mostRows)
    throw new InputError(`got ${readRows}; expected ${selectedRows} to ${mostRows}`, ['readRows']);
  // Each loop has a range of its own, so together they visit every node.
  const router = loops === 1 ? search : undefined;
  const isOneRange = placement === 'range' && router?.findsNode === true;
  const found = search ? readRows : selectedRows;
  const selected = new Quota(selectedRows, found);
  const parts = scanParts(
    relation,
    { selectedRows: found, readRows, isOneRange, nodeCount, axis: router?.index.axis },
    random,
  ).map((part) => (found === selectedRows ? part : { ...part, selectedRows: selected.of(part.readRows) }));
  const keys = sampleOf(relation.keys, selectedRows, random);
  const rectangles = selectionOf(loops === 1 ? relation.rectangles : undefined, selectedRows, random);
  return new Scan(cluster, relation, {
    ...options,
    copy,
    search,
    parts: skewed(parts, placementSkew),
    error,
    keys,
    rectangles,
  });
}

/** A look-up with no index: a scan for one row, by the key that places it. */
export function scanForKey(cluster: ClusterSpec, relation: Relation, random: Random): Operator {
  const [copy, parts] = [pickCopy(relation, random), oneKeyParts(relation, random)];
  return new Scan(cluster, relation, { copy, parts, error: 1, keys: sampleOf(relation.keys, 1, random) });
}

interface ScanSpec extends Pick<ScanOptions, 'loops' | 'rowBytes' | 'workers' | 'plannedRows'> {
  readonly copy: number;
  readonly search?: IndexSearch | undefined;
  readonly parts: readonly ScanPart[];
  readonly error: number;
  readonly keys: () => KeyCounts | undefined;
  readonly rectangles?: (() => Rectangles) | undefined;
}

/** Undefined if it is no scan, or one in loops. */
export const copyReadBy = (plan: Operator) => (plan instanceof Scan ? plan.copy : undefined);

export class Scan extends Operator {
  readonly kind = 'scan';
  readonly label: string;
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  readonly site: readonly number[];
  override readonly fragmentsOf: Relation;
  override readonly order: KeyOrder;
  override readonly startInstructions = this.cluster.costs.startScan;
  override readonly endInstructions = this.cluster.costs.endScan;
  readonly #copy: number;
  readonly #search: IndexSearch | undefined;
  readonly #parts: readonly ScanPart[];
  readonly #spec: ScanSpec;
  readonly #batch: Batch;

  constructor(
    cluster: ClusterSpec,
    private readonly relation: Relation,
    spec: ScanSpec,
  ) {
    super(cluster);
    const { copy, search, parts } = (this.#spec = spec);
    this.fragmentsOf = relation;
    this.order = this.#loops === 1 ? relation.order : 'random';
    this.label = `scan ${relation.name}`;
    this[ACTUAL_ROWS] = sumOf(parts, (part) => part.selectedRows);
    this.rows = (spec.plannedRows ?? this[ACTUAL_ROWS]) * spec.error;
    this.rowBytes = spec.rowBytes ?? relation.rowBytes;
    this.site = parts.map((part) => part.node);
    this.#batch = batchOf(relation.rowBytes, cluster.pageBytes);
    [this.#copy, this.#search, this.#parts] = [copy, search, parts];
  }

  override [KEYS](): KeyCounts | undefined {
    return this.#spec.keys();
  }

  override get workers(): number {
    return this.#spec.workers ?? 1;
  }

  override [RECTANGLES](): Rectangles | undefined {
    return this.#spec.rectangles?.();
  }

  get copy(): number | undefined {
    return this.#loops === 1 ? this.#copy : undefined;
  }

  override get fragmentRows(): readonly number[] {
    return this.#parts.map((part) => part.selectedRows);
  }

  get reads(): WorkingSet {
    return pagesOfAllCopies(this.relation, undefined, this.cluster.pageBytes);
  }

  /** A scan through an index can read its nodes' fragments whole instead. */
  alternatives(): Operator[] {
    if (!this.#search || this.#loops > 1) return [];
    const parts = this.#parts.map((part) => ({
      ...part,
      firstRow: 0,
      readRows: Math.max(part.heldRows, part.readRows),
    }));
    return [new Scan(this.cluster, this.relation, { ...this.#spec, search: undefined, parts })];
  }

  demand(sizing: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    const search = this.#search;
    const degree = this.#parts.length;
    const rows = this.#expectedReadRows;
    const instructions =
      this.overheadInstructions(degree) +
      (search?.index.hashed === false ? this.#loops * degree * search.descentInstructions : 0) +
      (search?.index.clustered === false ? rows * costs.testIndexEntry : 0) +
      (rows + this.#hashedEntries) * (costs.readRow + costs.testRow);
    if (sizing.isWarm) return price(this.cluster, { instructions });
    const asked = { relation: this.relation, search, loops: this.#loops, rows: rows / degree };
    const { sequential, random } = scanReadsOf(asked, sizing, pageBytes);
    return price(this.cluster, {
      instructions,
      sequentialReads: degree * sequential,
      randomReads: degree * random,
    });
  }

  pace(): Pace {
    const { costs } = this.cluster;
    const rows = this.#expectedReadRows;
    const isByKey = this.#search?.index.clustered === false;
    const pages = isByKey
      ? rows * this.#batch.pages
      : pagesOf(rows, this.relation.rowBytes, this.cluster.pageBytes);
    return this.outputPace(
      rows * (costs.readRow + costs.testRow),
      1 - (this.relation.cachedShare ?? 0),
      pages,
    );
  }

  get #loops(): number {
    return this.#spec.loops ?? 1;
  }

  /** Those that it tests before it fetches any row. */
  get #hashedEntries(): number {
    return this.#search?.index.hashed ? sumOf(this.#parts, (part) => part.heldRows) : 0;
  }

  get #expectedReadRows(): number {
    const readRows = sumOf(this.#parts, (part) => part.readRows);
    return this.#search && readRows === this[ACTUAL_ROWS] ? this.rows : readRows;
  }

  /** What it reads on a task's node. */
  fileOn(task: Task) {
    return task.node.layout.fragment(this.relation, this.#copy);
  }

  start(): Behaviour {
    return new ScanReader(this.cluster, {
      parts: this.#parts,
      search: this.#search,
      loops: this.#loops,
      batch: this.#batch,
      fileOn: (task) => this.fileOn(task),
    });
  }
}
