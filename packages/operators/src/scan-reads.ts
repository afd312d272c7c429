import { pagesOf, type Relation, type Sizing } from '@mixload/core';
import type { IndexSearch } from './index-search.js';
import { fragmentPages } from './machine/layout.js';
import { batchOf } from './runtime/dealer.js';

/** What a scan asks of one node. */
interface Asked {
  readonly relation: Relation;
  readonly search: IndexSearch | undefined;
  readonly loops: number;
  /** Over all loops. */
  readonly rows: number;
}

/** The pages that one instance of a scan is expected to get from disk. */
export function scanReadsOf(
  { relation, search, loops, rows }: Asked,
  { poolBytes = 0, keptBytes = 0 }: Sizing,
  pageBytes: number,
): { sequential: number; random: number } {
  const uncached = 1 - (relation.cachedShare ?? 0);
  if (uncached === 0) return { sequential: 0, random: 0 };
  const filePages = fragmentPages(relation, undefined, pageBytes);
  // Later loops find the pages of earlier ones, if the pool can hold the file.
  const once = (pages: number, file: number) =>
    loops > 1 && file * pageBytes <= poolBytes ? Math.min(pages, file) : pages;

  // Of what earlier queries left, the index has its part first. Pages that are always cached take none.
  const keptPages = keptBytes / pageBytes / uncached;
  // A hashed index is read whole, like a file, and so is not kept.
  const tree = search?.index.hashed === false ? search.tree : undefined;
  const treeHits = tree ? Math.min(1, keptPages / relation.copies / tree.pages) : 0;
  const dataPages = Math.max(0, keptPages - relation.copies * (tree?.pages ?? 0));
  const hitsIn = (pages: number) => Math.min(1, pages / relation.copies / filePages || 0);
  const missesEach = search ? search.tree.missesWith(tree ? keptPages / relation.copies : 0) : 0;
  const descents = search ? once(loops * missesEach, (1 - treeHits) * search.tree.pages) : 0;

  if (!search || search.index.clustered) {
    const runPages = pagesOf(rows / loops, relation.rowBytes, pageBytes);
    // Of a file that is only partly there, each page is evicted just before its turn. Ranges start anywhere.
    const wholePages = Math.floor(dataPages / runPages) * runPages;
    const hits = hitsIn(search && wholePages > 0 ? dataPages : wholePages);
    const pages = uncached * (1 - hits) * once(loops * runPages, filePages);
    // The arm must go to where each range begins.
    const starts = search && runPages > 0 ? pages / runPages : 0;
    return { sequential: pages - starts, random: starts + uncached * descents };
  }
  const fetches = rows * batchOf(relation.rowBytes, pageBytes).pages;
  const misses = Math.min(
    randomMisses(fetches, filePages, poolBytes / pageBytes),
    fetches * (1 - hitsIn(dataPages)),
  );
  if (!tree) return { sequential: uncached * search.tree.pages, random: uncached * misses };
  const leaves = ((1 - treeHits) * search.index.pages * rows) / Math.max(1, relation.rows);
  return { sequential: 0, random: uncached * (descents + leaves + misses) };
}

/** The reads that random fetches cause in a cold LRU pool: Cardenas's count until it is full, and a steady rate after. */
function randomMisses(fetches: number, filePages: number, poolPages: number): number {
  const touched = filePages * (1 - (1 - 1 / filePages) ** fetches);
  if (touched <= poolPages) return touched;
  const untilFull = Math.log1p(-poolPages / filePages) / Math.log1p(-1 / filePages);
  return poolPages + (fetches - untilFull) * (1 - poolPages / filePages);
}
