import { formatSeconds } from '@mixload/core';
import type { Result, RunSummary } from '../result.js';
import { CHARTS } from './charts/index.js';
import { findingOf } from './finding.js';
import { Layout } from './layout.js';
import { markup, Markup } from './markup.js';
import { FONT, PANEL_WIDTH } from './charts/panel.js';
import { toTables, type Table } from './tables.js';
import { warningsOf } from './words.js';

const SECTIONS: Record<keyof typeof CHARTS, readonly [heading: string, caption: string]> = {
  response: [
    'Response time',
    'Means over the queries that completed after the warm-up. Whiskers are 95% intervals over the replications.',
  ],
  distribution: [
    'Distribution',
    'From the 1st percentile to the 99.9th, each the mean over the replications.',
  ],
  timeSpent: [
    'Where the time went',
    'Queue is time with no stage running. CPU and disk include waiting for them. A stall is a wait for a slower operator to take rows.',
  ],
  utilization: [
    'Utilization and memory over time',
    'Over all nodes, in the first replication. The warm-up is shaded.',
  ],
};

const STYLE = new Markup(`
body { margin: 0 auto; padding: 28px 20px 48px; max-width: ${2 * PANEL_WIDTH + 40}px; font: 15px/1.5 ${FONT}; color: #1a1a1a; background: #fff; overflow-wrap: anywhere; }
h1 { font-size: 26px; line-height: 1.2; margin: 0 0 4px; }
h2 { font-size: 18px; margin: 32px 0 2px; padding-top: 12px; border-top: 1px solid #ccc; break-after: avoid; }
p { margin: 0 0 4px; }
.note, .at { color: #555; }
.note { font-size: 13px; }
dl { display: grid; grid-template-columns: fit-content(25%) 1fr; gap: 10px 24px; margin: 10px 0 0; }
dt { font-weight: bold; }
dd { margin: 0; }
.met { color: #0072b2; }
.missed { color: #b34700; }
.warning { margin-top: 10px; padding: 4px 12px; border-left: 4px solid #e69f00; background: #fdf6e7; }
.charts { display: flex; flex-wrap: wrap; gap: 20px 40px; margin-top: 16px; }
.chart { max-width: 100%; height: auto; break-inside: avoid; }
.scroll { overflow-x: auto; margin: 14px 0; }
table { border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; white-space: nowrap; border-block: 1.5px solid; }
caption { text-align: left; font-weight: bold; padding-bottom: 4px; }
th, td { padding: 2px 8px; text-align: right; }
th { border-bottom: 1px solid; font-weight: normal; }
.key { text-align: left; }
`);

/** The charts are drawn here, so the page needs no script, and is allowed none. */
const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

export function pageOf(result: Result): string {
  const layout = new Layout(result);
  const { tables, notes } = toTables(result);
  const warnings = warningsOf(result);
  const title = result.name ?? 'mixload report';
  const sections = Object.entries(SECTIONS).map(([name, [heading, caption]]) => {
    const panels = CHARTS[name as keyof typeof CHARTS](layout);
    return (
      panels.length > 0 &&
      markup`<section id="${name}"><h2>${heading}</h2><p class="note">${caption}</p>
<div class="charts">${panels.map((panel) => panel.svg)}</div></section>\n`
    );
  });
  return markup`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}"><link rel="icon" href="data:,">
<title>${title}</title><style>${STYLE}</style></head>
<body><h1>${title}</h1><p class="note">${methodOf(result)}${layout.isPartial && ' The charts show an even selection; the tables have all.'}</p>
<section id="finding"><h2>Finding</h2>${findingOf(result, layout)}${warnings.map((text) => markup`<p class="warning">${text}</p>`)}</section>
${sections}<section id="figures"><h2>Figures</h2><p class="note">${notes.filter((text) => !warnings.includes(text)).join(' ')}</p>
${tables.map(tableOf)}</section></body></html>\n`.text;
}

function methodOf({ points, server }: Result): string {
  const runs = points.flatMap(({ run }) => run ?? []);
  const count = `${points.length} ${points.length === 1 ? 'point' : 'points'}`;
  if (runs.length === 0) return `${count}, predicted by mixload.`;
  const rangeOf = (valueOf: (run: RunSummary) => number, format: (value: number) => string) =>
    [...new Set([Math.min, Math.max].map((pick) => format(pick(...runs.map(valueOf)))))].join(' to ');
  return `${count}, ${server ? `run on ${server}` : 'simulated'} by mixload. Replications: ${rangeOf((run) => run.replications, String)}. Warm-up: ${rangeOf((run) => run.warmup, formatSeconds)}.`;
}

function tableOf({ title, keyColumns, headings, rows }: Table): Markup {
  const rowOf = (cells: readonly string[], tag: string) =>
    markup`<tr>${cells.map((cell, at) => markup`<${tag}${at < keyColumns && markup` class="key"`}>${cell}</${tag}>`)}</tr>\n`;
  return markup`<div class="scroll"><table><caption>${title}</caption><thead>${rowOf(headings, 'th')}</thead>
<tbody>${rows.map((row) => rowOf(row, 'td'))}</tbody></table></div>\n`;
}
