import { findNamed } from '@mixload/core/internal';
import type { Result } from '../result.js';

// The chart library is large, so it is loaded only to draw.

/** The report on a result: one HTML page that needs nothing else. */
export async function toHtml(result: Result): Promise<string> {
  return (await import('./page.js')).pageOf(result);
}

/** One kind of the report's charts, for every class, as an SVG file's text. */
export async function toSvg(
  result: Result,
  chart: 'response' | 'distribution' | 'timeSpent' | 'utilization' = 'response',
): Promise<string> {
  const [{ CHARTS }, { Layout }, { composePanels }] = await Promise.all([
    import('./charts/index.js'),
    import('./layout.js'),
    import('./charts/panel.js'),
  ]);
  return composePanels(findNamed('chart', chart, CHARTS)(new Layout(result)));
}
