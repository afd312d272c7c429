import { shareOf, sumOf, type Rectangles } from '@mixload/core';

/**
 * Cuts rows into equal shares of neighbours, as a k-d tree does: by their centres, across the longer side each time.
 * Each share keeps the order of the rows.
 */
export function cutIntoRegions(rectangles: Rectangles, rows: Uint32Array, regions: number): Uint32Array[] {
  if (regions === 1) return [rows.toSorted()];
  const centreOf = (row: number, axis: number) => rectangles[4 * row + axis]! + rectangles[4 * row + axis + 2]!;
  const spanOf = (axis: number) =>
    rows.reduce((most, row) => Math.max(most, centreOf(row, axis)), -Infinity) -
    rows.reduce((least, row) => Math.min(least, centreOf(row, axis)), Infinity);
  const axis = spanOf(1) > spanOf(0) ? 1 : 0;
  const sorted = rows.toSorted((a, b) => centreOf(a, axis) - centreOf(b, axis));
  const half = regions >> 1;
  const cut = sumOf(Array(half).keys(), (at) => shareOf(rows.length, regions, at));
  return [
    ...cutIntoRegions(rectangles, sorted.subarray(0, cut), half),
    ...cutIntoRegions(rectangles, sorted.subarray(cut), regions - half),
  ];
}
