import { sumOf } from '@mixload/core';

/** What a row cost to hash, in a table of so many. */
export interface TableTiming {
  readonly rows: number;
  readonly cost: number;
}

const STEPS_PER_DOUBLING = 8;

/**
 * The curve of `largeTables` through the smallest table's cost, with the least squared relative error at the others.
 * For a given half-way size it is linear in its factor, so only that size is searched for.
 */
export function fitTableCurve([smallest, ...others]: readonly TableTiming[]) {
  const base = smallest!.cost;
  let best = { factor: 1, rows: others[0]!.rows, error: Infinity };
  for (let rows = smallest!.rows; rows <= others.at(-1)!.rows; rows *= 2 ** (1 / STEPS_PER_DOUBLING)) {
    const points = others.map((each) => ({
      x: each.rows / (each.rows + rows) / each.cost,
      y: 1 - base / each.cost,
    }));
    const rise = Math.max(0, sumOf(points, ({ x, y }) => x * y) / sumOf(points, ({ x }) => x * x));
    const error = sumOf(points, ({ x, y }) => (rise * x - y) ** 2);
    if (error < best.error) best = { factor: 1 + rise / base, rows, error };
  }
  return { factor: best.factor, rows: best.rows };
}
