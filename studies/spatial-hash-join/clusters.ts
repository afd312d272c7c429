import type { RectangleSource } from 'mixload';
import { drawRectangles, Random, type Rectangles } from 'mixload/core';
import RBush from 'rbush';
import { around, boxesOf } from './trees.js';

/** Inner rows × outer rows × this² is the paper's 70,000 pairs. */
const SIDE = 0.0042;
const CLUSTER_ROWS = 200;

export interface Data {
  readonly rows: number;
  readonly rectangles: Options;
}

interface Options {
  readonly clusterSide: number;
  readonly seed: string;
  /** The share of the clusters that are drawn again if they touch one of these other data's. */
  readonly avoid?: Data & { readonly share: number };
}

const made = new Map<string, Rectangles>();

export function rectanglesOf(data: Data): Rectangles {
  const key = JSON.stringify([data.rows, data.rectangles]);
  if (!made.has(key)) made.set(key, draw(data));
  return made.get(key)!;
}

function draw({ rows, rectangles: { clusterSide, seed, avoid } }: Data): Rectangles {
  const random = new Random(Number(seed));
  const scatter = { side: SIDE, clusters: { side: clusterSide, rows: CLUSTER_ROWS } };
  if (!avoid?.share) return drawRectangles(rows, scatter, random);
  const others = boxesOf(rectanglesOf(avoid));
  const taken = new RBush();
  while (others.length > 0) taken.insert(around(others.splice(0, CLUSTER_ROWS)));
  const rectangles = new Float64Array(4 * rows);
  for (let row = 0; row < rows;) {
    const cluster = drawRectangles(CLUSTER_ROWS, scatter, random);
    if (taken.collides(around(boxesOf(cluster))) && random.next() < avoid.share) continue;
    rectangles.set(cluster, 4 * row);
    row += CLUSTER_ROWS;
  }
  return rectangles;
}

/** The product's clustered rectangles, in a form that the baselines can ask for too, and that can shun others. */
export default {
  kind: 'rectangles',
  name: 'clusters',
  create: ({ options, rows }) => rectanglesOf({ rows, rectangles: options }),
} satisfies RectangleSource<Options>;
