import { pagesOf, rowsPerPage, sumOf } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import type { ClusterSpec, Relation, Steps } from '@mixload/core';
import { IndexSearch } from '../index-search.js';
import { pagesOfAllCopies, type Fragment } from '../machine/layout.js';
import type { Bill } from '../price.js';
import type { Task } from '../runtime/task.js';

/** What one node does to one row. */
export interface RowChange {
  /** The index that leads to the row's page. With none, it is the last page. */
  readonly through: string | undefined;
  /** The index of each entry that is added or removed. */
  readonly entries: readonly string[];
}

/** One copy of a relation with its indexes, as a change to one row reads and writes them. */
export class RowFiles {
  readonly #searches = new Map<string, IndexSearch>();

  constructor(
    private readonly cluster: ClusterSpec,
    readonly relation: Relation,
    private readonly copy: number,
  ) {}

  search(index: string): IndexSearch {
    if (!this.#searches.has(index))
      this.#searches.set(index, new IndexSearch(this.cluster, this.relation, this.copy, index));
    return this.#searches.get(index)!;
  }

  /** Every write is waited for. */
  *change(task: Task, { through, entries }: RowChange): Steps {
    const { relation, copy } = this;
    const { layout } = task.node;
    const position = task.random.next();
    if (through !== undefined) yield* this.search(through).descend(task, position);
    const isInOrder = through !== undefined && this.search(through).index.clustered;
    yield* this.#changeRow(task, through === undefined ? 1 : isInOrder ? position : task.random.next());
    for (const [at, name] of entries.entries()) {
      const search = this.search(name);
      const isFound = name === through && entries.indexOf(name) === at;
      const key = isFound ? position : task.random.next();
      if (!isFound) yield* search.descend(task, key);
      task.charge(task.costs.updateIndexEntry);
      const leaf = search.tree.pageAt(search.tree.levels - 1, key);
      yield* writeBack(task, layout.fragment(relation, copy, search.index), leaf);
    }
    // Rounded at random, so that a fitted mean need not be whole.
    const mean = this.#extraIos(entries);
    const ios = Number.isInteger(mean) ? mean : Math.floor(mean + task.random.next());
    if (ios === 0) return;
    const file = task.createFile(relation.rowBytes, { isResult: true });
    yield* file.scatter(task, ios);
    file.free();
  }

  /** Of the change, and of the searches on `searchers` nodes, all but one of which find nothing. */
  bill({ through, entries }: RowChange, searchers: number, poolBytes: number): Bill {
    const { relation, cluster } = this;
    const { costs, pageBytes } = cluster;
    const others = entries.filter((name, at) => name !== through || entries.indexOf(name) !== at);
    const descents = [...(through === undefined ? [] : Array<string>(searchers).fill(through)), ...others];
    const searches = descents.map((name) => this.search(name));
    // The indexes share the pool from their roots down, and rows get what is left.
    const indexes = [...new Set(searches)];
    const indexBytes = sumOf(
      indexes,
      ({ index }) => pagesOfAllCopies(relation, index, pageBytes).bytesPerNode,
    );
    const poolPages = poolBytes / pageBytes / relation.copies / Math.max(1, indexes.length);
    const dataBytes =
      through === undefined ? pageBytes : pagesOfAllCopies(relation, undefined, pageBytes).bytesPerNode;
    const dataHits = Math.min(1, Math.max(0, poolBytes - indexBytes) / dataBytes);
    const pages = pagesOf(1, relation.rowBytes, pageBytes);
    const misses = sumOf(searches, ({ tree }) => tree.missesWith(poolPages)) + (1 - dataHits) * pages;
    return {
      instructions:
        sumOf(searches, (search) => search.descentInstructions) +
        costs.updateRow +
        entries.length * costs.updateIndexEntry,
      randomReads: (1 - (relation.cachedShare ?? 0)) * misses,
      forcedWrites: pages + entries.length + this.#extraIos(entries),
    };
  }

  #extraIos(entries: readonly string[]): number {
    const { logIos, deferredIos } = this.cluster.update;
    return logIos + (entries.length > 0 ? deferredIos : 0);
  }

  /** `position` is from 0 to 1, among the node's rows. */
  *#changeRow(task: Task, position: number): Steps {
    const { relation } = this;
    const { pageBytes } = this.cluster;
    const rows = shareOf(relation.rows, relation.nodes.length, relation.nodes.indexOf(task.node.id));
    const row = Math.max(0, Math.min(rows - 1, Math.floor(position * rows)));
    const first = Math.floor(row / rowsPerPage(relation.rowBytes, pageBytes));
    const end = first + pagesOf(1, relation.rowBytes, pageBytes);
    const file = task.node.layout.fragment(relation, this.copy);
    for (let page = first; page < end; page++) yield task.fetch(file, page, 'plain', end - page - 1);
    task.charge(task.costs.updateRow);
    for (let page = first; page < end; page++) yield* writeBack(task, file, page);
  }
}

function* writeBack(task: Task, file: Fragment, page: number): Steps {
  task.charge(task.costs.startIo);
  yield task.pay();
  yield file.diskOf(page).write(task.process, file.addressOf(page), 1);
}
