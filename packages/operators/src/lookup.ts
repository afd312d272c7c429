import { InputError, pagesOf, rowsPerPage } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import type { ClusterSpec, Demand, Random, Relation, Sizing, Steps, WorkingSet } from '@mixload/core';
import { pickCopy } from './copies.js';
import { IndexSearch } from './index-search.js';
import { pagesOfAllCopies } from './machine/layout.js';
import { ACTUAL_ROWS, Operator, type Behaviour } from './operator.js';
import { price } from './price.js';
import type { Task } from './runtime/task.js';
import { intervalOfRow, nodesOfInterval } from './scan-parts.js';
import { scanForKey } from './scan.js';

/**
 * Look-ups of one row through an index. Returns what makes each query's plan, since the key decides its node.
 * Where the key does not tell the node, every node searches and one finds the row. With `false` for the index,
 * the key is the one that places the rows, and a node searches by reading all that it holds.
 */
export function lookup(
  cluster: ClusterSpec,
  relation: Relation,
  index: string | false,
): (random: Random) => Operator {
  if (relation.rows === 0) throw new InputError(`${relation.name} has no rows to look up`);
  if (index === false) return (random) => scanForKey(cluster, relation, random);
  const { copies, nodes, rows } = relation;
  const { axis } = new IndexSearch(cluster, relation, 0, index).index;
  const plans = new Map<number, Lookup>();
  return (random) => {
    const copy = copies > 1 ? pickCopy(relation, random) : 0;
    const row = nodes.length > 1 ? random.below(rows) : 0;
    const fragment = row % nodes.length;
    const interval = axis ? intervalOfRow(axis, row) : 0;
    const key = (interval * copies + copy) * nodes.length + fragment;
    if (!plans.has(key)) plans.set(key, new Lookup(cluster, relation, index, copy, fragment, interval));
    return plans.get(key)!;
  };
}

class Lookup extends Operator implements Behaviour {
  readonly kind = 'lookup';
  readonly label: string;
  readonly rows = 1;
  readonly [ACTUAL_ROWS] = 1;
  readonly rowBytes: number;
  readonly site: readonly number[];
  readonly workingSet: WorkingSet;
  readonly reads: WorkingSet;
  override readonly startInstructions = this.cluster.costs.startScan;
  override readonly endInstructions = this.cluster.costs.endScan;
  readonly #search: IndexSearch;
  readonly #holder: number;
  readonly #holderRows: number;

  constructor(
    cluster: ClusterSpec,
    private readonly relation: Relation,
    index: string,
    private readonly copy: number,
    fragment: number,
    interval: number,
  ) {
    super(cluster);
    const { name, nodes } = relation;
    this.#search = new IndexSearch(cluster, relation, copy, index);
    this.#holder = nodes[fragment]!;
    this.#holderRows = shareOf(relation.rows, nodes.length, fragment);
    this.label = `lookup ${name}`;
    this.rowBytes = relation.rowBytes;
    const { axis } = this.#search.index;
    this.site = axis
      ? nodesOfInterval(relation, axis, interval)
      : this.#search.findsNode
        ? [this.#holder]
        : nodes;
    this.workingSet = pagesOfAllCopies(relation, this.#search.index, cluster.pageBytes);
    this.reads = pagesOfAllCopies(relation, undefined, cluster.pageBytes);
  }

  demand({ degree, poolBytes = 0 }: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    // The index fills the pool from its root down, and rows get what is left.
    const indexReads = this.#search.tree.missesWith(poolBytes / pageBytes / this.relation.copies);
    const dataHits = Math.min(
      1,
      Math.max(0, poolBytes - this.workingSet.bytesPerNode) / this.reads.bytesPerNode,
    );
    return price(this.cluster, {
      instructions:
        this.overheadInstructions(degree) + degree * this.#search.descentInstructions + costs.readRow,
      randomReads:
        (1 - (this.relation.cachedShare ?? 0)) *
        (degree * indexReads + (1 - dataHits) * pagesOf(1, this.rowBytes, pageBytes)),
    });
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const { random } = task.query;
    const { pageBytes } = this.cluster;
    const position = random.next();
    yield* this.#search.descend(task, position);
    if (task.node.id !== this.#holder) return;
    const row = Math.floor((this.#search.index.clustered ? position : random.next()) * this.#holderRows);
    const first = Math.floor(row / rowsPerPage(this.rowBytes, pageBytes));
    const file = task.node.layout.fragment(this.relation, this.copy);
    const end = first + pagesOf(1, this.rowBytes, pageBytes);
    for (let page = first; page < end; page++) yield task.fetch(file, page, 'plain', end - page - 1);
    task.charge(task.costs.readRow);
    yield task.send(1);
  }
}
