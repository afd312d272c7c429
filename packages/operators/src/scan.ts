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
  Steps,
  WorkingSet,
} from '@mixload/core';
import { ReadStream } from './coarse/read-stream.js';
import { batchesPerBlock } from './coarse/step.js';
import { pickCopy } from './copies.js';
import { IndexSearch } from './index-search.js';
import { sampleOf } from './keys/counts.js';
import { fragmentPages, pagesOfAllCopies } from './machine/layout.js';
import { oneKeyParts } from './one-key-parts.js';
import { ACTUAL_ROWS, KEYS, Operator, RECTANGLES, type Behaviour } from './operator.js';
import { price } from './price.js';
import { batchOf, type Batch } from './runtime/dealer.js';
import { Quota } from './runtime/quota.js';
import { ReadAhead } from './runtime/read-ahead.js';
import type { Task } from './runtime/task.js';
import { scanParts, skewed, type ScanPart } from './scan-parts.js';
import { selectionOf } from './spatial/selection.js';

export interface ScanOptions {
  /** The share of the rows that it selects. 1 by default. */
  readonly selectivity?: number;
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
  const selectedRows = Math.round(rows * selectivity);
  const copy = pickCopy(relation, random);
  const named = index === undefined ? undefined : new IndexSearch(cluster, relation, copy, index);
  // Where the rows themselves lie in hash order, their index is no help with a range.
  const search = named?.index.hashed && named.index.clustered ? undefined : named;
  const isOneRange = placement === 'range' && search?.findsNode === true;
  const parts = scanParts(
    relation,
    { selectedRows, readRows: search ? selectedRows : rows, isOneRange, nodeCount, axis: search?.index.axis },
    random,
  );
  return new Scan(
    cluster,
    relation,
    copy,
    search,
    skewed(parts, placementSkew),
    error,
    sampleOf(relation.keys, selectedRows, random),
    selectionOf(relation.rectangles, selectedRows, random),
  );
}

/** A look-up with no index: a scan for one row, by the key that places it. */
export function scanForKey(cluster: ClusterSpec, relation: Relation, random: Random): Operator {
  const [copy, parts] = [pickCopy(relation, random), oneKeyParts(relation, random)];
  return new Scan(cluster, relation, copy, undefined, parts, 1, sampleOf(relation.keys, 1, random));
}

/** Undefined if it is no scan. */
export const copyReadBy = (plan: Operator) => (plan instanceof Scan ? plan.copy : undefined);

export class Scan extends Operator implements Behaviour {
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
  readonly #error: number;
  readonly #keys: () => KeyCounts | undefined;
  readonly #rectangles: (() => Rectangles) | undefined;
  readonly #batch: Batch;

