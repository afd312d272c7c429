import * as Plot from '@observablehq/plot';
import { formatSeconds, type Figure } from '@mixload/core';
import { formatFigure } from '@mixload/core/internal';
import type { Layout } from '../layout.js';
import { visible } from '../markup.js';
import { drawPanel } from './panel.js';
import { axisFor } from './scales.js';
import {
  bandsOf,
  strokeOf,
  HEIGHT,
  type Row,
  type DrawClass,
  isKnown,
  whyUnknown,
  goalOf,
  unknownMarks,
} from './rows.js';

const tipOf = ({ label, result }: Row) => `${label} ${formatFigure(result.response, formatSeconds)}`.trim();

const endsOf = ({ mean, ci95 }: Figure) => [Math.max(0, mean! - (ci95 ?? 0)), mean! + (ci95 ?? 0)] as const;

export const meanBars: DrawClass = (title, rows, styles) => {
  const known = rows.filter(isKnown);
  const { mean: goal } = goalOf(rows);
  const highs = known.map(({ result }) => endsOf(result.response)[1]);
  // The room on the right is for the values.
  const x = axisFor(
    'Mean response',
    { unit: 'seconds', values: [...highs.map((high) => 1.15 * high), goal ?? 0] },
    { mayBeLog: false },
  );
  const endAt =
    (end: 0 | 1) =>
    ({ result }: Row) =>
      x.of(endsOf(result.response)[end]);
  return drawPanel(title, [], {
    ...bandsOf(rows),
    x: { ...x.scale, grid: true, labelAnchor: 'center' },
    color: { type: 'identity' },
    opacity: { type: 'identity' },
    marks: [
      Plot.barX(known, {
        y: 'label',
        x: ({ result }: Row) => x.of(result.response.mean!),
        fill: (row: Row) => styles.find(({ label }) => label === row.label)!.colour,
        fillOpacity: ({ fault }: Row) => (fault ? 0.25 : 0.8),
        title: tipOf,
      }),
      Plot.ruleY(known, { y: 'label', x1: endAt(0), x2: endAt(1), marker: 'tick' }),
      Plot.text(known, {
        y: 'label',
        x: endAt(1),
        text: ({ result }: Row) => formatSeconds(result.response.mean!),
        textAnchor: 'start',
        dx: 6,
      }),
      unknownMarks(rows),
      Plot.ruleX([0]),
      goal !== undefined
        ? [
            Plot.ruleX([x.of(goal)], { strokeDasharray: '3 3' }),
            Plot.text(['goal'], { x: x.of(goal), frameAnchor: 'top', dy: -13 }),
          ]
        : [],
    ],
  });
};

export const meanCurves =
  ({ key, unit }: NonNullable<Layout['axis']>): DrawClass =>
  (title, rows, styles) => {
    const { mean: goal } = goalOf(rows);
    const xs = [...new Set(rows.map((row) => row.x))];
    const x = axisFor(visible(key), { unit, values: xs }, { fromZero: false });
    const ys = rows
      .filter(isKnown)
      .flatMap(({ result: { response } }) => [response.mean!, endsOf(response)[1]]);
    const y = axisFor('Mean response', {
      unit: 'seconds',
      values: [...ys, ...(goal === undefined ? [] : [goal])],
    });
    const xOf = (row: Row) => x.of(row.x);
    const yOf = (row: Row) => y.of(row.result.response.mean ?? NaN);
    const endAt =
      (end: 0 | 1) =>
      ({ result }: Row) =>
        y.of(endsOf(result.response)[end] || Number.MIN_VALUE);
    const series = styles.map((style, at) => {
      const { label, colour, symbol } = style;
      const own = rows.filter((row) => row.label === label).sort((a, b) => a.x - b.x);
      return [
        Plot.line(own, { x: xOf, y: yOf, ...strokeOf(style) }),
        Plot.ruleX(own.filter(isKnown), {
          x: xOf,
          y1: endAt(0),
          y2: endAt(1),
          stroke: colour,
          marker: 'tick',
        }),
        Plot.dot(own.filter(isKnown), { x: xOf, y: yOf, fill: colour, symbol, r: 3.2, title: tipOf }),
        Plot.dot(
          own.filter((row) => isKnown(row) && row.fault),
          { x: xOf, y: yOf, stroke: 'black', strokeWidth: 1, r: 7, title: 'fault' },
        ),
        Plot.dot(
          own.filter((row) => !isKnown(row)),
          {
            x: xOf,
            frameAnchor: 'top',
            dy: -9,
            dx: 9 * (at - (styles.length - 1) / 2),
            stroke: colour,
            symbol: 'times',
            r: 4,
            title: whyUnknown,
          },
        ),
      ];
    });
    const isWhole =
      xs.length <= 12 && unit === 'number' && xs.every(Number.isInteger) && Math.max(...xs) <= 16;
    const notes = [
      !rows.every(isKnown) && '× no steady response',
      rows.some((row) => isKnown(row) && row.fault) && '◯ loses or starves queries, and is not ranked',
    ];
    const keys = notes.filter((label) => label !== false).map((label) => ({ label, colour: 'none' }));
    return drawPanel(title, [...styles, ...keys], {
      height: HEIGHT,
      marginLeft: 52,
      x: { ...x.scale, labelAnchor: 'center', insetRight: 8, ...(isWhole && { ticks: xs.map(x.of) }) },
      y: { ...y.scale, grid: true },
      marks: [
        Plot.frame({ anchor: 'bottom' }),
        x.isLog ? Plot.axisX({ ...x.everyTick, labelAnchor: 'center' }) : [],
        y.isLog ? Plot.axisY(y.everyTick) : [],
        goal !== undefined
          ? [
              Plot.ruleY([y.of(goal)], { strokeDasharray: '3 3' }),
              Plot.text(['goal'], { y: y.of(goal), frameAnchor: 'left', dx: 4, dy: -8 }),
            ]
          : [],
        series,
      ],
    });
  };
