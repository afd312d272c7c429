import type { ClusterSpec, Index, Relation } from '@mixload/core';
import type { PagedFile } from '@mixload/core/internal';
import { BTree } from '../../machine/btree.js';
import { Fragment, fragmentPages } from '../../machine/layout.js';
import type { Bill } from '../../price.js';
import { batchOf, type Batch } from '../../runtime/dealer.js';
import type { Task } from '../../runtime/task.js';
import { fetchBill, lookupBill, type LookupManner } from './index-bills.js';
import { permuted } from './permuted.js';

/** A key and a pointer; or two pointers. */
export const ENTRY_BYTES = 16;

/** The buffer pool that an estimate may count on, on each node. */
export interface Pool {
  readonly pages: number;
  /** Whether like queries have filled it. */
  readonly isWarm: boolean;
}

const NO_POOL: Pool = { pages: 0, isWarm: false };

/** By the fragment of their index, so that all queries share their pages. */
const maps = new WeakMap<Fragment, Fragment>();

/** An input that a join reads through an index. Its estimates are for the join's mean instance. */
export class JoinIndex {
  /** @internal */
  readonly tree: BTree;
  /** @internal A map from each row's key to its node: an entry for each row, split by key. */
  readonly map: BTree;
  /** @internal Of the largest fragment, and at least 1. */
  readonly fragmentRows: number;
  /** @internal */
  readonly dataPages: number;
  /** @internal */
  readonly unit: Batch;

  /** @internal */
  constructor(
    /** @internal */
    readonly cluster: ClusterSpec,
    readonly relation: Relation,
    private readonly copy: number,
    readonly index: Index,
    /** The nodes that the join runs on, by instance. */
    readonly nodes: readonly number[],
    /** As estimated: the rows that it fetches for each row of the other input, before its own selection. */
    readonly matchesPerRow: number,
    /** @internal To read and test a fetched row, at its scan's costs. */
    readonly rowInstructions: number,
  ) {
    const { pageBytes } = cluster;
    const fragments = relation.nodes.length;
    this.fragmentRows = Math.max(1, Math.ceil(relation.rows / fragments));
    this.dataPages = fragmentPages(relation, undefined, pageBytes);
    this.unit = batchOf(relation.rowBytes, pageBytes);
    this.tree = new BTree(relation, index, pageBytes);
    const pages = Math.min((relation.rows * ENTRY_BYTES) / pageBytes, fragments * this.dataPages);
    this.map = new BTree(relation, { ...index, clustered: false, hashed: false, pages }, pageBytes);
  }

  /** Whether a key tells which node holds its rows. */
  get findsNode(): boolean {
    const { nodes, placement, placedBy } = this.relation;
    return nodes.length === 1 || (placement !== 'round-robin' && placedBy === this.index.name);
  }

  /** Whether its entries point at rows on other nodes. */
  get isGlobal(): boolean {
    return this.index.global && !this.findsNode;
  }

  /** Equal for indexes that have the entries of each key on the same node. Undefined if those may be on any. */
  get split(): string | undefined {
    const { nodes, placement } = this.relation;
    if (nodes.length === 1) return String(nodes);
    return this.isGlobal || this.findsNode
      ? `${this.isGlobal ? 'hash' : placement} ${String(nodes)}`
      : undefined;
  }

  /** @internal Whether rows of equal keys lie on one node in both relations. */
  liesWith(other: JoinIndex): boolean {
    return this.findsNode && other.findsNode && this.split === other.split;
  }

  /** What `Leaves.entries` reads on each of the relation's nodes. A clustered index's leaves are the rows themselves. */
  get leafPages(): number {
    return this.index.clustered ? this.dataPages : this.tree.leafPages;
  }

  /** Of all that `Lookups` does, for so many outer rows in all. */
  estimateLookups(outerRows: number, manner: LookupManner, pool = NO_POOL): Bill {
    return lookupBill(this, outerRows, manner, pool);
  }

  /** Of `Leaves.entries` and `Leaves.fetch`, for so many rows of the other input in all. */
  estimateLeaves(otherRows: number, pool = NO_POOL): Bill {
    return fetchBill(this, otherRows, pool);
  }

  /** @internal The row that one of a node's entries points at. */
  rowOf(entry: number): number {
    const own = entry % this.fragmentRows;
    return this.index.clustered ? own : permuted(own, this.fragmentRows, 0);
  }

  /** @internal */
  dataOn({ node }: Task): Fragment {
    return node.layout.fragment(this.relation, this.copy);
  }

  /** @internal */
  treeOn({ node }: Task): Fragment {
    return node.layout.fragment(this.relation, this.copy, this.index);
  }

  /** @internal The catalog has no room set aside for a map, so the arm goes where the rows lie. */
  mapOn(task: Task): PagedFile {
    const [tree, data] = [this.treeOn(task), this.dataOn(task)];
    if (!maps.has(tree)) {
      const residentPages = Math.round((this.relation.cachedShare ?? 0) * this.map.pages);
      maps.set(tree, new Fragment(data.disks, data.addressOf(0), data.runPages, residentPages));
    }
    return maps.get(tree)!;
  }
}