  constructor(
    cluster: ClusterSpec,
    private readonly relation: Relation,
    copy: number,
    search: IndexSearch | undefined,
    parts: readonly ScanPart[],
    error: number,
    keys: () => KeyCounts | undefined,
    rectangles?: () => Rectangles,
  ) {
    super(cluster);
    this.fragmentsOf = relation;
    this.order = relation.order;
    this.#keys = keys;
    this.#rectangles = rectangles;
    this.label = `scan ${relation.name}`;
    this[ACTUAL_ROWS] = sumOf(parts, (part) => part.selectedRows);
    this.rows = this[ACTUAL_ROWS] * error;
    this.rowBytes = relation.rowBytes;
    this.site = parts.map((part) => part.node);
    this.#batch = batchOf(relation.rowBytes, cluster.pageBytes);
    [this.#copy, this.#search, this.#parts, this.#error] = [copy, search, parts, error];
  }

  override [KEYS](): KeyCounts | undefined {
    return this.#keys();
  }

  override [RECTANGLES](): Rectangles | undefined {
    return this.#rectangles?.();
  }

  get copy(): number {
    return this.#copy;
  }

  override get fragmentRows(): readonly number[] {
    return this.#parts.map((part) => part.selectedRows);
  }

  get reads(): WorkingSet {
    return pagesOfAllCopies(this.relation, undefined, this.cluster.pageBytes);
  }

  /** A scan through an index can read its nodes' fragments whole instead. */
  alternatives(): Operator[] {
    if (!this.#search) return [];
    const parts = this.#parts.map((part) => ({
      ...part,
      firstRow: 0,
      readRows: Math.max(part.heldRows, part.readRows),
    }));
    return [
      new Scan(
        this.cluster,
        this.relation,
        this.#copy,
        undefined,
        parts,
        this.#error,
        this.#keys,
        this.#rectangles,
      ),
    ];
  }

  demand({ poolBytes = 0, isWarm }: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    const search = this.#search;
    const degree = this.#parts.length;
    const rows = this.#expectedReadRows;
    const instructions =
      this.overheadInstructions(degree) +
      (search?.index.hashed === false ? degree * search.descentInstructions : 0) +
      (rows + this.#hashedEntries) * (costs.readRow + costs.testRow);
    if (isWarm) return price(this.cluster, { instructions });
    const descents = degree * (search?.tree.levels ?? 0);
    if (!search || search.index.clustered) {
      const pages = degree * pagesOf(rows / degree, this.rowBytes, pageBytes);
      return price(this.cluster, { instructions, sequentialReads: pages, randomReads: descents });
    }
    const leaves = (search.index.pages * rows) / Math.max(1, this.relation.rows);
    const filePages = fragmentPages(this.relation, undefined, pageBytes);
    const misses = randomMisses((rows * this.#batch.pages) / degree, filePages, poolBytes / pageBytes);
    return price(this.cluster, {
      instructions: instructions + rows * costs.testIndexEntry,
      sequentialReads: search.index.hashed ? degree * search.tree.pages : 0,
      randomReads: (search.index.hashed ? 0 : descents + leaves) + degree * misses,
    });
  }

  pace(): Pace {
    const { costs } = this.cluster;
    const rows = this.#expectedReadRows;
    const isByKey = this.#search?.index.clustered === false;
    const pages = isByKey ? rows * this.#batch.pages : pagesOf(rows, this.rowBytes, this.cluster.pageBytes);
    return this.outputPace(rows * (costs.readRow + costs.testRow), 1, pages);
  }

  /** Those that it tests before it fetches any row. */
  get #hashedEntries(): number {
    return this.#search?.index.hashed ? sumOf(this.#parts, (part) => part.heldRows) : 0;
  }

  get #expectedReadRows(): number {
    return this.#search ? this.rows : sumOf(this.#parts, (part) => part.readRows);
  }

  /** What it reads on a task's node. */
  fileOn(task: Task) {
    return task.node.layout.fragment(this.relation, this.#copy);
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const part = this.#parts[task.instance]!;
    const search = this.#search;
    if (search?.index.hashed) yield* search.readWhole(task, part.heldRows);
    else if (search) yield* search.descend(task, part.firstRow / Math.max(1, part.heldRows));
    const { rows, pages } = this.#batch;
    const batches = batchesPerBlock(task.query.grainPages, (part.readRows / rows) * pages, pages);
    if (search?.index.clustered === false) yield task.process.call(this.#readByKey(task, part, search));
    else
      yield task.process.call(
        batches > 1 ? this.#readInSteps(task, part, batches) : this.#readInOrder(task, part),
      );
  }

  *#readInSteps(task: Task, { firstRow, readRows, selectedRows }: ScanPart, stepBatches: number): Steps {
    const batch = this.#batch;
    const selected = new Quota(selectedRows, readRows);
    const blocks = task.node.layout.fragment(this.relation, this.#copy).inBlocks(stepBatches * batch.pages);
    const { readAheadPages, doubleBuffers = false } = this.cluster;
    const stream = new ReadStream(task.process.clock, readAheadPages > 0 || doubleBuffers);
    for (let left = readRows, at = Math.floor(firstRow / batch.rows); left > 0;) {
      const batches = Math.min(stepBatches - (at % stepBatches), Math.ceil(left / batch.rows));
      const rows = Math.min(left, batches * batch.rows);
      yield task.pay();
      yield blocks.fetch(task, at * batch.pages, batches * batch.pages, stream);
      stream.end();
      task.charge(rows * (task.costs.readRow + task.costs.testRow));
      yield task.send(selected.of(rows));
      at += batches;
      left -= rows;
    }
  }

  *#readInOrder(task: Task, { firstRow, readRows, selectedRows }: ScanPart): Steps {
    const batch = this.#batch;
    const selected = new Quota(selectedRows, readRows);
    const firstPage = Math.floor(firstRow / batch.rows) * batch.pages;
    const pages = new ReadAhead(task, {
      file: task.node.layout.fragment(this.relation, this.#copy),
      count: Math.ceil(readRows / batch.rows) * batch.pages,
      pageAt: (turn) => firstPage + turn,
      hint: 'hate',
      isSequential: true,
    });
    for (let left = readRows; left > 0; left -= batch.rows) {
      for (let count = 0; count < batch.pages; count++) yield pages.next();
      const rows = Math.min(left, batch.rows);
      task.charge(rows * (task.costs.readRow + task.costs.testRow));
      yield task.send(selected.of(rows));
    }
  }

  /** Walks the leaves of an unclustered index, and fetches each row from wherever it lies. */
  *#readByKey(task: Task, { heldRows, firstRow, readRows }: ScanPart, search: IndexSearch): Steps {
    const batch = this.#batch;
    const { costs } = task;
    const leafOf = (row: number) =>
      search.tree.pageAt(search.tree.levels - 1, (row % heldRows) / heldRows || 0);
    let page = 0;
    const pages = new ReadAhead(task, {
      file: task.node.layout.fragment(this.relation, this.#copy),
      count: readRows * batch.pages,
      pageAt: (turn) =>
        (page =
          turn % batch.pages > 0
            ? page + 1
            : Math.floor(task.query.random.below(heldRows) / batch.rows) * batch.pages),
      hint: 'plain',
      isSequential: false,
    });
    for (let row = firstRow; row < firstRow + readRows; row++) {
      if (
        !search.index.hashed &&
        row > firstRow &&
        (this.cluster.refetchesLeaf || leafOf(row) !== leafOf(row - 1))
      )
        yield search.fetch(task, leafOf(row));
      for (let count = 0; count < batch.pages; count++) yield pages.next();
      task.charge(costs.testIndexEntry + costs.readRow + costs.testRow);
      yield task.send(1);
    }
  }
}

/** The reads that random fetches cause in a cold LRU pool: Cardenas's count until it is full, and a steady rate after. */
function randomMisses(fetches: number, filePages: number, poolPages: number): number {
  const touched = filePages * (1 - (1 - 1 / filePages) ** fetches);
  if (touched <= poolPages) return touched;
  const untilFull = Math.log1p(-poolPages / filePages) / Math.log1p(-1 / filePages);
  return poolPages + (fetches - untilFull) * (1 - poolPages / filePages);
}
