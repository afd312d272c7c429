import type { Random, Relation } from '@mixload/core';

const runningTotals = new WeakMap<readonly number[], readonly number[]>();

/** The copy of a relation that one query reads. It takes one draw, whatever their popularity. */
export function pickCopy({ copies, popularity }: Relation, random: Random): number {
  if (!popularity) return random.below(copies);
  let totals = runningTotals.get(popularity);
  if (!totals) {
    let total = 0;
    runningTotals.set(popularity, (totals = popularity.map((weight) => (total += weight))));
  }
  const point = random.next() * totals.at(-1)!;
  let [low, high] = [0, copies - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (point < totals[middle]!) high = middle;
    else low = middle + 1;
  }
  return low;
}
