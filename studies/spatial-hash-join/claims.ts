import { simulate, type ClassResult } from 'mixload';
import { drawRectangles, Random, sumOf } from 'mixload/core';
import { allOf, isRising, isWithin, loadBeside, mean, Points } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { boxesOf, touch } from './trees.js';

const runs = new Map<string, Points>();

/** On one thread, since each would build every tree again. */
async function run(...set: string[]): Promise<Points> {
  const key = set.join();
  if (!runs.has(key))
    runs.set(key, new Points(await simulate(await loadBeside(import.meta.url, 'join.yaml', set))));
  return runs.get(key)!;
}

const OUTER_ROWS = 100_000;
const METHODS = ['HJ', 'RJ(M)', 'RJ(I)', 'SJ'] as const;
const RATIOS = [1, 3, 5, 10, 30];

/** The bound on a cluster's sides at which so many rows have this cover quotient. */
const sideFor = (ccq: number, rows = OUTER_ROWS) => Number(Math.sqrt((4 * ccq) / (rows / 200)).toFixed(4));

const BASE = { inner: 40_000, innerSide: 0.04, outerSide: 0.04, avoid: 0 };
type Setting = typeof BASE;

const SIZES = [20, 40, 60, 80].map((size) => [`${size}K`, { ...BASE, inner: 1000 * size }] as const);
const CLUSTERINGS = [0.2, 0.4, 0.6, 0.8, 1].map(
  (ccq) => [`CCQ ${ccq}`, { ...BASE, innerSide: sideFor(ccq), outerSide: sideFor(ccq) }] as const,
);
const STABILITY = Object.entries({
  'CLU-UNI': { ...BASE, innerSide: sideFor(0.2, BASE.inner), outerSide: sideFor(1) },
  'UNI-CLU': { ...BASE, innerSide: sideFor(1, BASE.inner) },
  EXCL: { ...BASE, innerSide: sideFor(0.2, BASE.inner), avoid: 0.58 },
});
/** The first of the clustering series is the second of the size series. */
const SERIES = [...SIZES, ...CLUSTERINGS.slice(1)];

const meanOf = <T>(items: readonly T[], valueOf: (item: T) => number) => sumOf(items, valueOf) / items.length;

/** Means over five sets of data, where a random block costs `ratio` sequential ones. */
async function measure(setting: Setting, ratio = 5) {
  const isBase = JSON.stringify(setting) === JSON.stringify(BASE);
  const jumps = (isBase ? RATIOS : [ratio]).map((each) => each - 1);
  const pins = Object.entries(setting).map(([name, value]) => `$${name}=${value}`);
  const { all } = await run(...pins, 'sweep.$set=[1,2,3,4,5]', `sweep.$jump=[${jumps.join()}]`);
  const of = (method: string, valueOf: (result: ClassResult) => number) =>
    meanOf(
      all.filter(({ params }) => params.$method === method && params.$jump === ratio - 1),
      ({ classes }) => valueOf(classes.join!),
    );
  const costs = METHODS.map((method) => of(method, ({ response }) => 1000 * mean(response)));
  const shareOf = (name: string) => of('HJ', ({ counters }) => counters[name]?.mean ?? 0) / OUTER_ROWS;
  const pairs = METHODS.map((method) => of(method, ({ rows }) => mean(rows)));
  if (new Set(pairs).size > 1) throw new Error(`the methods found ${pairs.join(', ')} pairs`);
  return {
    costs: costs as [number, number, number, number],
    pairs: pairs[0]!,
    copied: shareOf('copiedRows'),
    filtered: shareOf('filteredRows'),
  };
}

async function measureAll(settings: readonly (readonly [string, Setting])[]) {
  const measured = [];
  for (const [name, setting] of settings) measured.push({ name, ...(await measure(setting)) });
  return measured;
}

const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
const isBetween = (value: number, low: number, high: number) => value >= low && value <= high;

