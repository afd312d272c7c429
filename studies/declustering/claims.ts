import type { PointResult } from 'mixload';
import { sumOf } from 'mixload/core';
import { allOf, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, Points, StudyFigure } from '../claim.js';
import { watchNodes } from './watch.js';

const run = scenariosBeside(import.meta.url);

const HIGH_SHARING = 'relations.r.popularity={ exponential: 10% }';
const HEAP_LOADS = [2, 8, 28, 40];
const RELATION_PAGES = 8 * Math.ceil(12_500 / 39);
const START_GAP_SECONDS = 7.3;

const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
const span = (shares: number[]) => `${percent(Math.min(...shares))} to ${percent(Math.max(...shares))}`;
const rate = (perSecond: number) => `${perSecond.toPrecision(3)}/s`;
const isNear = (value: number, target: number, share: number) => isWithin(value, target, share * target);
const isBetween = (value: number, low: number, high: number) => value >= low && value <= high;

/** Throughput is worked out from the mean response, as in the paper. */
function curve(points: Points, placement: string) {
  const loads = points.all
    .filter(({ params }) => params['relations.r.placement'] === placement)
    .map(({ params }) => Number(params.$terminals));
  const at = (load: number) => load / mean(points.of('queries', placement, load).response);
  const peakLoad = loads.reduce((best, load) => (at(load) > at(best) ? load : best));
  return { at, peakLoad, peak: at(peakLoad) };
}

const busy = ({ nodes }: PointResult, part: 'cpu' | 'disk') =>
  nodes.slice(0, 8).map((node) => mean(node[part]));

/** Terminals start one after another, since scans that start in the same instant are in step from the first. */
async function heap(placement: string, load: number, ...set: string[]) {
  const classes = Array.from({ length: load }, (_, at) => [
    `terminal-${at}`,
    { arrivals: { terminals: 1, from: `${at * START_GAP_SECONDS} s` }, query: { lookup: 'r', index: false } },
  ]);
  const points = await run(
    'heap-lookup.yaml',
    `classes=${JSON.stringify(Object.fromEntries(classes))}`,
    `sweep={ relations.r.placement: [${placement}] }`,
    ...set,
  );
  const point = points.at(placement);
  const terminals = Object.values(point.classes);
  const pages = placement === 'round-robin' ? RELATION_PAGES : RELATION_PAGES / 8;
  return {
    perSecond: sumOf(terminals, ({ response }) => 1 / mean(response)),
    hits: 1 - sumOf(terminals, ({ pagesRead }) => mean(pagesRead)) / load / pages,
  };
}

async function heapCurve(placement: string, loads: number[], ...set: string[]) {
  const results = [];
  for (const load of loads) results.push(await heap(placement, load, ...set));
  return results;
}

