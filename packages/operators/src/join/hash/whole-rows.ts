/** Absorbs the binary rounding of shares. */
const EPSILON = 1e-9;

/** So many files of so many rows each. */
interface Alike {
  readonly count: number;
  readonly rows: number;
}

/** Of some whose rows have this mean, how many have each whole number. One row can decide whether a table fits. */
export function wholeRows(count: number, meanRows: number): Alike[] {
  const rows = Math.floor(meanRows + EPSILON);
  const larger = meanRows - rows;
  if (larger < EPSILON) return [{ count, rows }];
  return [
    { count: count * (1 - larger), rows },
    { count: count * larger, rows: rows + 1 },
  ];
}

/** Those of them that have over `mostRows`, and their mean. */
export function overflowing(count: number, meanRows: number, mostRows: number): Alike | undefined {
  const over = wholeRows(count, meanRows).filter(({ rows }) => rows > mostRows);
  return over.length > 1 ? { count, rows: meanRows } : over[0];
}