export const claims: Claim[] = [
  {
    id: 'spatial-hash-join/1',
    expected:
      'With any number of buckets, and under both predicates, the rows are those of a brute-force join',
    async check() {
      const random = new Random(1);
      const draw = (rows: number, side: number) =>
        boxesOf(drawRectangles(rows, { side, clusters: { side: 0.4, rows: 200 } }, random));
      const [inner, outer] = [draw(2000, 0.05), draw(3000, 0.02)];
      const contains: typeof touch = (a, b) =>
        a.minX <= b.minX && a.minY <= b.minY && a.maxX >= b.maxX && a.maxY >= b.maxY;
      const relationOf = (boxes: typeof inner) => ({ rowSize: '1 KB', rectangles: boxes.map(Object.values) });
      const findings = Object.entries({ intersects: touch, contains }).map(async ([predicate, test]) => {
        const pairs = sumOf(inner, (a) => outer.filter((b) => test(a, b)).length);
        const query = { join: ['inner', 'outer'], method: { use: 'spatial-hash', predicate } };
        const { points } = await simulate({
          relations: { inner: relationOf(inner), outer: relationOf(outer) },
          classes: { join: { arrivals: { at: ['0 s'] }, query } },
          policies: {
            memory: { use: 'fixed', size: '$size' },
            parallelism: { use: 'fixed', degree: '$nodes' },
          },
          cluster: { nodes: '$nodes' },
          run: { replications: 1 },
          sweep: { $nodes: [1, 4], $size: ['0 KB', '1 MB'] },
        });
        const results = points.map(({ classes }) => classes.join!);
        const rows = results.map((result) => mean(result.rows));
        const buckets = results.map(({ counters }) => counters.partitions?.mean);
        return {
          measured: `${predicate}: ${pairs} pairs; ${rows.join(', ')} rows with ${buckets.join(', ')} buckets`,
          holds: pairs > 0 && rows.every((each) => each === pairs),
        };
      });
      return allOf(await Promise.all(findings));
    },
  },
  {
    id: 'spatial-hash-join/2',
    expected:
      'At every size and clustering, of HJ, RJ(M), RJ(I) and SJ, the first costs least and the second next',
    slow: true,
    differs: true,
    check: async () =>
      allOf(
        (await measureAll(SERIES)).map(({ name, costs }) => ({
          measured: `${name}: ${costs.map(Math.round).join(', ')}`,
          holds: isRising([costs[0], costs[1], Math.min(costs[2], costs[3])]),
        })),
      ),
  },
  {
    id: 'spatial-hash-join/3',
    expected:
      'In the stability tests RJ(M) costs 1.4 to 3 times HJ, RJ(I) 2.5 times or more, and SJ twice or more',
    slow: true,
    differs: true,
    check: async () =>
      allOf(
        (await measureAll(STABILITY)).map(({ name, pairs, costs: [hash, ...others] }) => {
          const times = others.map((cost) => cost / hash);
          return {
            measured: `${name} (${Math.round(pairs / 1000)}K pairs): ${times.map((each) => each.toFixed(2)).join(', ')}`,
            holds: isBetween(times[0]!, 1.4, 3) && times[1]! >= 2.5 && times[2]! >= 2,
          };
        }),
      ),
  },
  {
    id: 'spatial-hash-join/4',
    expected:
      "Over the clustering series HJ's cost stays within 15% of its mean, and RJ(M)'s falls by no more than 3%",
    slow: true,
    async check() {
      const series = await measureAll(CLUSTERINGS);
      const usual = meanOf(series, ({ costs }) => costs[0]);
      const furthest = Math.max(...series.map(({ costs }) => Math.abs(costs[0] / usual - 1)));
      const growth = series.at(-1)!.costs[1] / series[0]!.costs[1];
      return {
        measured: `HJ within ${percent(furthest)}; RJ(M) ${growth.toFixed(2)} times`,
        holds: isWithin(furthest, 0, 0.15) && growth >= 0.97,
      };
    },
  },
  {
    id: 'spatial-hash-join/5',
    expected:
      'HJ becomes the cheapest at an r of 1.4 to 3 (the paper has 2.08), and RJ(M) over HJ rises with r',
    slow: true,
    differs: true,
    async check() {
      const costs = [];
      for (const ratio of RATIOS) costs.push((await measure(BASE, ratio)).costs);
      const leads = costs.map(([hash, ...others]) => Math.min(...others) - hash);
      const last = leads.findLastIndex((lead) => lead <= 0);
      // Costs are linear in r.
      const step = (RATIOS[last + 1]! - RATIOS[last]!) / (leads[last + 1]! - leads[last]!);
      const crossing = last < 0 ? 1 : RATIOS[last]! - leads[last]! * step;
      const times = costs.map(([hash, prebuilt]) => prebuilt / hash);
      return {
        measured: `at ${crossing.toFixed(2)}; ${times.map((each, at) => `r ${RATIOS[at]!}: ${each.toFixed(2)}`).join(', ')}`,
        holds: isBetween(crossing, 1.4, 3) && isRising(times),
      };
    },
  },
  {
    id: 'spatial-hash-join/6',
    expected:
      'Of the outer rows, copies add 8% to 30% (17.5%) and filtering removes 5% to 25% (12.7%), for a net of -10% to 20% (5.2%)',
    slow: true,
    async check() {
      const all = await measureAll([...SIZES, ...CLUSTERINGS, ...STABILITY]);
      const [copied, filtered] = [meanOf(all, (each) => each.copied), meanOf(all, (each) => each.filtered)];
      return {
        measured: [copied, filtered, copied - filtered].map(percent).join(', '),
        holds:
          isBetween(copied, 0.08, 0.3) &&
          isBetween(filtered, 0.05, 0.25) &&
          isBetween(copied - filtered, -0.1, 0.2),
      };
    },
  },
  {
    id: 'spatial-hash-join/7',
    expected:
      'Filtering removes more at 20,000 inner rows than at 80,000, and there shrinks the outer input by a net 20% or more',
    slow: true,
    async check() {
      const [small, large] = [await measure(SIZES[0]![1]), await measure(SIZES.at(-1)![1])];
      const shrinking = small.filtered - small.copied;
      return {
        measured: `${percent(small.filtered)} against ${percent(large.filtered)}; a net ${percent(shrinking)}`,
        holds: small.filtered > large.filtered && shrinking >= 0.2,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run() }];
