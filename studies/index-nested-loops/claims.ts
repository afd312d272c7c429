import { allOf, isWithin, mean, ranked, scenariosBeside, time } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';
import { costOf, type Method } from './formulas.js';

const run = scenariosBeside(import.meta.url);

const [SMALL, MEDIUM, LARGE] = [50, 200, 2150];
const VARIANTS = ['RNL', 'RNL-S', 'SNL', 'SNL-S'] as const;

/** Sizes of the outer in pages, ten apart. */
const sizes = (first: number, last = 30_000) =>
  Array.from({ length: (last - first) / 10 + 1 }, (_, at) => first + 10 * at);
const seconds = (method: Method, pages: number, frames: number) => costOf(method, pages, frames).seconds;
const sharesOf = (method: Method, part: 'cpu' | 'network' | 'io') =>
  sizes(10).map((pages) => costOf(method, pages, SMALL)[part]);
const [least, most] = [(all: number[]) => Math.min(...all), (all: number[]) => Math.max(...all)];

const near = (label: string, value: number, target: number, tolerance: number): Finding => ({
  measured: `${label} ${value.toFixed(3)}`,
  holds: isWithin(value, target, tolerance),
});
const atLeast = (label: string, value: number, bound: number): Finding => ({
  measured: `${label} ${value.toPrecision(3)}`,
  holds: value >= bound,
});

export const claims: Claim[] = [
  {
    id: 'index-nested-loops/1',
    expected:
      "By formula, in 50 frames HH's network share spans 0.12 to 0.29 and its I/O share 0.71 to 0.87, each ±0.02; its CPU share is under 0.02",
    check: () =>
      allOf([
        near('network from', least(sharesOf('HH', 'network')), 0.12, 0.02),
        near('to', most(sharesOf('HH', 'network')), 0.29, 0.02),
        near('I/O from', least(sharesOf('HH', 'io')), 0.71, 0.02),
        near('to', most(sharesOf('HH', 'io')), 0.87, 0.02),
        near('CPU up to', most(sharesOf('HH', 'cpu')), 0, 0.02),
      ]),
  },
  {
    id: 'index-nested-loops/2',
    expected:
      'By formula, the largest CPU shares of RNL-S and SNL-S are 0.20 and 0.14, and their least I/O shares 0.75 and 0.80, each ±0.03; RNL and SNL are over 0.98 I/O',
    check: () =>
      allOf([
        near('CPU', most(sharesOf('RNL-S', 'cpu')), 0.2, 0.03),
        near('and', most(sharesOf('SNL-S', 'cpu')), 0.14, 0.03),
        near('I/O', least(sharesOf('RNL-S', 'io')), 0.75, 0.03),
        near('and', least(sharesOf('SNL-S', 'io')), 0.8, 0.03),
        atLeast('RNL', least(sharesOf('RNL', 'io')), 0.98),
        atLeast('SNL', least(sharesOf('SNL', 'io')), 0.98),
      ]),
  },
  {
    id: 'index-nested-loops/3',
    expected:
      'By formula, in each memory SNL-S is 10 times as fast as HH at 10 pages, HH is twice as fast at 30,000, and they first cross at 500 to 2,000',
    check: () =>
      allOf(
        [SMALL, MEDIUM, LARGE].map((frames) => {
          const gainAt = (pages: number) => seconds('HH', pages, frames) / seconds('SNL-S', pages, frames);
          const [gain, loss] = [gainAt(10), 1 / gainAt(30_000)];
          const crossing = sizes(10).find((pages) => gainAt(pages) < 1) ?? NaN;
          return {
            measured: `${frames} frames: ${gain.toFixed(1)}, ${loss.toFixed(1)}, ${crossing}`,
            holds: gain >= 10 && loss >= 2 && crossing >= 500 && crossing <= 2000,
          };
        }),
      ),
  },
  {
    id: 'index-nested-loops/4',
    expected: 'By formula, in 50 frames and from 1,000 pages on, SNL-S is twice as fast as any other variant',
    check() {
      const leadAt = (pages: number) =>
        least(VARIANTS.slice(0, -1).map((method) => seconds(method, pages, SMALL))) /
        seconds('SNL-S', pages, SMALL);
      return atLeast('its least lead is', least(sizes(1000).map(leadAt)), 2);
    },
  },
  {
    id: 'index-nested-loops/5',
    expected: 'By formula, in 2,150 frames and from 300 pages on, sorting only slows SNL and RNL',
    check: () =>
      allOf(
        (['SNL', 'RNL'] as const).map((method) => {
          const lossAt = (pages: number) =>
            seconds(`${method}-S`, pages, LARGE) / seconds(method, pages, LARGE);
          return atLeast(`${method} by a factor of at least`, least(sizes(300).map(lossAt)), 1);
        }),
      ),
  },
  {
    id: 'index-nested-loops/6',
    expected:
      'By formula, in 50 frames HH has a knee at 1,500 pages ±20%, and is 5 times as steep over 1,500 to 3,000 as over 100 to 1,000; SNL-S is 4 times as steep over 1 to 100 as over 3,000 to 6,000',
    check() {
      const slope = (method: Method, from: number, to: number) =>
        (seconds(method, to, SMALL) - seconds(method, from, SMALL)) / (to - from);
      const bendAt = (pages: number) => slope('HH', pages, pages + 10) - slope('HH', pages - 10, pages);
      const knee = sizes(20).reduce((a, b) => (bendAt(b) > bendAt(a) ? b : a));
      return allOf([
        { measured: `knee at ${knee}`, holds: isWithin(knee, 1500, 300) },
        atLeast('HH', slope('HH', 1500, 3000) / slope('HH', 100, 1000), 5),
        atLeast('SNL-S', slope('SNL-S', 1, 100) / slope('SNL-S', 3000, 6000), 4),
      ]);
    },
  },
  {
    id: 'index-nested-loops/7',
    expected:
      'On Gamma, with 500,000 inner rows, SNL-S beats HH at 10, 100 and 1,000 outer rows, and HH beats every variant at 100,000',
    async check() {
      const points = await run('gamma.yaml');
      const entry = (rows: number, method: Method) => [method, points.of('join', rows, method)] as const;
      const [hash, ...others] = ['HH' as const, ...VARIANTS].map((method) => entry(100_000, method));
      const byTime = others.toSorted(([, a], [, b]) => mean(a.response) - mean(b.response));
      return allOf([
        ...[10, 100, 1000].map((rows) => ranked(String(rows), [entry(rows, 'SNL-S'), entry(rows, 'HH')])),
        ranked('100000', [hash!, ...byTime]),
      ]);
    },
  },
  {
    id: 'index-nested-loops/8',
    expected:
      'With 100,000 inner rows, SNL takes at most 5% more than SNL-S from 100 outer rows on, and both beat HH at 10 and 100',
    async check() {
      const points = await run(
        'gamma.yaml',
        'relations.s.rows=100000',
        'relations.s.indexes.b.size=1600000 B',
        'queries.HH.graph=[{ between: [0, 1], selectivity: 0.00001 }]',
        'sweep.$join=[SNL, SNL-S, HH]',
      );
      return allOf(
        [10, 100, 1000, 10_000, 100_000].map((rows) => {
          const times = ['SNL', 'SNL-S', 'HH'].map((method) => points.of('join', rows, method).response);
          const [plain, sorted, hash] = times.map(mean) as [number, number, number];
          return {
            measured: `${rows}: ${times.map(time).join(', ')}`,
            holds: (rows < 100 || plain <= 1.05 * sorted) && (rows > 100 || Math.max(plain, sorted) < hash),
          };
        }),
      );
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('gamma.yaml') }];
