import { apportion, sumOf, type KeyCounts, Random } from '@mixload/core';

export const rowsOf = (counts: KeyCounts) => sumOf(counts, (count) => count);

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
  const order = random.sample([...counts.keys()], counts.length);
  const shares = apportion(
    rows,
    order.map((key) => counts[key]!),
  );
  const sample = new Float64Array(counts.length);
  order.forEach((key, at) => (sample[key] = shares[at]!));
  return sample;
}

/** The keys of the result of joining rows with these keys. */
export function joined(inputs: readonly KeyCounts[]): KeyCounts {
  const [shortest, ...others] = inputs.toSorted((a, b) => a.length - b.length);
  return others.reduce((product, other) => product.map((count, key) => count * other[key]!), shortest!);
}
