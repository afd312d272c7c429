import * as Plot from '@observablehq/plot';
import type { ClassResult, Goal } from '../../result.js';
import type { Group, Layout, Member } from '../layout.js';
import { LETTER_PIXELS, shortened, stylesOf, type Panel, type Style } from './panel.js';

export const HEIGHT = 260;
const MAX_LETTERS = 40;
const ROW_PIXELS = 28;
const GREY = '#555';

export type Row = Member & {
  readonly result: ClassResult;
  /** Why it is not ranked. */ readonly fault: string | undefined;
};
export type DrawClass = (title: string, rows: readonly Row[], styles: readonly Style[]) => Panel;

/** A panel for each class in each group, where it has anything to show. */
export function byClass(layout: Layout, groups: readonly Group[], draw: DrawClass): Panel[] {
  return groups.flatMap(({ title, members, labels }) =>
    layout.classNames.flatMap((name) => {
      const rows = members
        .filter(({ point }) => Object.hasOwn(point.classes, name))
        .map((member) => ({
          ...member,
          result: member.point.classes[name]!,
          fault: layout.faultOf(name, member.point),
        }));
      if (rows.every(({ result }) => result.response.mean === null)) return [];
      return draw(title ? `${name}, ${title}` : name, rows, stylesOf(labels));
    }),
  );
}

export const isKnown = ({ result }: Row) => result.response.mean !== null;
export const strokeOf = ({ colour, dash }: Style) => ({
  stroke: colour,
  strokeDasharray: dash,
  strokeWidth: 1.8,
  strokeLinecap: 'butt',
});
export const whyUnknown = ({ result }: Row) => (result.overloaded ? 'overloaded' : 'none completed');

/** The goal's limits, where all the rows have the same. */
export function goalOf(rows: readonly Row[]): Goal {
  const goals = new Set(rows.map(({ result }) => JSON.stringify(result.goal?.limits)));
  return (goals.size === 1 && rows[0]!.result.goal?.limits) || {};
}

export const nameOf = (row: Row) => (row.fault && isKnown(row) ? `${row.label} (${row.fault})` : row.label);

/** A row for each rival, named on the left. */
export function bandsOf(rows: readonly Row[]) {
  const letters = Math.min(MAX_LETTERS, Math.max(...rows.map((row) => nameOf(row).length)));
  return {
    height: 56 + ROW_PIXELS * rows.length,
    marginTop: 14,
    marginLeft: 18 + letters * LETTER_PIXELS,
    y: {
      type: 'band',
      domain: rows.map(({ label }) => label),
      label: null,
      tickSize: 0,
      padding: 0.3,
      tickFormat: (label: string) => shortened(nameOf(rows.find((row) => row.label === label)!), MAX_LETTERS),
    },
  } as const;
}

export const unknownMarks = (rows: readonly Row[]) =>
  Plot.text(
    rows.filter((row) => !isKnown(row)),
    { y: 'label', text: whyUnknown, frameAnchor: 'left', dx: 6, fill: GREY, fontStyle: 'italic' },
  );
