import { Random, type Rectangles } from '@mixload/core';

/** The rectangles of a selection on another column, in their order, worked out if they are ever asked for. */
export function selectionOf(
  all: Rectangles | undefined,
  rows: number,
  random: Random,
): (() => Rectangles) | undefined {
  if (!all) return undefined;
  // The very same array, so that what is known of it serves every query.
  if (4 * rows === all.length) return () => all;
  const seed = random.nextSeed();
  let selected: Rectangles | undefined;
  return () => (selected ??= selectFrom(all, rows, new Random(seed)));
}

function selectFrom(all: Rectangles, rows: number, random: Random): Rectangles {
  const selected = new Float64Array(4 * rows);
  Uint32Array.from(sampleOfRows(all.length / 4, rows, random))
    .sort()
    .forEach((row, at) => selected.set(all.subarray(4 * row, 4 * row + 4), 4 * at));
  return selected;
}

/** So many different numbers below `rows`, by Floyd's method, whose time does not grow with `rows`. */
export function sampleOfRows(rows: number, count: number, random: Random): Set<number> {
  const sample = new Set<number>();
  for (let last = rows - count; last < rows; last++) {
    const row = random.below(last + 1);
    sample.add(sample.has(row) ? last : row);
  }
  return sample;
}
