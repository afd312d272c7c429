import { Random, sumOf } from 'mixload/core';
import { balancePoint, splitByCoefficient } from 'mixload/scheduler';
import { allOf, isWithin, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { fluidSeconds } from './fluid.js';
import { anyPlan, measure, randomQuery, withWorkers, type Query } from './plans.js';
import { LAYOUTS, updateSeconds } from './raid.js';
import {
  BALANCE_POINT,
  BALANCE_POINT_FIXED,
  CORES,
  DISKS,
  elapsedSeconds,
  INTRA_ONLY,
} from './selections.js';
import { RATES, rowsPerPageAt, SEQUENTIAL_RATE } from './selections.js';

const CAPACITY = { cores: CORES, disks: DISKS };
const times = <T>(count: number, make: (at: number) => T) =>
  Array.from({ length: count }, (_, at) => make(at));
const meanOf = (values: readonly number[]) => sumOf(values, (value) => value) / values.length;
const isNear = (value: number, target: number, share: number) => isWithin(value / target, 1, share);
const percent = (share: number) => `${(100 * share).toFixed(1)}%`;
const choreOf = (pagesPerSecond: number, cpuSeconds: number) => ({
  cpuSeconds,
  diskSeconds: (pagesPerSecond * cpuSeconds) / SEQUENTIAL_RATE,
});

/** The thesis's model of one hybrid join, in pages and seconds. */
function modelJoin(buildPages: number, probePages: number) {
  const [io, hash, move, compare, factor] = [0.03, 9e-6, 20e-6, 3e-6, 1.2];
  const [r, s] = [40 * buildPages, 40 * probePages];
  const spilling = 2 * (buildPages + probePages) * io + (r + s) * (move + hash);
  const always = (buildPages + probePages) * io + (r + s) * hash + r * move + s * compare * factor;
  return {
    minBytes: Math.ceil(Math.sqrt(factor * buildPages)),
    maxBytes: Math.ceil(factor * buildPages),
    coefficient: (2 * probePages * io + (r + s) * (move + hash)) / buildPages,
    secondsIn: (pages: number) => always + (1 - Math.min(1, pages / (factor * buildPages))) * spilling,
  };
}

/** Queries of 2 to 5 relations, from each of the thesis's two benchmarks. */
function benchmarks(each: number): [string, Query[]][] {
  return ['Wisconsin', 'random'].map((name) => {
    const random = new Random(1).stream(name);
    return [name, times(4 * each, (at) => randomQuery(random, 2 + (at % 4), name === 'Wisconsin'))];
  });
}

export const claims: Claim[] = [
  {
    id: 'xprs/1',
    expected:
      'Rates 70 and 5 balance at 3.077 and 4.923 workers: 31.25 s paired, 41.67 s in turn. Any set takes the longer of its CPU and its disk time (0.1%)',
    check() {
      const { workers, pairedSeconds, serialSeconds } = balancePoint(
        choreOf(70, 100),
        choreOf(5, 100),
        CAPACITY,
      );
      const figures = [...workers, pairedSeconds, serialSeconds];
      const random = new Random(1);
      const errors = times(200, () => {
        const chores = times(10, () => choreOf(RATES.mix(random), 1 + 99 * random.next()));
        const bound = Math.max(
          sumOf(chores, (chore) => chore.cpuSeconds) / CORES,
          sumOf(chores, (chore) => chore.diskSeconds) / DISKS,
        );
        return Math.abs(fluidSeconds(chores, CAPACITY) / bound - 1);
      });
      return {
        measured: `${figures.map((figure) => figure.toPrecision(4)).join(', ')}; 200 sets are within ${percent(Math.max(...errors))}`,
        holds:
          [3.077, 4.923, 31.25, 41.67].every((target, at) => isNear(figures[at]!, target, 0.001)) &&
          Math.max(...errors) < 0.001,
      };
    },
  },
  {
    id: 'xprs/2',
    expected: 'balance-point beats one task at a time by 15 to 35% at best, and on average',
    async check() {
      const gains: number[][] = [];
      for (const [name, rateOf] of Object.entries(RATES)) {
        const random = new Random(1).stream(name);
        gains.push([]);
        for (let draw = 0; draw < 20; draw++) {
          const selections = times(10, (at) => rateOf(random, at)).map((rate) => ({
            pagesPerSecond: rate,
            pages: rate * (1 + 99 * random.next()),
          }));
          gains
            .at(-1)!
            .push(
              1 -
                (await elapsedSeconds(selections, BALANCE_POINT)) /
                  (await elapsedSeconds(selections, INTRA_ONLY)),
            );
        }
      }
      const best = Math.max(...gains.flat());
      return {
        measured: `best ${percent(best)}; mean ${gains.map((each) => percent(meanOf(each))).join(' for the extremes and ')} for the mix`,
        holds: best >= 0.15 && best <= 0.35 && meanOf(gains.flat()) > 0,
      };
    },
  },
  {
    id: 'xprs/3',
    expected:
      'On selections of 100 to 10,000 rows, pairing without resizing is slower than both other schedulers',
    slow: true,
    async check() {
      const random = new Random(1);
      const totals = [0, 0, 0];
      for (let draw = 0; draw < 200; draw++) {
        const rates = times(10, (at) => (draw % 2 === 0 ? RATES.extremes : RATES.mix)(random, at));
        const selections = rates.map((rate) => ({
          pagesPerSecond: rate,
          pages: (100 + random.below(9901)) / rowsPerPageAt(rate),
        }));
        for (const [at, policies] of [BALANCE_POINT_FIXED, INTRA_ONLY, BALANCE_POINT].entries()) {
          totals[at]! += (await elapsedSeconds(selections, policies)) / 200;
        }
      }
      const [fixed, serial, resized] = totals as [number, number, number];
      return {
        measured: `${fixed.toFixed(1)} s, against ${serial.toFixed(1)} s one at a time and ${resized.toFixed(1)} s with resizing`,
        holds: fixed > Math.max(serial, resized),
      };
    },
  },
  {
    id: 'xprs/4',
    expected:
      'Scans at rates 48 and 22 take 1.1 to 1.8 times as long if forced to pair, and balance-point refuses to',
    async check() {
      const { workers } = balancePoint(choreOf(48, 1), choreOf(22, 1), CAPACITY);
      const selections = [48, 22].map((rate, at) => ({
        pagesPerSecond: rate,
        pages: 40 * rate * workers[at]!,
      }));
      const serial = await elapsedSeconds(selections, INTRA_ONLY);
      const forced = await elapsedSeconds(selections, {
        admission: { use: 'balance-point', randomShare: 1 },
      });
      const chosen = await elapsedSeconds(selections, BALANCE_POINT);
      return {
        measured: `${forced.toFixed(1)} s paired and ${serial.toFixed(1)} s in turn, a ratio of ${(forced / serial).toFixed(2)}; balance-point takes ${chosen.toFixed(1)} s`,
        holds: forced / serial >= 1.1 && forced / serial <= 1.8 && isNear(chosen, serial, 0.01),
      };
    },
  },
  {
    id: 'xprs/5',
    expected:
      'A scan and a hash join of small rows reach 80% of linear speed-up at 12 workers, and gain at most 2% beyond',
    async check() {
      const relations = { r: { rows: 10_000 }, s: { rows: 10_000 } };
      const findings = [];
      for (const query of [{ scan: 'r' }, { join: ['r', 's'] }]) {
        const secondsWith = async (workers: number) =>
          (await measure({ relations, query }, 1000, { parallelism: withWorkers(workers) })).seconds;
        const [one, twelve, more] = [
          await secondsWith(1),
          await secondsWith(12),
          Math.min(await secondsWith(16), await secondsWith(24)),
        ];
        findings.push({
          measured: `${Object.keys(query)[0]!}: ${(one / twelve).toFixed(1)} at 12, ${(one / more).toFixed(1)} beyond`,
          holds: one / twelve >= 0.8 * 12 && twelve / more <= 1.02,
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'xprs/6',
    expected:
      'Coefficients 0.490 and 0.123 give grants of 965 and 35 pages: 653.3 s, against 795.5 s for halves (1%). On random pairs it is within 2% of the best split',
    check() {
      const joins = [modelJoin(1000, 8000), modelJoin(1000, 2000)];
      const secondsOf = (pair: typeof joins, grants: readonly number[]) =>
        sumOf(pair.entries(), ([at, join]) => join.secondsIn(grants[at]!));
      const grants = splitByCoefficient(joins, 1000);
      const figures = [
        ...joins.map((join) => join.coefficient),
        ...grants,
        secondsOf(joins, grants),
        secondsOf(joins, [500, 500]),
      ];
      const random = new Random(1);
      const losses = times(200, () => {
        const pair = times(2, () => 100 + random.below(2000)).map((pages) =>
          modelJoin(pages, pages * (1 + 9 * random.next())),
        );
        const splits = times(
          1001 - pair[0]!.minBytes - pair[1]!.minBytes,
          (more) => pair[0]!.minBytes + more,
        );
        return (
          secondsOf(pair, splitByCoefficient(pair, 1000)) /
            Math.min(...splits.map((first) => secondsOf(pair, [first, 1000 - first]))) -
          1
        );
      });
      return {
        measured: `${figures.map((figure) => +figure.toPrecision(4)).join(', ')}; 200 pairs are within ${percent(Math.max(...losses))}`,
        holds:
          [0.49, 0.123, 965, 35, 653.3, 795.5].every((target, at) => isNear(figures[at]!, target, 0.01)) &&
          Math.max(...losses) <= 0.02,
      };
    },
  },
  {
    id: 'xprs/7',
    expected:
      'For 400 of 10,000 rows, an unclustered index reads more than a full scan with 10 buffers and less with 250; the run-time choice is within 10% of the better',
    async check() {
      const relations = { r: { rows: 10_000, indexes: { key: {} } } };
      const whole = { relations, query: { scan: 'r', selectivity: '4%' } };
      const byIndex = { relations, query: { ...whole.query, index: 'key' } };
      const rows = [];
      for (const pages of [10, 50, 100, 150, 200, 250]) {
        const [index, scan, chosen] = [
          await measure(byIndex, pages, {}),
          await measure(whole, pages, {}),
          await measure(byIndex, pages, { tree: 'two-phase' }),
        ];
        rows.push({
          index: index.pagesRead,
          scan: scan.pagesRead,
          loss: chosen.resourceSeconds / Math.min(index.resourceSeconds, scan.resourceSeconds) - 1,
        });
      }
      const [first, last, loss] = [rows[0]!, rows.at(-1)!, Math.max(...rows.map((row) => row.loss))];
      return {
        measured: `${first.index} and ${last.index} reads against ${first.scan}; the choice costs at most ${percent(loss)} more`,
        holds: first.index > first.scan && last.index < last.scan && loss <= 0.1,
      };
    },
  },
  {
    id: 'xprs/8',
    expected:
      "The plan for the whole pool, with methods chosen at run time, costs on average at most 8% more than each size's own plan",
    async check() {
      const findings = [];
      for (const [name, queries] of benchmarks(3)) {
        const losses = [];
        for (const query of queries) {
          for (const pages of [150, 400, 1500]) {
            const [fixed, own] = [
              await measure(query, pages, { tree: { use: 'two-phase', orderFor: '1 GB' } }),
              await measure(query, pages, { tree: 'two-phase' }),
            ];
            losses.push(fixed.resourceSeconds / Math.min(own.resourceSeconds, fixed.resourceSeconds) - 1);
          }
        }
        findings.push({ measured: `${name}: ${percent(meanOf(losses))}`, holds: meanOf(losses) <= 0.08 });
      }
      return allOf(findings);
    },
  },
  {
    id: 'xprs/9',
    expected:
      'The best sequential plan, given workers, costs on average at most 12% more than the best parallel plan, and 1% if only resources count',
    slow: true,
    async check() {
      const findings = [];
      for (const [name, queries] of benchmarks(2)) {
        const losses: [number[], number[]] = [[], []];
        for (const [at, query] of queries.entries()) {
          const [pages, parallelism] = [[400, 1500][at >> 2]!, withWorkers([4, 12, 8][at % 3]!)];
          const runs = [await measure(query, pages, { tree: 'two-phase', parallelism })];
          for (let seed = 0; seed < 40; seed++)
            runs.push(await measure(query, pages, { tree: anyPlan(seed), parallelism }));
          for (const [which, weight] of [12, 0].entries()) {
            const costs = runs.map(({ resourceSeconds, seconds }) => resourceSeconds + weight * seconds);
            losses[which]!.push(costs[0]! / Math.min(...costs) - 1);
          }
        }
        const [timed, plain] = losses.map(meanOf) as [number, number];
        findings.push({
          measured: `${name}: ${percent(timed)} and ${percent(plain)}`,
          holds: timed <= 0.12 && plain <= 0.01,
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'xprs/10',
    expected:
      'Random updates are slowest on RAID 5, at 1.15 to 1.7 times RAID 0; sequential ones are within 10% on RAID 0, 1 and 5',
    check() {
      const [random, sequential] = [false, true].map((isSequential) =>
        Object.values(LAYOUTS).map((layout) => updateSeconds(layout, isSequential)),
      ) as [number[], number[]];
      const ratio = random[2]! / random[0]!;
      const listed = (values: number[]) => values.map((value) => value.toFixed(1)).join(', ');
      return {
        measured: `random ${listed(random)} s, a ratio of ${ratio.toFixed(2)}; sequential ${listed(sequential)} s`,
        holds:
          random[2] === Math.max(...random) &&
          ratio >= 1.15 &&
          ratio <= 1.7 &&
          Math.max(...sequential) / Math.min(...sequential) <= 1.1,
      };
    },
  },
];

export const figures: StudyFigure[] = [
  { file: 'response.svg', points: () => scenariosBeside(import.meta.url)('speed-up.yaml') },
];
