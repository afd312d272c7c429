import * as Plot from '@observablehq/plot';
import { parseHTML } from 'linkedom';
import { markup, Markup } from '../markup.js';

export const PANEL_WIDTH = 500;
export const FONT = 'Helvetica, Arial, sans-serif';
const FONT_PIXELS = 12;
/** Text cannot be measured without a browser, so this is a mean letter's width, with some to spare. */
export const LETTER_PIXELS = 6.6;
const LINE_PIXELS = 18;

/** Okabe and Ito's palette, less its yellow. Lines differ in their dashes and markers too. */
const COLOURS = ['#0072b2', '#d55e00', '#009e73', '#cc79a7', '#e69f00', '#56b4e9', '#000000'];
const DASHES = ['none', '6 3', '2 2', '9 3 2 3'];
const SYMBOLS = ['circle', 'square', 'triangle', 'diamond', 'star'] as const;

export interface Style {
  readonly label: string;
  readonly colour: string;
  /** Absent on a filled area. */
  readonly dash?: string;
  readonly symbol?: (typeof SYMBOLS)[number];
}

export const stylesOf = (labels: readonly string[]): Style[] =>
  labels.map((label, at) => ({
    label,
    colour: COLOURS[at % COLOURS.length]!,
    dash: DASHES[at % DASHES.length]!,
    symbol: SYMBOLS[at % SYMBOLS.length]!,
  }));

/** One chart, as a whole SVG with its title and legend. */
export interface Panel {
  readonly svg: Markup;
  readonly height: number;
}

/** Labels that are alike differ at their ends, so the middle goes. */
export function shortened(text: string, most: number): string {
  const letters = [...text];
  return letters.length > most ? letters.toSpliced(most >> 2, letters.length - most + 1, '…').join('') : text;
}

export function drawPanel(
  title: string,
  legend: readonly Style[],
  options: Plot.PlotOptions & { height: number },
): Panel {
  const { document } = parseHTML('<!doctype html><html><body></body></html>') as { document: never };
  const style = { fontSize: `${FONT_PIXELS}px`, fontFamily: FONT, overflow: 'visible' };
  const plot = Plot.plot({
    document,
    width: PANEL_WIDTH,
    marginTop: 28,
    marginRight: 24,
    marginBottom: 42,
    style,
    ...options,
  }) as { outerHTML: string };
  const { keys, lines } = drawLegend(legend.filter(({ label }) => label !== ''));
  const top = (1 + lines) * LINE_PIXELS + 6;
  const height = top + options.height;
  const svg = markup`<svg xmlns="http://www.w3.org/2000/svg" class="chart" role="img" width="${PANEL_WIDTH}" height="${height}" viewBox="0 0 ${PANEL_WIDTH} ${height}" font-family="${FONT}" font-size="${FONT_PIXELS}"><title>${title}</title><text y="13" font-size="13" font-weight="bold">${shortened(title, 68)}</text>${keys}<g transform="translate(0 ${top})">${new Markup(plot.outerHTML)}</g></svg>`;
  return { svg, height };
}

function drawLegend(styles: readonly Style[]): { keys: Markup[]; lines: number } {
  let [x, lines] = [Infinity, 0];
  const keys = styles.map(({ label, colour, dash }) => {
    const text = shortened(label, 66);
    const keyWidth = colour === 'none' ? 0 : dash === undefined ? 12 : 26;
    const width = keyWidth + 5 + text.length * LETTER_PIXELS;
    if (x + width > PANEL_WIDTH) [x, lines] = [0, lines + 1];
    const stroke = markup`stroke="${colour}" stroke-width="${dash === undefined ? 12 : 2}" stroke-dasharray="${dash ?? 'none'}"`;
    const key = markup`<g transform="translate(${Math.round(x)} ${lines * LINE_PIXELS + 11})"><line x2="${keyWidth}" ${stroke}/><text x="${keyWidth + 5}" y="4">${text}</text></g>`;
    x += width + 16;
    return key;
  });
  return { keys, lines };
}

/** Panels in rows of two, as one SVG. */
export function composePanels(panels: readonly Panel[]): string {
  const GAP = 20;
  const placed: Markup[] = [];
  let y = GAP / 2;
  for (let at = 0; at < panels.length; at += 2) {
    const row = panels.slice(at, at + 2);
    placed.push(
      ...row.map(
        ({ svg }, column) =>
          markup`<g transform="translate(${GAP / 2 + column * (PANEL_WIDTH + GAP)} ${y})">${svg}</g>`,
      ),
    );
    y += Math.max(...row.map((panel) => panel.height)) + GAP / 2;
  }
  const width = Math.min(2, panels.length) * (PANEL_WIDTH + GAP);
  return markup`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${y}" viewBox="0 0 ${width} ${y}" color="#000"><rect width="100%" height="100%" fill="#fff"/>${placed}</svg>\n`
    .text;
}
