import { sumOf, type Rectangles } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';

/**
 * Cuts rows into equal shares of neighbours, as a k-d tree does: by their centres, across the longer side each time.
 * Each share keeps the order of the rows.
 */
export function cutIntoRegions(rectangles: Rectangles, rows: Uint32Array, regions: number): Uint32Array[] {
  if (regions === 1) return [rows.toSorted()];
  const [across, up] = [0, 1].map((axis) =>
    new Float64Array(rows).map((row) => rectangles[4 * row + axis]! + rectangles[4 * row + axis + 2]!),
  );
  const centres = spanOf(up!) > spanOf(across!) ? up! : across!;
  const half = regions >> 1;
  const cut = sumOf(Array(half).keys(), (at) => shareOf(rows.length, regions, at));
  // Numbers sort many times faster than rows with a comparison. Rows on the border make up the first share.
  const border = centres.toSorted()[cut] ?? Infinity;
  const ordered = new Uint32Array([
    ...rows.filter((_, at) => centres[at]! < border),
    ...rows.filter((_, at) => centres[at] === border),
    ...rows.filter((_, at) => centres[at]! > border),
  ]);
  return [
    ...cutIntoRegions(rectangles, ordered.subarray(0, cut), half),
    ...cutIntoRegions(rectangles, ordered.subarray(cut), regions - half),
  ];
}

const spanOf = (values: Float64Array) =>
  values.reduce((a, b) => Math.max(a, b), -Infinity) - values.reduce((a, b) => Math.min(a, b), Infinity);
