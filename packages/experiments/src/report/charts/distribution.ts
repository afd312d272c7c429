import * as Plot from '@observablehq/plot';
import { drawPanel } from './panel.js';
import { axisFor } from './scales.js';
import { strokeOf, HEIGHT, type Row, type DrawClass, isKnown, nameOf, goalOf } from './rows.js';

export const distribution: DrawClass = (title, rows, styles) => {
  const stepsOf = ({ result }: Row) =>
    Object.entries(result.percentiles)
      .map(([percent, seconds]) => ({ percent: Number(percent), seconds }))
      .sort((a, b) => a.percent - b.percent);
  const goals = Object.entries(goalOf(rows)).flatMap(([key, seconds]) =>
    key === 'mean' ? [] : { percent: Number(key.slice(1)), seconds },
  );
  // The few fastest and slowest would take most of the axis.
  const shown = (row: Row) => stepsOf(row).filter(({ percent }) => percent >= 1 && percent < 100);
  const x = axisFor(
    'Response',
    {
      unit: 'seconds',
      values: [...rows.flatMap(shown), ...goals].map((step) => step.seconds),
    },
    { fromZero: false },
  );
  const place = { x: (step: { seconds: number }) => x.of(step.seconds), y: 'percent' };
  const drawn = styles.filter(({ label }) => rows.some((row) => row.label === label && isKnown(row)));
  const legend = drawn.map((style) => ({
    ...style,
    label: nameOf(rows.find((row) => row.label === style.label)!),
  }));
  return drawPanel(title, legend, {
    height: HEIGHT,
    marginLeft: 44,
    x: { ...x.scale, grid: true, labelAnchor: 'center' },
    y: { label: 'Queries done within it (%)', labelArrow: false, domain: [0, 100], ticks: 5, grid: true },
    marks: [
      Plot.frame({ anchor: 'bottom' }),
      x.isLog ? Plot.axisX({ ...x.everyTick, labelAnchor: 'center' }) : [],
      drawn.map((style) =>
        Plot.line(shown(rows.find((row) => row.label === style.label)!), { ...place, ...strokeOf(style) }),
      ),
      Plot.dot(goals, {
        ...place,
        symbol: 'diamond',
        fill: 'white',
        stroke: 'black',
        strokeWidth: 1.2,
        r: 3.5,
      }),
      Plot.text(goals, {
        ...place,
        text: () => 'goal',
        textAnchor: 'start',
        dx: 8,
        dy: 10,
        fill: 'black',
        stroke: 'white',
      }),
    ],
  });
};
