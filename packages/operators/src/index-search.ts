import { InputError } from '@mixload/core';
import { findNamed, shareOf, type PagedFile } from '@mixload/core/internal';
import type { ClusterSpec, Index, Relation, Steps, Wait } from '@mixload/core';
import { BTree } from './machine/btree.js';
import { ReadAhead } from './runtime/read-ahead.js';
import type { Task } from './runtime/task.js';

/** One index of one copy of a relation, as the operators that read it use it. */
export class IndexSearch {
  readonly index: Index;
  readonly tree: BTree;

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly relation: Relation,
    private readonly copy: number,
    name: string,
  ) {
    this.index = findNamed(`index of ${relation.name}`, name, relation.indexes);
    if (this.index.global)
      throw new InputError(`index ${name} of ${relation.name} is global, and only joins can use one`);
    this.tree = new BTree(relation, this.index, cluster.pageBytes);
  }

  /** Whether a key tells which node holds its row. */
  get findsNode(): boolean {
    return this.relation.placement !== 'round-robin' && this.relation.placedBy === this.index.name;
  }

  get descentInstructions(): number {
    return this.tree.levels * this.tree.testsPerPage * this.cluster.costs.testIndexEntry;
  }

  /** Goes from the root to the leaf of the key at `position`, from 0 to 1. */
  *descend(task: Task, position: number): Steps {
    for (let level = 0; level < this.tree.levels; level++)
      yield this.fetch(task, this.tree.pageAt(level, position));
    task.charge(this.descentInstructions);
  }

  /** Reads every page, and tests each entry as a scan would its row: what a range costs in a hashed index. */
  *readWhole(task: Task, entries: number): Steps {
    const count = this.tree.pages;
    const file = this.#fileOn(task);
    const pages = new ReadAhead(task, {
      file,
      count,
      pageAt: (turn) => turn,
      hint: 'hate',
      isSequential: true,
    });
    for (let page = 0; page < count; page++) {
      yield pages.next();
      task.charge(shareOf(entries, count, page) * (task.costs.readRow + task.costs.testRow));
    }
  }

  fetch(task: Task, page: number): Wait {
    return task.fetch(this.#fileOn(task), page, 'love');
  }

  #fileOn(task: Task): PagedFile {
    return task.node.layout.fragment(this.relation, this.copy, this.index);
  }
}
