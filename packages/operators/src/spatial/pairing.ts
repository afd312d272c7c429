import { sumOf, type Rectangles } from '@mixload/core';
import { boxesOf, finderOf, rowsIn, stretch, type Box, type SpatialPredicate } from './boxes.js';
import type { Sides } from './bucket.js';
import { partition, type Partitioning } from './partitioning.js';

/** What an optimizer would know of where the rows lie. */
export interface Spread {
  /** Of the inner rows, those with a geometry; of the outer, those that match the box around all of them. */
  readonly shares: readonly [number, number];
  /** The mean width and height of those, by input, over the box's. */
  readonly sides: readonly (readonly number[])[];
}

/** Grants and degrees that differ from query to query seldom make more. */
const PARTITIONINGS_KEPT = 8;

const known = new WeakMap<Rectangles, WeakMap<Rectangles, Partial<Record<SpatialPredicate, Pairing>>>>();

/** All that follows from two inputs' rectangles alone. It is worked out once, and lasts as long as they do. */
export class Pairing implements Sides {
  /** Counted with one tree and no buckets. Plans need it before the run, which is then held to it. */
  readonly pairs: number;
  readonly rowsWithoutGeometry: number;
  readonly spread: Spread;
  readonly #partitionings = new Map<string, Partitioning>();

  static of(inner: Rectangles, outer: Rectangles, predicate: SpatialPredicate): Pairing {
    if (!known.has(inner)) known.set(inner, new WeakMap());
    const byOuter = known.get(inner)!;
    if (!byOuter.has(outer)) byOuter.set(outer, {});
    return (byOuter.get(outer)![predicate] ??= new Pairing(inner, outer, predicate));
  }

  private constructor(
    readonly inner: Rectangles,
    readonly outer: Rectangles,
    readonly predicate: SpatialPredicate,
  ) {
    const [inners, outers] = [boxesOf(inner, rowsIn(inner)), boxesOf(outer, rowsIn(outer))];
    const find = finderOf(inners, predicate);
    this.pairs = sumOf(outers, (box) => find(box).length);
    this.rowsWithoutGeometry = (inner.length + outer.length) / 4 - inners.length - outers.length;

    const map = inners.reduce(stretch, { minX: Infinity, minY: Infinity, maxX: -Infinity, maxY: -Infinity });
    const findMap = finderOf([map], predicate);
    const near = outers.filter((box) => findMap(box).length > 0);
    this.spread = {
      shares: [inners.length / (inner.length / 4) || 0, near.length / (outer.length / 4) || 0],
      sides: [meanSides(inners, map), meanSides(near, map)],
    };
  }

  partitioned(instances: number, bucketsEach: number): Partitioning {
    const [kept, key] = [this.#partitionings, `${instances} ${bucketsEach}`];
    const partitioning = kept.get(key) ?? partition(this, instances, bucketsEach);
    kept.delete(key);
    kept.set(key, partitioning);
    if (kept.size > PARTITIONINGS_KEPT) kept.delete(kept.keys().next().value!);
    return partitioning;
  }
}

const meanSides = (boxes: readonly Box[], map: Box) =>
  [(box: Box) => box.maxX - box.minX, (box: Box) => box.maxY - box.minY].map(
    (sideOf) =>
      sumOf(boxes, (box) => Math.min(1, sideOf(box) / sideOf(map) || 0)) / Math.max(1, boxes.length),
  );
