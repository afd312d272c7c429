import type { Random } from './random/random.js';

/** Four numbers for each row: least x, least y, greatest x, greatest y. A row with no geometry has four NaNs. */
export type Rectangles = Readonly<Float64Array>;

/** How rectangles lie on the unit square. Each side is uniform between 0 and its bound. */
export interface Scatter {
  readonly side: number;
  /** The rectangles in which the centres lie, and the rows in each. Left out, they lie anywhere. */
  readonly clusters?: { readonly side: number; readonly rows: number } | undefined;
}

type Corners = readonly [number, number, number, number];

const MAP: Corners = [0, 0, 1, 1];

/** The data of Lo and Ravishankar, "Spatial Hash-Joins": cluster after cluster, and all clipped to the map. */
export function drawRectangles(rows: number, { side, clusters }: Scatter, random: Random): Rectangles {
  const centredIn = ([minX, minY, maxX, maxY]: Corners, mostSide: number): Corners => {
    const [x, y] = [minX + random.next() * (maxX - minX), minY + random.next() * (maxY - minY)];
    const [dx, dy] = [(random.next() * mostSide) / 2, (random.next() * mostSide) / 2];
    return [Math.max(0, x - dx), Math.max(0, y - dy), Math.min(1, x + dx), Math.min(1, y + dy)];
  };
  const rectangles = new Float64Array(4 * rows);
  for (let row = 0, cluster = MAP; row < rows; row++) {
    if (clusters && row % clusters.rows === 0) cluster = centredIn(MAP, clusters.side);
    rectangles.set(centredIn(cluster, side), 4 * row);
  }
  return rectangles;
}
