import { allOf, isRising, isWithin, mean, Points, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { costFor, curveOf, designs, throughputAt, type Design, type Machine } from './designs.js';

const run = scenariosBeside(import.meta.url);

const METHODS = {
  Hybrid: 'hybrid-hash',
  Grace: 'grace-hash',
  Simple: 'simple-hash',
  'sort-merge': './sorted-files.ts',
};
const TABLE_1: Record<Design, number[]> = {
  Hybrid: [2, 4, 10, 20, 24, 30],
  'Grace 1:1': [3, 6, 9, 15, 21, 30],
  'Grace 2:1': [5, 10, 15, 20, 25, 30],
  'Grace 1:2': [4, 8, 12, 16, 20, 24],
};
/** The sizes that take two of the designs on to a cost of 40. */
const LARGER = [
  ['Hybrid', [17, 20]],
  ['Grace 1:1', [12, 13]],
] as const;

const range = (from: number, to: number) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
const percent = (share: number) => `${(100 * share).toFixed(0)}%`;
const ratio = (value: number) => value.toFixed(2);
const seconds = (value: number) => `${value.toFixed(0)} s`;
const span = (values: readonly number[], format: (value: number) => string) =>
  [...new Set([Math.min(...values), Math.max(...values)].map(format))].join(' to ');
const spread = (values: readonly number[]) => Math.max(...values) / Math.min(...values) - 1;

/** A method's times for the larger join, in memory of so many tenths of the smaller relation. */
async function timesOf(method: keyof typeof METHODS, fromTenths: number, toTenths: number) {
  const points = await run('one-node.yaml');
  return range(fromTenths, toTenths).map((tenths) =>
    mean(points.of('join', 10000, false, METHODS[method], `${182 * tenths} KB`).response),
  );
}

async function timeRatios(over: keyof typeof METHODS, under: keyof typeof METHODS, from: number, to: number) {
  const base = await timesOf(under, from, to);
  return (await timesOf(over, from, to)).map((time, at) => time / base[at]!);
}

/** A design's throughput over the best of some rivals', at each whole cost at which both have machines. */
async function standing(design: Design, rivals: readonly Design[], mips: number, from: number, to: number) {
  const own = await curveOf(design, mips, 'fast');
  const curves: Machine[][] = [];
  for (const rival of rivals) if (rival !== design) curves.push(await curveOf(rival, mips, 'fast'));
  return range(from, to).flatMap((cost) => {
    const perMinute = throughputAt(own, cost);
    const others = curves.flatMap((curve) => throughputAt(curve, cost) ?? []);
    return perMinute === undefined || others.length === 0 ? [] : perMinute / Math.max(...others);
  });
}

export const claims: Claim[] = [
  {
    id: 'multiprocessor-hash-joins/1',
    expected: "At 1 MIPS the 24 machines have the costs in the paper's table",
    async check() {
      const findings = [];
      for (const design of designs) {
        const costs = (await curveOf(design, 1, 'fast')).map(({ cost }) => cost).join(', ');
        findings.push({ measured: `${design} ${costs}`, holds: costs === TABLE_1[design].join(', ') });
      }
      return allOf(findings);
    },
  },
  {
    id: 'multiprocessor-hash-joins/2',
    expected:
      'On one node Hybrid is never slower than Grace (2%), gains with memory, and is flat (2%) from 1.2 times R. Grace is flat (10%). Up to 0.9, sort-merge is slower than both',
    async check() {
      const [overGrace, gaining] = [
        await timeRatios('Hybrid', 'Grace', 2, 14),
        await timesOf('Hybrid', 2, 12),
      ];
      const [fitting, grace] = [await timesOf('Hybrid', 12, 14), await timesOf('Grace', 2, 14)];
      const sorting = [
        ...(await timeRatios('sort-merge', 'Grace', 2, 9)),
        ...(await timeRatios('sort-merge', 'Hybrid', 2, 9)),
      ];
      return allOf([
        {
          measured: `Hybrid takes ${span(overGrace, ratio)} of Grace's time`,
          holds: Math.max(...overGrace) <= 1.02,
        },
        {
          measured: `it falls from ${seconds(gaining[0]!)} to ${seconds(gaining.at(-1)!)}, and then varies by ${percent(spread(fitting))}`,
          holds: isRising(gaining.toReversed()) && spread(fitting) <= 0.02,
        },
        { measured: `Grace takes ${span(grace, seconds)}`, holds: spread(grace) <= 0.1 },
        {
          measured: `sort-merge ${span(sorting, ratio)} times as long as they`,
          holds: Math.min(...sorting) > 1,
        },
      ]);
    },
  },
  {
    id: 'multiprocessor-hash-joins/3',
    expected:
      'Simple is slower than Grace at 0.2 times R, faster from 0.6, and within 10% of Hybrid from 0.7',
    async check() {
      const [scarce] = await timeRatios('Simple', 'Grace', 2, 2);
      const [ample, close] = [
        await timeRatios('Simple', 'Grace', 6, 14),
        await timeRatios('Simple', 'Hybrid', 7, 14),
      ];
      return {
        measured: `${ratio(scarce!)} and ${span(ample, ratio)} of Grace's time; ${span(close, ratio)} of Hybrid's`,
        holds: scarce! > 1 && Math.max(...ample) < 1 && close.every((each) => isWithin(each, 1, 0.1)),
      };
    },
  },
  {
    id: 'multiprocessor-hash-joins/4',
    expected:
      'With 1,000 rows in R and memory for a quarter of them, a filter of 4 KB drops 85 to 91% of S, and saves each method 25% or more',
    async check() {
      const points = await run(
        'one-node.yaml',
        '$rows=1000',
        '$memory=48 KB',
        'sweep.$filter=[false, 4 KB]',
        'relations.r.keys={ distinct: 1000 }',
        'relations.s.keys={ distinct: 10000 }',
      );
      return allOf(
        Object.entries(METHODS).map(([name, method]) => {
          const [plain, filtered] = [false, '4 KB'].map((filter) =>
            points.of('join', 1000, filter, method, '48 KB'),
          );
          const dropped = (filtered!.counters.filteredRows?.mean ?? 0) / 10000;
          const saved = 1 - mean(filtered!.response) / mean(plain!.response);
          return {
            measured: `${name} drops ${(100 * dropped).toFixed(1)}% and saves ${percent(saved)}`,
            holds: dropped >= 0.85 && dropped <= 0.91 && saved >= 0.25,
          };
        }),
      );
    },
  },
  {
    id: 'multiprocessor-hash-joins/5',
    expected:
      "On the fast network, each design's largest machine gives at least 70% of the throughput for its cost that the second smallest does",
    async check() {
      const findings = [];
      for (const mips of [1, 2]) {
        const kept = [];
        for (const design of designs) {
          const yields = (await curveOf(design, mips, 'fast')).map(({ perMinute, cost }) => perMinute / cost);
          kept.push(yields.at(-1)! / yields[1]!);
        }
        findings.push({
          measured: `${mips} MIPS: ${kept.map((share, at) => `${designs[at]!} ${percent(share)}`).join(', ')}`,
          holds: Math.min(...kept) >= 0.7,
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'multiprocessor-hash-joins/6',
    expected:
      "At 1 MIPS and costs of 6 to 24, Hybrid's CPUs are 85% busy or more, disks are 20% busy for Hybrid and 30% for Grace 1:1 (7 points), and Grace 1:1 leads (5%). The costs are fitted to this",
    async check() {
      const busy = (curve: readonly Machine[], key: 'cpu' | 'disk') =>
        curve.filter(({ cost }) => cost >= 6 && cost <= 24).map(({ point }) => mean(point.utilization[key]));
      const [hybrid, grace] = [
        await curveOf('Hybrid', 1, 'fast', [3]),
        await curveOf('Grace 1:1', 1, 'fast'),
      ];
      const [cpus, hybridDisks, graceDisks] = [
        busy(hybrid, 'cpu'),
        busy(hybrid, 'disk'),
        busy(grace, 'disk'),
      ];
      const lead = await standing('Grace 1:1', designs, 1, 6, 24);
      return allOf([
        { measured: `CPUs ${span(cpus, percent)}`, holds: Math.min(...cpus) >= 0.85 },
        {
          measured: `disks ${span(hybridDisks, percent)} and ${span(graceDisks, percent)}`,
          holds:
            hybridDisks.every((share) => isWithin(share, 0.2, 0.07)) &&
            graceDisks.every((share) => isWithin(share, 0.3, 0.07)),
        },
        {
          measured: `Grace 1:1 gives ${span(lead, ratio)} of its best rival's throughput`,
          holds: Math.min(...lead) >= 0.95,
        },
      ]);
    },
  },
  {
    id: 'multiprocessor-hash-joins/7',
    expected:
      'At 2 and 3 MIPS and costs of 10 to 30, Hybrid leads (5%) and Grace 1:2 is 10% or more behind it. Against Grace 1:1, Hybrid does better at 3 MIPS than at 1',
    async check() {
      const findings = [];
      for (const mips of [2, 3]) {
        const lead = await standing('Hybrid', designs, mips, 10, 30);
        const behind = await standing('Grace 1:2', ['Hybrid'], mips, 10, 30);
        findings.push({
          measured: `${mips} MIPS: Hybrid gives ${span(lead, ratio)} of its best rival's throughput, and Grace 1:2 ${span(behind, ratio)} of Hybrid's`,
          holds: Math.min(...lead) >= 0.95 && Math.max(...behind) <= 0.9,
        });
      }
      const slow = await standing('Hybrid', ['Grace 1:1'], 1, 10, 30);
      const fast = await standing('Hybrid', ['Grace 1:1'], 3, 10, 30);
      return allOf([
        ...findings,
        {
          measured: `against Grace 1:1, ${span(slow, ratio)} at 1 MIPS and ${span(fast, ratio)} at 3`,
          holds: fast.every((each, at) => each > slow[at]!),
        },
      ]);
    },
  },
  {
    id: 'multiprocessor-hash-joins/8',
    expected:
      'On the slow network, throughput reaches 90% of its maximum at a cost of 14 to 28, and then stays level with the ring 85% busy or more',
    async check() {
      const findings = [];
      for (const [design, more] of LARGER) {
        const curve = await curveOf(design, 1, 'slow', more);
        const most = Math.max(...curve.map(({ perMinute }) => perMinute));
        const knee = costFor(curve, 0.9 * most);
        const level = curve.filter(({ cost }) => cost >= knee);
        const rates = level.map(({ perMinute }) => perMinute);
        // With so many nodes, the ring is the busiest link.
        const ring = level.map(({ point }) => mean(point.utilization.network));
        findings.push({
          measured: `${design}: at ${knee.toFixed(1)}, then ${span(rates, (rate) => rate.toFixed(1))} queries a minute, with the ring ${span(ring, percent)} busy`,
          holds: knee >= 14 && knee <= 28 && Math.min(...rates) >= 0.9 * most && Math.min(...ring) >= 0.85,
        });
      }
      return allOf(findings);
    },
  },
];

/** The machines are no cross product, so their points are put together as if one sweep had made them. */
async function byCost(): Promise<Points> {
  const points = [];
  for (const speed of ['fast', 'slow'] as const) {
    for (const [design, more] of LARGER) {
      for (const { point, cost } of await curveOf(design, 1, speed, more))
        if (cost >= 9) points.push({ ...point, params: { design: `${design}, ${speed} ring`, cost } });
    }
  }
  return new Points({ version: 1, name: null, points, compared: ['design'], comparisons: [] });
}

export const figures: StudyFigure[] = [{ file: 'response.svg', points: byCost }];
