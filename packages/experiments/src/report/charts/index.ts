import type { Layout } from '../layout.js';
import { byClass } from './rows.js';
import { meanBars, meanCurves } from './response.js';
import { distribution } from './distribution.js';
import { timeSpent } from './time-spent.js';
import { utilization } from './utilization.js';

export const CHARTS = {
  response: (layout: Layout) =>
    layout.axis
      ? byClass(layout, layout.curves, meanCurves(layout.axis))
      : byClass(layout, layout.groups, meanBars),
  distribution: (layout: Layout) => byClass(layout, layout.groups, distribution),
  timeSpent: (layout: Layout) => (layout.isLive ? [] : byClass(layout, layout.groups, timeSpent)),
  utilization: (layout: Layout) => layout.groups.flatMap(utilization),
};