export const claims: Claim[] = [
  {
    id: 'declustering/1',
    expected:
      'Heap look-ups, round-robin: throughput falls from 1 terminal to 2, rises 10 to 60% by 28 as hits gain under 8 points, and is flat within 5% above 30',
    async check() {
      const [one, two, many, capped, most] = await heapCurve('round-robin', [1, 2, 28, 32, 40]);
      const [rise, gain] = [many!.perSecond / two!.perSecond - 1, many!.hits - two!.hits];
      return {
        measured: `${rate(one!.perSecond)}, then ${rate(two!.perSecond)}; a rise of ${percent(rise)} as hits gain ${(100 * gain).toFixed(1)} points; ${rate(capped!.perSecond)} at 32 and ${rate(most!.perSecond)} at 40`,
        holds:
          two!.perSecond < one!.perSecond &&
          isBetween(rise, 0.1, 0.6) &&
          gain < 0.08 &&
          isNear(most!.perSecond, capped!.perSecond, 0.05),
      };
    },
  },
  {
    id: 'declustering/2',
    expected:
      'Range and hash beat round-robin from 2 terminals on. With 2, each node gets 11 to 14% of the queries, and runs two for 9 to 22% of its busy time',
    slow: true,
    async check() {
      const everywhere = await heapCurve('round-robin', HEAP_LOADS);
      const ratios = [];
      for (const placement of ['range', 'hash']) {
        const routed = await heapCurve(placement, HEAP_LOADS);
        ratios.push(...routed.map(({ perSecond }, at) => perSecond / everywhere[at]!.perSecond));
      }
      const set = ['relations.r.placement=range', '$terminals=2', 'run.duration=5 h'];
      const nodes = await watchNodes('heap-lookup.yaml', ...set);
      const shares = nodes.map(({ queries }) => queries / sumOf(nodes, (node) => node.queries));
      const doubled = nodes.map(({ seconds: [, one = 0, two = 0] }) => two / (one + two));
      return {
        measured: `${Math.min(...ratios).toFixed(1)} to ${Math.max(...ratios).toFixed(1)} times the throughput; ${span(shares)} of the queries; two for ${span(doubled)}`,
        holds:
          ratios.every((ratio) => ratio > 1) &&
          shares.every((share) => isWithin(share, 0.125, 0.015)) &&
          doubled.every((share) => isBetween(share, 0.09, 0.22)),
      };
    },
  },
  {
    id: 'declustering/3',
    expected:
      'Heap look-ups, round-robin, high sharing: hits reach 50% or more (80% in the paper), and the peak is 1.6 times that of low sharing (over 2)',
    differs: true,
    slow: true,
    async check() {
      const high = await heapCurve('round-robin', [28, 40], HIGH_SHARING);
      const low = await heapCurve('round-robin', [1, ...HEAP_LOADS]);
      const peakOf = (results: typeof low) => results.reduce((a, b) => (b.perSecond > a.perSecond ? b : a));
      const hits = Math.max(...high.map((result) => result.hits));
      const ratio = peakOf(high).perSecond / peakOf(low).perSecond;
      return {
        measured: `${percent(hits)} hits and ${ratio.toFixed(2)} times`,
        holds: hits >= 0.5 && ratio >= 1.6,
      };
    },
  },
  {
    id: 'declustering/4',
    expected:
      'Clustered 10%: alone, hash is 3.34 times as fast as range (± 35%), and at 4 terminals it has 85% of its peak. At 48 range gives 0.77/s (± 25%), less than hash, and its end nodes are the least busy',
    async check() {
      const points = await run('clustered-range.yaml');
      const [hash, range] = [curve(points, 'hash'), curve(points, 'range')];
      const ratio = hash.at(1) / range.at(1);
      const cpus = busy(points.at('range', 48), 'cpu');
      const [ends, inner] = [[cpus[0]!, cpus[7]!], cpus.slice(1, 7)];
      return {
        measured: `${ratio.toFixed(2)} times; ${percent(hash.at(4) / hash.peak)} of the peak; ${rate(range.at(48))} against ${rate(hash.at(48))}; end CPUs ${span(ends)} busy, the others ${span(inner)}`,
        holds:
          isNear(ratio, 3.34, 0.35) &&
          hash.at(4) >= 0.85 * hash.peak &&
          isNear(range.at(48), 0.77, 0.25) &&
          range.at(48) < hash.at(48) &&
          Math.max(...ends) < Math.min(...inner),
      };
    },
  },
  {
    id: 'declustering/5',
    expected:
      'Index look-ups: range and hash give 63.5/s (± 20%) at 8 terminals, under 8 times what one gets. Alone, round-robin takes 1.4 to 3 times as long',
    async check() {
      const sweep = 'sweep={ relations.r.placement: [range, hash, round-robin], $terminals: [1, 8] }';
      const points = await run('index-lookup.yaml', sweep);
      return allOf(
        ['range', 'hash'].map((placement) => {
          const { at } = curve(points, placement);
          const slower = at(1) / curve(points, 'round-robin').at(1);
          return {
            measured: `${placement}: ${rate(at(8))}, ${(at(8) / at(1)).toFixed(1)} times, and ${slower.toFixed(2)} times as long`,
            holds: isNear(at(8), 63.5, 0.2) && at(8) < 8 * at(1) && isBetween(slower, 1.4, 3),
          };
        }),
      );
    },
  },
  {
    id: 'declustering/6',
    expected:
      'Index look-ups, range: throughput peaks at 35 to 75 terminals, falls by 5% or more, and levels off with one node at its cap and its disk over 95% busy',
    differs: true,
    slow: true,
    async check() {
      const points = await run('index-lookup.yaml');
      const { at, peak, peakLoad } = curve(points, 'range');
      const nodes = await watchNodes('index-lookup.yaml', '$terminals=100');
      const oneNode = ['relations.r.nodes=[0]', 'relations.r.rows=12500', 'sweep={ $terminals: [8, 20] }'];
      const alone = (await run('index-lookup.yaml', ...oneNode)).all.map(
        ({ classes: { queries } }) =>
          `${rate(mean(queries!.throughput))} at ${mean(queries!.pagesRead).toFixed(2)} reads each`,
      );
      const capped = nodes.map(({ seconds }) => (seconds[30] ?? 0) / sumOf(seconds, (each) => each));
      const fullest = capped.indexOf(Math.max(...capped));
      const disk = busy(points.at('range', 100), 'disk')[fullest]!;
      return {
        measured: `${rate(at(54))} at 54, ${rate(at(72))} at 72, and most at ${peakLoad}: ${rate(peak)}; at 100 the fullest node is at its cap ${percent(capped[fullest]!)} of the time, its disk ${percent(disk)} busy. One node with 8 and 20 queries: ${alone.join(', and ')}`,
        holds:
          isBetween(peakLoad, 35, 75) &&
          at(100) <= 0.95 * peak &&
          isNear(at(100), at(81), 0.05) &&
          capped[fullest]! > 0.5 &&
          disk > 0.95,
      };
    },
  },
  {
    id: 'declustering/7',
    expected:
      'Unclustered 0.125%: alone, hash is 4.46 times as fast as range (± 30%). Hash peaks at 8 to 20 terminals and range at 30 to 65. Hash has the higher peak, but range wins at 30',
    differs: true,
    slow: true,
    async check() {
      const points = await run('nonclustered-range.yaml');
      const [hash, range] = [curve(points, 'hash'), curve(points, 'range')];
      const ratio = hash.at(1) / range.at(1);
      return {
        measured: `${ratio.toFixed(2)} times; hash ${rate(hash.peak)} at ${hash.peakLoad}, range ${rate(range.peak)} at ${range.peakLoad}; at 30, ${rate(hash.at(30))} and ${rate(range.at(30))}`,
        holds:
          isNear(ratio, 4.46, 0.3) &&
          isBetween(hash.peakLoad, 8, 20) &&
          isBetween(range.peakLoad, 30, 65) &&
          hash.peak > range.peak &&
          range.at(30) > hash.at(30),
      };
    },
  },
  {
    id: 'declustering/8',
    expected: 'With a cap of 12 on each node, hash stays within 10% of its peak at 30 terminals',
    differs: true,
    slow: true,
    async check() {
      const { at, peak } = curve(await run('nonclustered-range.yaml'), 'hash');
      const set = ['relations.r.placement=hash', '$terminals=30', 'policies.admission.limit=12'];
      const capped = curve(await run('nonclustered-range.yaml', ...set), 'hash').at(30);
      return {
        measured: `${percent(capped / peak)} of the peak, against ${percent(at(30) / peak)} with a cap of 30`,
        holds: isNear(capped, peak, 0.1),
      };
    },
  },
];

export const figures: StudyFigure[] = [
  { file: 'response.svg', points: () => run('nonclustered-range.yaml') },
];
