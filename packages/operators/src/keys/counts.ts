import { type KeyCounts, Random } from '@mixload/core';
import { apportion } from '@mixload/core/internal';

// Each query walks its keys many times, and plain loops are several times quicker than a typed array's methods.

export function rowsOf(counts: KeyCounts): number {
  let rows = 0;
  for (let key = 0; key < counts.length; key++) rows += counts[key]!;
  return rows;
}

/** The counts at these places. Past the end they are 0. */
export function picked(counts: KeyCounts, places: ArrayLike<number>): Float64Array {
  const own = new Float64Array(places.length);
  for (let at = 0; at < own.length; at++) if (places[at]! < counts.length) own[at] = counts[places[at]!]!;
  return own;
}

/** The same keys in the same proportions, over another number of rows. */
export function scaled(counts: KeyCounts, rows: number): KeyCounts {
  return rowsOf(counts) === rows ? counts : apportion(rows, counts);
}

/** The keys of a selection on another column, worked out if they are ever asked for. */
export function sampleOf(
  counts: KeyCounts | undefined,
  rows: number,
  random: Random,
): () => KeyCounts | undefined {
  if (!counts) return () => undefined;
  const seed = random.nextSeed();
  let sample: KeyCounts | undefined;
  return () => (sample ??= sampled(counts, rows, new Random(seed)));
}

/** Which keys round up is random, or two selections would agree. */
function sampled(counts: KeyCounts, rows: number, random: Random): KeyCounts {
  if (rowsOf(counts) === rows) return counts;
  const keys = [];
  for (let key = 0; key < counts.length; key++) keys.push(key);
  const order = random.sample(keys, keys.length);
  const shares = apportion(rows, picked(counts, order));
  const sample = new Float64Array(counts.length);
  for (let at = 0; at < order.length; at++) sample[order[at]!] = shares[at]!;
  return sample;
}

/** The keys of the result of joining rows with these keys. */
export function joined(inputs: readonly KeyCounts[]): KeyCounts {
  const [shortest, ...others] = inputs.toSorted((a, b) => a.length - b.length);
  if (others.length === 0) return shortest!;
  const product = new Float64Array(shortest!);
  for (const other of others) for (let key = 0; key < product.length; key++) product[key]! *= other[key]!;
  return product;
}
