import { sumOf } from '@mixload/core';
import type { BTree } from '../../machine/btree.js';
import type { Bill } from '../../price.js';
import type { JoinIndex, Pool } from './join-index.js';
import { coldMisses, touchedBy, warmHits, type Visits } from './page-misses.js';

export interface LookupManner {
  readonly broadcastsOuter?: boolean;
  /** Whether rows are in order of key as they come to `forward`, and to `fetch`. */
  readonly forwardsInOrder?: boolean;
  readonly fetchesInOrder?: boolean;
}

/** Searches on one node, each of which finds so many neighbouring entries. */
interface Searches {
  readonly count: number;
  readonly entries: number;
  readonly coverage: number;
  readonly isInOrder: boolean;
}

const gcd = (a: number, b: number): number => (b === 0 ? a : gcd(b, a % b));

/** The searches that find something: on each key's own node, and on all that hold its rows. */
function hitsOf({ relation, matchesPerRow, findsNode }: JoinIndex, outerRows: number) {
  const fragments = relation.nodes.length;
  const each = Math.min(matchesPerRow, relation.rows);
  const coverage = Math.min(1, (outerRows * each) / Math.max(1, relation.rows));
  const over = (nodes: number) => ({
    count: (outerRows * Math.min(each, nodes)) / fragments,
    entries: Math.max(1, each / nodes),
    coverage,
  });
  return { atHome: over(1), atRows: over(findsNode ? 1 : fragments) };
}

/** The rows that one node gets from `Lookups.forward`. */
export const forwardedRows = (index: JoinIndex, outerRows: number) => hitsOf(index, outerRows).atRows.count;

/** The pages that one search reads, of those with so many entries each. Runs that cover all entries lie end to end. */
function spanOf({ entries, coverage }: Searches, perPage: number): number {
  const [whole, isDense] = [Math.round(entries), coverage > 1 - 1e-9 && Number.isInteger(perPage)];
  const step = isDense && Math.abs(entries - whole) < 1e-6 ? gcd(whole, perPage) : 1;
  return 1 + (entries - step) / perPage;
}

function treeVisits(index: JoinIndex, tree: BTree, searches: Searches, walksLeaves: boolean): Visits[] {
  return Array.from({ length: tree.levels }, (_, level) => {
    const pages = tree.pagesAt(level);
    const span = walksLeaves && level === tree.levels - 1 ? spanOf(searches, index.fragmentRows / pages) : 1;
    return { ...searches, count: searches.count * span, pages, isInOrder: searches.isInOrder || pages === 1 };
  });
}

function dataVisits({ index, unit, dataPages }: JoinIndex, searches: Searches): Visits {
  const span = index.clustered ? spanOf(searches, unit.rows) : searches.entries;
  return { ...searches, count: searches.count * span * unit.pages, pages: dataPages };
}

/** Index pages are evicted last, so rows get the frames that those leave. */
function missesOf({ cluster, relation }: JoinIndex, trees: readonly Visits[], data: Visits, pool: Pool) {
  const sets = [...trees, data];
  const takenFrames = sumOf(trees, (each) => (each.isInOrder ? touchedBy(each) / 2 : touchedBy(each, 0.5)));
  const cold =
    cluster.replacement === 'lru'
      ? coldMisses(sets, pool.pages)
      : [...coldMisses(trees, pool.pages), ...coldMisses([data], Math.max(0, pool.pages - takenFrames))];
  const hits = warmHits(sets, pool.isWarm ? pool.pages : 0, relation.copies);
  return cold.map((misses, at) => Math.max(0, misses - hits[at]!));
}

export function lookupBill(index: JoinIndex, outerRows: number, manner: LookupManner, pool: Pool): Bill {
  const { broadcastsOuter = false, forwardsInOrder = false, fetchesInOrder = false } = manner;
  const { costs } = index.cluster;
  const { clustered } = index.index;
  const { atHome, atRows } = hitsOf(index, outerRows);
  const ownRows = outerRows / index.nodes.length;
  const forwards = !broadcastsOuter && !index.findsNode;
  const fetchedRows = broadcastsOuter ? outerRows : forwards ? atRows.count : ownRows;
  // Under a broadcast to a relation that the key places, most searches find nothing to walk along.
  const walked = 1 + ((atRows.entries - 1) * atRows.count) / Math.max(fetchedRows, 1e-9);

  const trees: [BTree, Searches, walksLeaves: boolean][] = [];
  if (forwards)
    trees.push([
      index.isGlobal ? index.tree : index.map,
      { ...atHome, count: ownRows, isInOrder: forwardsInOrder },
      true,
    ]);
  if (!index.isGlobal)
    trees.push([
      index.tree,
      { ...atRows, count: fetchedRows, entries: walked, isInOrder: fetchesInOrder },
      !clustered,
    ]);
  const every = dataVisits(index, { ...atRows, isInOrder: false });
  // Equal keys that follow each other find their rows still there, if those fit.
  const staysCached = fetchesInOrder && every.count <= atRows.count * Math.max(index.unit.pages, pool.pages);
  const repeats = Math.max(1, (atRows.count * atRows.entries) / index.fragmentRows);
  const data = {
    ...every,
    count: every.count / (staysCached ? repeats : 1),
    isInOrder: fetchesInOrder && clustered && (staysCached || repeats < 1.5),
  };
  const misses = missesOf(
    index,
    trees.flatMap((each) => treeVisits(index, ...each)),
    data,
    pool,
  );
  // After its first page, a run of rows is read in sequence.
  const starts = atRows.count * (clustered ? 1 : atRows.entries);
  const sequentialReads = starts > 0 ? misses.at(-1)! * (1 - starts / every.count) : 0;
  const matches = atRows.count * atRows.entries;
  return {
    instructions:
      sumOf(trees, ([tree, { count }]) => count * tree.levels * tree.testsPerPage * costs.testIndexEntry) +
      (fetchedRows + (forwards ? ownRows : 0)) * costs.readRow +
      sumOf(trees, ([, , walksLeaves]) => (walksLeaves ? matches * costs.testIndexEntry : 0)) +
      matches * index.rowInstructions,
    sequentialReads,
    randomReads: sumOf(misses, (each) => each) - sequentialReads,
  };
}

export function fetchBill(index: JoinIndex, otherRows: number, pool: Pool): Bill {
  const { relation, cluster, nodes, leafPages, dataPages } = index;
  const { costs } = cluster;
  const { atRows } = hitsOf(index, otherRows);
  const touched = touchedBy(dataVisits(index, { ...atRows, isInOrder: true }));
  // Rows that were read as leaves end in the pool, but each miss on the way to them evicts the nearest.
  const uncached = Math.max(0, dataPages - pool.pages) / Math.max(1e-9, dataPages - touched);
  const misses = touched * (index.index.clustered ? Math.min(1, uncached) : 1);
  const share = pool.isWarm ? 0 : relation.nodes.length / nodes.length;
  return {
    instructions:
      (relation.rows * costs.readRow + otherRows * index.matchesPerRow * index.rowInstructions) /
      nodes.length,
    sequentialReads: share * leafPages,
    randomReads: share * misses,
  };
}
