import { findNamed, type ClusterSpec, type Index, type Relation, type Steps, type Wait } from '@mixload/core';
import { BTree } from './machine/btree.js';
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

  fetch(task: Task, page: number): Wait {
    return task.fetch(task.node.layout.fragment(this.relation, this.copy, this.index), page, 'love');
  }
}
