import type { Rectangles } from '@mixload/core';
import RBush from 'rbush';

/** As rbush takes it. Naming its own type would have every user install its declarations. */
export interface Box {
  minX: number;
  minY: number;
  maxX: number;
  maxY: number;
}

/** What an inner rectangle must do to an outer one. Edges belong to their rectangle. */
export type SpatialPredicate = 'intersects' | 'contains';

/** Undefined for a row with no geometry. */
export function boxOf(rectangles: Rectangles, row: number): Box | undefined {
  const at = 4 * row;
  if (Number.isNaN(rectangles[at])) return undefined;
  return {
    minX: rectangles[at]!,
    minY: rectangles[at + 1]!,
    maxX: rectangles[at + 2]!,
    maxY: rectangles[at + 3]!,
  };
}

/** Those of the rows that have one. */
export function boxesOf(rectangles: Rectangles, rows: Iterable<number>): Box[] {
  const boxes: Box[] = [];
  for (const row of rows) {
    const box = boxOf(rectangles, row);
    if (box) boxes.push(box);
  }
  return boxes;
}

export const rowsIn = (rectangles: Rectangles) => new Uint32Array(rectangles.length / 4).map((_, row) => row);

export function stretch(extent: Box, box: Box): Box {
  extent.minX = Math.min(extent.minX, box.minX);
  extent.minY = Math.min(extent.minY, box.minY);
  extent.maxX = Math.max(extent.maxX, box.maxX);
  extent.maxY = Math.max(extent.maxY, box.maxY);
  return extent;
}

const contains = (a: Box, b: Box) =>
  a.minX <= b.minX && a.minY <= b.minY && b.maxX <= a.maxX && b.maxY <= a.maxY;

/** Loads an R-tree, and gives the way to find which of its items match an outer rectangle. */
export function finderOf<Item extends Box>(items: readonly Item[], predicate: SpatialPredicate) {
  const tree = new RBush<Item>().load(items);
  return (box: Box | undefined): Item[] => {
    if (!box) return [];
    if (predicate === 'intersects') return tree.search(box);
    // What contains it contains its corner, and a point touches the fewest nodes.
    return tree.search({ ...box, maxX: box.minX, maxY: box.minY }).filter((item) => contains(item, box));
  };
}
