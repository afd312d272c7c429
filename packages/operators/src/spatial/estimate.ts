import type { Costs } from '@mixload/core';
import { BUILD, PROBE } from '../keys/lot.js';
import type { Bill } from '../price.js';
import type { BucketSizes } from './bucket-sizes.js';
import { assignInstructions, insertInstructions, searchInstructions } from './costs.js';
import type { Pairing } from './pairing.js';

/**
 * The area of an instance's extents over that of its region, on uniform points. They grow into each other, but with
 * few rows leave gaps. The paper has no formula; this is fitted to 2 to 100 buckets of 5 rows or more.
 */
const coverOf = (buckets: number, rowsEach: number) =>
  (1 + 0.027 * Math.sqrt(buckets - 1)) * Math.max(0, (rowsEach - 1) / (rowsEach + 1)) ** 3;

/** The largest of the inner rows near a tile's edges stick out by this many mean sides. Fitted with the above. */
const OVERHANG = 1.5;

/** One instance's work, but for making its results. */
export interface SpatialEstimate extends Required<Pick<Bill, 'instructions' | 'tempWrites' | 'tempReads'>> {
  /** By input: the rows that come, the work as they do, and the pages written. */
  readonly phases: readonly {
    readonly rows: number;
    readonly instructions: number;
    readonly pages: number;
  }[];
}

/** How many of so many equal square tiles an outer row goes to, if it lies among the inner rows at all. */
function hitsOf({ spread, predicate }: Pairing, tiles: number, cover = 1): number {
  const [inner, outer] = spread.sides;
  const across = Math.sqrt(tiles);
  return [0, 1].reduce((hits, axis) => {
    // An outer row's width helps it to touch a tile, and hinders it to fit in one.
    const reach = OVERHANG * inner![axis]! + (predicate === 'intersects' ? 1 : -1) * outer![axis]!;
    return hits * Math.max(0, Math.min(across, Math.sqrt(cover) + (across - 1) * reach));
  }, 1);
}

/** On evenly spread rectangles, from the rows expected of each input in all. */
export function estimateSpatial(
  { costs, sizes, pairing }: { costs: Costs; sizes: BucketSizes; pairing: Pairing },
  [allInner = 0, allOuter = 0]: readonly number[],
  degree: number,
  pages: number,
): SpatialEstimate {
  const { shares } = pairing.spread;
  const innerRows = (shares[BUILD] * allInner) / degree;
  const buckets = Math.max(1, Math.min(innerRows, sizes.bucketsFor(Math.ceil(allInner / degree), pages)));
  const nearRows = (shares[PROBE] * allOuter) / degree;
  const outerRows = nearRows * hitsOf(pairing, degree * buckets, coverOf(buckets, innerRows / buckets));
  const arriving = [allInner / degree, degree > 1 ? nearRows * hitsOf(pairing, degree) : allOuter];

  const [innerPages, outerPages] = [innerRows, outerRows].map((rows, input) => {
    const [unitPages, filePages] = [sizes.filePages(1, input), sizes.filePages(rows, input)];
    // Each bucket's last page is half empty, unless a page holds only one row.
    return Math.min(rows * unitPages, filePages + (buckets - 1) / 2);
  }) as [number, number];
  const fits = innerPages <= pages && sizes.pagesFor(innerRows) <= pages;
  const loads = fits ? 1 : Math.ceil(innerRows / buckets / sizes.treeRowsIn(pages));
  const treeRows = innerRows / buckets / loads;
  const building = innerRows * insertInstructions(costs, treeRows);
  const probing = loads * outerRows * searchInstructions(costs, treeRows);
  const [inner, outer] = arriving.map((rows) => rows * assignInstructions(costs, buckets)) as [
    number,
    number,
  ];
  const phases = [
    {
      instructions: inner + innerRows * costs.writeRow + (fits ? building : 0),
      pages: fits ? 0 : innerPages,
    },
    { instructions: outer + (fits ? probing : outerRows * costs.writeRow), pages: fits ? 0 : outerPages },
  ].map((phase, input) => ({ ...phase, rows: arriving[input]! }));
  const taking = phases[BUILD]!.instructions + phases[PROBE]!.instructions;
  if (fits) return { phases, instructions: taking, tempWrites: { pages: 0 }, tempReads: { pages: 0 } };

  // A bucket is written once it has its share of memory in whole pages, one of them part-filled. As it waits for
  // memory to fill, it grows by about a third. The end adds a write.
  const sharePages = (pages / buckets + Math.floor(pages / buckets)) / 2;
  const runPages = (4 / 3) * Math.max(sizes.bufferPages, sharePages - 1);
  const writesOf = (filePages: number) =>
    Math.min(filePages, Math.max(buckets, filePages / runPages + buckets / 2));
  const readsEach = Math.max(1, outerPages / buckets / sizes.readPagesBeside(treeRows, pages) + 0.5);
  const reads = buckets * loads * (1 + readsEach);
  return {
    phases,
    instructions: taking + building + probing + (innerRows + loads * outerRows) * costs.readRow,
    tempWrites: { pages: innerPages + outerPages, requests: writesOf(innerPages) + writesOf(outerPages) },
    tempReads: { pages: innerPages + loads * outerPages, requests: reads, seeks: 2 * buckets * loads },
  };
}
