import { Random, type Rectangles } from '@mixload/core';
import { boxOf, stretch, type Box } from './boxes.js';
import { sampleOfRows } from './selection.js';

const SAMPLES_PER_BUCKET = 10;

const pointAt = (x: number, y: number): Box => ({ minX: x, minY: y, maxX: x, maxY: y });

/**
 * The points at which buckets start. The first rows of a sample each begin a cluster, and each later one moves
 * the nearest centre to the mean of its members. The same rows always give the same sample.
 */
export function seedExtents(rectangles: Rectangles, rows: Uint32Array, buckets: number): Box[] {
  const random = new Random(1).stream('buckets');
  const size = Math.min(rows.length, SAMPLES_PER_BUCKET * buckets);
  const centres: { x: number; y: number; members: number }[] = [];
  for (const at of random.sample([...sampleOfRows(rows.length, size, random)], size)) {
    const { minX, minY, maxX, maxY } = boxOf(rectangles, rows[at]!)!;
    const [x, y] = [(minX + maxX) / 2, (minY + maxY) / 2];
    if (centres.length < buckets) {
      centres.push({ x, y, members: 1 });
      continue;
    }
    const distanceOf = (centre: { x: number; y: number }) => (centre.x - x) ** 2 + (centre.y - y) ** 2;
    const nearest = centres.reduce((a, b) => (distanceOf(b) < distanceOf(a) ? b : a));
    nearest.members++;
    nearest.x += (x - nearest.x) / nearest.members;
    nearest.y += (y - nearest.y) / nearest.members;
  }
  return centres.map(({ x, y }) => pointAt(x, y));
}

/**
 * Stretches the extent whose area grows least over the box, and says which. A tie goes to the one whose sides grow
 * least, since points on one line add no area to any, and then to the smaller.
 */
export function enlargeLeast(extents: readonly Box[], box: Box): number {
  let best = 0;
  let [leastGrowth, leastStretch, leastArea] = [Infinity, Infinity, Infinity];
  for (let at = 0; at < extents.length; at++) {
    const { minX, minY, maxX, maxY } = extents[at]!;
    const width = Math.max(maxX, box.maxX) - Math.min(minX, box.minX);
    const height = Math.max(maxY, box.maxY) - Math.min(minY, box.minY);
    const area = (maxX - minX) * (maxY - minY);
    const growth = width * height - area;
    if (growth > leastGrowth) continue;
    const sides = width - (maxX - minX) + (height - (maxY - minY));
    if ((growth - leastGrowth || sides - leastStretch || area - leastArea) < 0)
      [best, leastGrowth, leastStretch, leastArea] = [at, growth, sides, area];
  }
  stretch(extents[best]!, box);
  return best;
}
