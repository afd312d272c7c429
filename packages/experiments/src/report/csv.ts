import { stringify } from 'csv-stringify/sync';
import type { Result } from '../result.js';
import { paramCell, standingsOf } from './words.js';

export type Cell = string | number | boolean | null | undefined;

/** A text that a spreadsheet would take for a formula gets an apostrophe before it. */
export const csvOf = (rows: Cell[][]) =>
  stringify(rows, { escape_formulas: true, quoted_match: /[;\t\r]/, cast: { boolean: String } });

/** A figure's mean goes under its own name, and its interval under `name.ci95`. */
function cellsOf(value: unknown, name: string): [string, Cell][] {
  if (typeof value !== 'object' || value === null) return [[name, value as Cell]];
  return Object.entries(value).flatMap(([key, child]) =>
    cellsOf(child, key === 'mean' ? name : name ? `${name}.${key}` : key),
  );
}

/** A row for each class at each point. What is not known is left empty. */
export function toCsv(whole: Result): string {
  const standingOf = standingsOf(whole);
  const rows = whole.points.flatMap(({ params, classes, utilization, run }, point) =>
    Object.entries(classes).map(([className, result]): [string, Cell][] => {
      const { verdict, difference = { mean: null, ci95: null } } = standingOf(className, point) ?? {};
      const figures = { ...result, goal: result.goal?.met, counters: {}, percentiles: {}, responses: {} };
      return [
        ['point', point + 1],
        ...Object.entries(params).map(([key, value]): [string, Cell] => [key, paramCell(value)]),
        ['class', className],
        ...cellsOf({ ...figures, verdict, difference, utilization, run }, ''),
      ];
    }),
  );
  return csvOf([rows[0]!.map(([name]) => name), ...rows.map((row) => row.map(([, cell]) => cell))]);
}
