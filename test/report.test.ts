import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { predict, simulate, toHtml, toSvg } from 'mixload';
import { chromium } from 'playwright-core';
import { expect, onTestFinished, test } from 'vitest';
import { folderWith, lacks, programNamed, resultOf } from './cli.js';

const executablePath = programNamed('chromium', 'chromium-browser', 'google-chrome');
const inBrowser = test.skipIf(lacks(executablePath));

async function open(file) {
  const browser = await chromium.launch({ executablePath });
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const url = pathToFileURL(file).href;
  const trouble = [];
  page.on('console', (message) => trouble.push(message.text()));
  page.on('pageerror', (error) => trouble.push(error.message));
  page.on('request', (request) => request.url() === url || trouble.push(request.url()));
  await page.goto(url);
  return { page, trouble };
}

const HOSTILE = '</title></text><script>alert(1)</script><img src=x>&amp;"';
const scenario = {
  name: HOSTILE,
  classes: {
    short: { arrivals: { rate: '$rate' }, query: { work: { cpu: '5 ms' } }, goal: { p95: '150 ms' } },
    [HOSTILE]: {
      arrivals: { rate: '0.5/s' },
      query: { work: { cpu: '400 ms', disk: '10 ms', memory: '1 MB' } },
    },
  },
  run: { duration: '2 min', replications: 4 },
  sweep: { $rate: ['10/s', '40/s', '300/s'], 'policies.admission': ['fcfs', { use: 'mpl', limit: 1 }] },
};

inBrowser(
  'the report opens with its finding and its charts, and no error or request',
  { tags: 'slow' },
  async () => {
    const folder = folderWith({ 's.json': JSON.stringify(scenario) });
    resultOf(folder, 's.json', '--out', 'out');
    const { page, trouble } = await open(join(folder, 'out/report.html'));

    expect(await page.locator('section').evaluateAll((all) => all.map(({ id }) => id))).toEqual([
      'finding',
      'response',
      'distribution',
      'timeSpent',
      'utilization',
      'figures',
    ]);
    // Round robin lets a short query past a long one, and running one at a time does not.
    const finding = await page.locator('#finding dd').first().innerText();
    expect(finding).toContain('10/s: fcfs is best');
    expect(finding).toContain('is met only by fcfs at $rate 10/s and $rate 40/s');
    for (const [id, label] of [
      ['response', '$rate (per second)'],
      ['distribution', 'Response (ms'],
      ['timeSpent', 'each query (ms)'],
      ['utilization', 'Virtual time (s)'],
    ]) {
      const chart = page.locator(`#${id} svg.chart`).first();
      expect(await chart.textContent()).toContain(label);
      const drawn = await chart
        .locator('[aria-label=line] path, [aria-label=bar] rect')
        .first()
        .boundingBox();
      expect(drawn.width + drawn.height).toBeGreaterThan(10);
    }
    expect([await page.title(), await page.innerText('h1'), await page.innerText('dt >> nth=1')]).toEqual(
      Array(3).fill(HOSTILE),
    );
    expect(await page.locator('script, img').count()).toBe(0);
    expect(trouble).toEqual([]);
  },
);

inBrowser("a figure is well-formed SVG, with users' names as text", { tags: 'slow' }, async () => {
  const result = await simulate({
    ...scenario,
    run: { duration: '20 s' },
    sweep: { $rate: ['9/s'], name: [`${HOSTILE}\u0007`, 'b'] },
  });
  for (const chart of ['response', 'distribution', 'timeSpent', 'utilization']) {
    const { page, trouble } = await open(join(folderWith({ 'f.svg': await toSvg(result, chart) }), 'f.svg'));
    expect(await page.locator('parsererror, script').count()).toBe(0);
    expect(await page.locator('svg.chart').first().textContent()).toContain('</script><img src=x>&amp;');
    expect(trouble).toEqual([]);
  }
});

const once = { arrivals: { at: ['0 s'] }, query: { work: { cpu: '1 s' } } };

test.each([
  ['one query', { classes: { once } }],
  ['a query that takes no time', { classes: { once: { ...once, query: { work: {} } } } }],
  ['no query', { classes: { none: { ...once, arrivals: { rate: '0/s' }, goal: { mean: '1 s' } } } }],
  ['no disk', { cluster: { disk: { count: 0 } }, classes: { once }, sweep: { 'cluster.nodes': [1, 100] } }],
  [
    'many points',
    {
      classes: { once },
      sweep: {
        'run.seed': [...Array(20).keys()],
        'policies.admission': [...Array(20).keys()].map((at) => ({ use: 'mpl', limit: at + 1 })),
      },
    },
  ],
  ['classes that differ by point', { sweep: { classes: [{ once }, { other: once }] } }],
])('the report on %s has no hole in it', { tags: 'slow' }, async (_, small) => {
  for (const result of [await simulate({ run: { replications: 1 }, ...small }), await predict(small)])
    expect((await toHtml(result)).match(/.{30}(NaN|undefined|Infinity|\bnull\b|\[object).{30}/g)).toBeNull();
});
