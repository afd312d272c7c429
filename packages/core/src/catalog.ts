import { pagesOf, type ClusterSpec } from './cluster.js';
import { axesOf, type Grid, type GridAxis } from './grid.js';
import { InputError, within } from './input/input-error.js';
import { apportion, type KeyCounts, type KeyOrder } from './keys.js';
import type { Rectangles } from './rectangles.js';

export interface Index {
  readonly name: string;
  /** Whether the relation's rows lie in this index's order. */
  readonly clustered: boolean;
  /** Whether its entries lie in the order of their keys' hashes, so that one key takes a page and a range all. */
  readonly hashed: boolean;
  /** Whether its entries are split among the nodes by their key, and point at rows on any. Otherwise each node indexes its own. */
  readonly global: boolean;
  /** Over all the relation's nodes. */
  readonly pages: number;
  /** Where its keys lie, if it is one of a `magic-grid`'s. */
  readonly axis?: GridAxis | undefined;
}

export interface Relation {
  readonly name: string;
  readonly rows: number;
  readonly rowBytes: number;
  /** Each query picks one of this many like relations, so that it does not find the last one's pages. */
  readonly copies: number;
  /** A weight for each copy, if queries favour some. */
  readonly popularity?: readonly number[] | undefined;
  /** The part of its pages, and of its indexes', that is always in memory and takes none of a node's. */
  readonly cachedShare?: number | undefined;
  /** The nodes that hold equal shares of the rows. */
  readonly nodes: readonly number[];
  /** Which of each node's disks hold it; all if undefined. */
  readonly disks: readonly number[] | undefined;
  readonly placement: 'hash' | 'range' | 'round-robin' | 'magic-grid';
  /** The index whose key decides a row's node, so that selections through it need not visit every node. None in a grid. */
  readonly placedBy: string | undefined;
  readonly indexes: Readonly<Record<string, Index>>;
  /** Of the join key. They add up to `rows`. Undefined if no key is frequent enough to matter. */
  readonly keys: KeyCounts | undefined;
  readonly order: KeyOrder;
  /** One for each row, for spatial joins. */
  readonly rectangles?: Rectangles | undefined;
}

export interface RelationOptions extends Partial<Omit<Relation, 'name' | 'rows' | 'indexes'>> {
  readonly name: string;
  readonly rows: number;
  readonly indexes?: Readonly<
    Record<string, Partial<Pick<Index, 'clustered' | 'hashed' | 'global'>> & { readonly bytes?: number }>
  >;
  /** It makes the placement `magic-grid`. */
  readonly grid?: Grid;
}

/** A key and a pointer. */
const INDEX_ENTRY_BYTES = 16;

/**
 * A relation with the defaults filled in: one copy, hashed over all the nodes that have disks, by the key of
 * its clustered index or else of its first local one.
 */
export function defineRelation(cluster: ClusterSpec, options: RelationOptions): Relation {
  const { name, rows, rowBytes = cluster.rowBytes, copies = 1, placement = 'hash', grid } = options;
  const { rectangles } = options;
  if (rectangles && rectangles.length !== 4 * rows)
    throw new InputError(`got ${rows}, but there are ${rectangles.length / 4} rectangles`, ['rows']);
  const nodes = options.nodes ?? cluster.nodes.flatMap((node, id) => (node.disk.count > 0 ? [id] : []));
  const axes = grid && within(['grid'], () => axesOf(grid, rows, nodes));
  const indexes = Object.entries(options.indexes ?? {}).map(([name, index]) => {
    const { clustered = false, hashed = cluster.hashedIndexes ?? false, global = false, bytes } = index;
    if (global && (clustered || name === options.placedBy || axes?.has(name))) {
      const problem = 'a global index lies apart from the rows, so it can neither cluster nor place them';
      throw new InputError(problem, ['indexes', name, 'global']);
    }
    // A clustered index needs an entry for each page; any other, one for each row.
    const entries = clustered ? pagesOf(rows, rowBytes, cluster.pageBytes) : rows;
    const pages = Math.max(1, Math.ceil((bytes ?? entries * INDEX_ENTRY_BYTES) / cluster.pageBytes));
    return [name, { name, clustered, hashed, global, pages, axis: axes?.get(name) }] as const;
  });
  const local = indexes.filter(([, index]) => !index.global);
  const placedBy = options.placedBy ?? (local.find(([, index]) => index.clustered) ?? local[0])?.[0];
  return {
    name,
    rows,
    rowBytes,
    copies,
    popularity: options.popularity,
    cachedShare: options.cachedShare,
    nodes,
    disks: options.disks,
    placement: grid ? 'magic-grid' : placement,
    placedBy: grid ? undefined : placedBy,
    indexes: Object.fromEntries(indexes),
    keys: options.keys && apportion(rows, options.keys),
    order: options.order ?? 'random',
    rectangles,
  };
}
