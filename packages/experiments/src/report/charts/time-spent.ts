import * as Plot from '@observablehq/plot';
import { formatSeconds } from '@mixload/core';
import type { TimeSpent } from '../../result.js';
import { drawPanel, type Style } from './panel.js';
import { axisFor } from './scales.js';
import { bandsOf, type DrawClass, isKnown, unknownMarks } from './rows.js';

/** From dark to light, so that they stay apart in grey too. */
const PARTS: Record<keyof TimeSpent, Style> = {
  queue: { label: 'queue', colour: '#332288' },
  cpu: { label: 'CPU', colour: '#cc6677' },
  disk: { label: 'disk', colour: '#88ccee' },
  stall: { label: 'stalls', colour: '#ddcc77' },
};

export const timeSpent: DrawClass = (title, rows) => {
  const known = rows.filter(isKnown);
  const x = axisFor(
    'Mean time for each query',
    { unit: 'seconds', values: known.map(({ result }) => result.response.mean!) },
    { mayBeLog: false },
  );
  const parts = known.flatMap(({ label, result }) =>
    Object.entries(PARTS).map(([key, style]) => {
      const seconds = result.timeSpent[key as keyof TimeSpent].mean ?? 0;
      return {
        label,
        x: x.of(seconds),
        colour: style.colour,
        tip: `${style.label} ${formatSeconds(seconds)}`,
      };
    }),
  );
  return drawPanel(title, Object.values(PARTS), {
    ...bandsOf(rows),
    x: { ...x.scale, grid: true, labelAnchor: 'center' },
    color: { type: 'identity' },
    marks: [
      Plot.barX(parts, { y: 'label', x: 'x', fill: 'colour', title: 'tip' }),
      unknownMarks(rows),
      Plot.ruleX([0]),
    ],
  });
};
