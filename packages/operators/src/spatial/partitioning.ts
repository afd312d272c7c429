import { shareOf } from '@mixload/core/internal';
import { boxOf, finderOf, rowsIn } from './boxes.js';
import { Bucket, type Sides } from './bucket.js';
import { enlargeLeast, seedExtents } from './extents.js';
import { cutIntoRegions } from './regions.js';

/** The rows of one input that come to one instance, in their order, each with the buckets that it goes to. */
export class Arrivals {
  /** Row after row. */
  readonly buckets: number[] = [];
  /** Where each row's buckets start among those, and where the last one's end. */
  readonly starts = [0];

  get rows(): number {
    return this.starts.length - 1;
  }

  endRow(): void {
    this.starts.push(this.buckets.length);
  }
}

/** One instance's buckets, and its inner and outer rows. */
export interface Share {
  readonly buckets: readonly Bucket[];
  readonly arrivals: readonly [Arrivals, Arrivals];
}

export interface Partitioning {
  readonly shares: readonly Share[];
  /** Outer rows that fall in no bucket, and the copies beyond the first of those that fall in several. */
  readonly filteredRows: number;
  readonly copiedRows: number;
}

/** Where every row goes. It depends on the rectangles and their order alone, so many queries can share it. */
export function partition(sides: Sides, instances: number, bucketsEach: number): Partitioning {
  const { inner } = sides;
  const rows = rowsIn(inner).filter((row) => !Number.isNaN(inner[4 * row]));
  const shares = cutIntoRegions(inner, rows, instances).map((own, at) => {
    const share = assignInner(sides, own, bucketsEach);
    // Rows with no geometry come too, and go no further.
    const [arrivals] = share.arrivals;
    while (arrivals.rows < shareOf(inner.length / 4, instances, at)) arrivals.endRow();
    return share;
  });
  return { shares, ...copyOuter(sides, shares) };
}

function assignInner(sides: Sides, rows: Uint32Array, count: number): Share {
  const extents = seedExtents(sides.inner, rows, count);
  const buckets = extents.map((extent) => new Bucket(sides, extent));
  const arrivals = new Arrivals();
  for (const row of rows) {
    const at = enlargeLeast(extents, boxOf(sides.inner, row)!);
    buckets[at]!.innerRows.push(row);
    arrivals.buckets.push(at);
    arrivals.endRow();
  }
  return { buckets, arrivals: [arrivals, new Arrivals()] };
}

/** A lone instance gets every row. Among several, a row goes once to each that has a bucket for it. */
function copyOuter({ outer, predicate }: Sides, shares: readonly Share[]) {
  const targets = shares.flatMap(({ buckets, arrivals: [, arrivals] }) =>
    buckets.map((bucket, at) => ({ ...bucket.extent, bucket, at, arrivals })),
  );
  const find = finderOf(
    targets.filter(({ bucket }) => bucket.innerRows.length > 0),
    predicate,
  );
  let [filteredRows, copiedRows] = [0, 0];
  for (let row = 0; row < outer.length / 4; row++) {
    const box = boxOf(outer, row);
    const hits = find(box);
    for (const { bucket, at, arrivals } of hits) {
      bucket.outerRows.push(row);
      arrivals.buckets.push(at);
    }
    for (const { arrivals } of hits) if (arrivals.starts.at(-1)! < arrivals.buckets.length) arrivals.endRow();
    if (hits.length > 0) copiedRows += hits.length - 1;
    else if (box) filteredRows++;
    if (hits.length === 0 && shares.length === 1) shares[0]!.arrivals[1].endRow();
  }
  return { filteredRows, copiedRows };
}
