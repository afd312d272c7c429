import { InputError, pagesOf, Random, sumOf } from '@mixload/core';
import type { ClusterSpec, Demand, Pace, Relation, Steps } from '@mixload/core';
import { IndexSearch } from './index-search.js';
import { Operator, type Behaviour } from './operator.js';
import { price } from './price.js';
import { batchOf, type Batch } from './runtime/dealer.js';
import { Quota } from './runtime/quota.js';
import type { Task } from './runtime/task.js';
import { scanParts, type ScanPart } from './scan-parts.js';

export interface ScanOptions {
  /** The share of the rows that it selects. 1 by default. */
  readonly selectivity?: number;
  /** Finds the selected rows through this index, in place of reading them all. */
  readonly index?: string;
  /** Reads in equal shares from this many of the relation's nodes, as if the pages lay there. */
  readonly nodes?: number;
  /** Picks the copy, the range of keys and the nodes. */
  readonly random?: Random;
}

/** A selection from one relation. */
export function scan(cluster: ClusterSpec, relation: Relation, options: ScanOptions = {}): Operator {
  return new Scan(cluster, relation, options);
}

class Scan extends Operator implements Behaviour {
  readonly kind = 'scan';
  readonly label: string;
  readonly rows: number;
  readonly rowBytes: number;
  readonly site: readonly number[];
  override readonly fragmentsOf: Relation;
  override readonly startInstructions = this.cluster.costs.startScan;
  override readonly endInstructions = this.cluster.costs.endScan;
  readonly #copy: number;
  readonly #search: IndexSearch | undefined;
  readonly #parts: readonly ScanPart[];
  readonly #batch: Batch;

  constructor(
    cluster: ClusterSpec,
    private readonly relation: Relation,
    { selectivity = 1, index, nodes: nodeCount, random = new Random(1) }: ScanOptions,
  ) {
    super(cluster);
    const { name, rows, rowBytes, nodes, placement } = relation;
    if (nodeCount !== undefined && !(nodeCount >= 1 && nodeCount <= nodes.length)) {
      throw new InputError(`got ${nodeCount}; expected 1 to the ${nodes.length} that hold ${name}`, [
        'nodes',
      ]);
    }
    this.fragmentsOf = relation;
    this.label = `scan ${name}`;
    this.rows = Math.round(rows * selectivity);
    this.rowBytes = rowBytes;
    this.#batch = batchOf(rowBytes, cluster.pageBytes);
    this.#copy = random.below(relation.copies);
    this.#search = index === undefined ? undefined : new IndexSearch(cluster, relation, this.#copy, index);
    const isOneRange = placement === 'range' && this.#search?.findsNode === true;
    const readRows = this.#search ? this.rows : rows;
    this.#parts = scanParts(relation, { selectedRows: this.rows, readRows, isOneRange, nodeCount }, random);
    this.site = this.#parts.map((part) => part.node);
  }

  demand(): Demand {
    const { costs, pageBytes } = this.cluster;
    const search = this.#search;
    const degree = this.#parts.length;
    const rows = sumOf(this.#parts, (part) => part.readRows);
    const pages = sumOf(this.#parts, (part) => pagesOf(part.readRows, this.rowBytes, pageBytes));
    const instructions =
      this.overheadInstructions(degree) +
      degree * (search?.descentInstructions ?? 0) +
      rows * (costs.readRow + costs.testRow);
    const descents = degree * (search?.tree.levels ?? 0);
    if (!search || search.index.clustered) {
      return price(this.cluster, { instructions, sequentialReads: pages, randomReads: descents });
    }
    const leaves = (search.index.pages * rows) / Math.max(1, this.relation.rows);
    return price(this.cluster, {
      instructions: instructions + rows * costs.testIndexEntry,
      randomReads: descents + leaves + rows * this.#batch.pages,
    });
  }

  pace(): Pace {
    const { costs } = this.cluster;
    const rows = sumOf(this.#parts, (part) => part.readRows);
    const isByKey = this.#search?.index.clustered === false;
    const pages = isByKey ? rows * this.#batch.pages : pagesOf(rows, this.rowBytes, this.cluster.pageBytes);
    return this.outputPace(rows * (costs.readRow + costs.testRow), 1, pages);
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const part = this.#parts[task.instance]!;
    const search = this.#search;
    if (search) yield* search.descend(task, part.firstRow / Math.max(1, part.heldRows));
    const isByKey = search?.index.clustered === false;
    yield task.process.call(isByKey ? this.#readByKey(task, part, search) : this.#readInOrder(task, part));
  }

  *#readInOrder(task: Task, { firstRow, readRows, selectedRows }: ScanPart): Steps {
    const batch = this.#batch;
    const file = task.node.layout.fragment(this.relation, this.#copy);
    const selected = new Quota(selectedRows, readRows);
    let page = Math.floor(firstRow / batch.rows) * batch.pages;
    const lastPage = page + Math.ceil(readRows / batch.rows) * batch.pages - 1;
    for (let left = readRows; left > 0; left -= batch.rows) {
      for (let count = 0; count < batch.pages; count++, page++)
        yield task.fetch(file, page, 'hate', lastPage - page);
      const rows = Math.min(left, batch.rows);
      task.charge(rows * (task.costs.readRow + task.costs.testRow));
      yield task.send(selected.of(rows));
    }
  }

  /** Walks the leaves of an unclustered index, and fetches each row from wherever it lies. */
  *#readByKey(task: Task, { heldRows, firstRow, readRows }: ScanPart, search: IndexSearch): Steps {
    const batch = this.#batch;
    const { costs } = task;
    const file = task.node.layout.fragment(this.relation, this.#copy);
    const leafOf = (row: number) =>
      search.tree.pageAt(search.tree.levels - 1, (row % heldRows) / heldRows || 0);
    for (let row = firstRow; row < firstRow + readRows; row++) {
      if (row > firstRow && leafOf(row) !== leafOf(row - 1)) yield search.fetch(task, leafOf(row));
      const first = Math.floor(task.query.random.below(heldRows) / batch.rows) * batch.pages;
      for (let count = 0; count < batch.pages; count++) yield task.fetch(file, first + count, 'plain');
      task.charge(costs.testIndexEntry + costs.readRow + costs.testRow);
      yield task.send(1);
    }
  }
}
