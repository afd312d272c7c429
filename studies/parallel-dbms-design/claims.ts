import { simulate, type PointResult } from 'mixload';
import { formatSeconds, sumOf } from 'mixload/core';
import { allOf, isRising, isWithin, loadBeside, mean, Points, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { burstyBlocks, hotShareOf, spreadRequests, type Trace } from './bursts.js';
import { bandwidth, BuddyLayout, hoursToDataLoss } from './formulas.js';
import { KB, MB, MIXED, randomReads, REACH_SECONDS, scenarioOf, UNIFORM, type San } from './san.js';

const run = scenariosBeside(import.meta.url);
const SEEDS = [1, 2, 3, 4, 5];
const SPEEDS = [40 * MB, 20 * MB, 4 * MB];
const NONE = 'no-migration';
const ON_MIXED = [NONE, 'ore-even', 'ore-even-cb'];
const ON_UNIFORM = [...ON_MIXED, 'heat-based'];

const percent = (share: number, digits = 0) => `${(100 * share).toFixed(digits)}%`;

/** The nodes that each query ran on, from the log of the run. They count from 1, as in the paper. */
async function visits(placement: string, placedBy: string): Promise<number[][]> {
  const set = [`$placement=${placement}`, `relations.stock.placedBy=${placedBy}`];
  const lines: { msg: string; nodes: number[] }[] = [];
  await simulate(await loadBeside(import.meta.url, 'grid.yaml', set), {
    log: { level: 'debug', destination: { write: (line) => lines.push(JSON.parse(line) as never) } },
  });
  return lines.filter(({ msg }) => msg === 'placed').map(({ nodes }) => nodes.map((node) => node + 1));
}

async function replay(san: San, traces: readonly Trace[], policies: readonly string[]): Promise<Points[]> {
  const runs = [];
  for (const trace of traces) runs.push(new Points(await simulate(scenarioOf(san, trace, policies))));
  return runs;
}

/** All the response time of a run over all its requests, from a cold or a warm start. */
function cumulativeMean({ classes }: PointResult, start: 'cold' | 'warm'): number {
  const counted = start === 'cold' ? Object.values(classes) : [classes.warm!];
  return (
    sumOf(counted, ({ counts, response }) => counts.completed && counts.completed * mean(response)) /
    sumOf(counted, ({ counts }) => counts.completed)
  );
}

const overRuns = (runs: readonly Points[], policy: string, start: 'cold' | 'warm') =>
  sumOf(runs, (points) => cumulativeMean(points.at(policy), start)) / runs.length;

const listed = (names: readonly string[], seconds: readonly number[]) =>
  names.map((name, at) => `${name} ${formatSeconds(seconds[at]!)}`).join(', ');

export const claims: Claim[] = [
  {
    id: 'parallel-dbms-design/1',
    expected:
      'A query visits 6 nodes under the grid, and 18.5 on average under hash or range; the first column is nodes 1, 7, 13, 19, 25, 31',
    async check() {
      const all = [
        await visits('magic-grid', 'symbol'),
        await visits('hash', 'symbol'),
        await visits('range', 'pe'),
      ];
      const means = all.map((queries) => sumOf(queries, (nodes) => nodes.length) / queries.length);
      const column = all[0]!.find((nodes) => nodes.includes(1) && !nodes.includes(2))?.join(', ');
      return {
        measured: `${means.join(', ')}; nodes ${column}`,
        holds: means.join() === '6,18.5,18.5' && column === '1, 7, 13, 19, 25, 31',
      };
    },
  },
  {
    id: 'parallel-dbms-design/2',
    expected: 'A file on disks that fail after 1 and 2 million hours is lost after 666,666 ± 1',
    check() {
      const hours = hoursToDataLoss([1e6, 2e6]);
      return { measured: `${hours.toFixed(1)} hours`, holds: isWithin(hours, 666_666, 1) };
    },
  },
  {
    id: 'parallel-dbms-design/3',
    expected:
      'At 2 KB the three disks are within 5% in bandwidth, and the fastest spends over 99% on positioning; at 128 KB they differ by 3.22 ± 0.1; simulated within 10%',
    async check() {
      const [small, large] = [2 * KB, 128 * KB].map(
        (bytes) => bandwidth(SPEEDS[0]!, bytes, REACH_SECONDS) / bandwidth(SPEEDS[2]!, bytes, REACH_SECONDS),
      );
      const positioning = 1 - bandwidth(SPEEDS[0]!, 2 * KB, REACH_SECONDS) / SPEEDS[0]!;
      let error = 0;
      for (const bytes of [2 * KB, 128 * KB]) {
        for (const speed of SPEEDS) {
          const { points } = await simulate(randomReads(bytes, speed));
          const simulated = bytes * mean(points[0]!.classes.reader!.throughput);
          error = Math.max(error, Math.abs(simulated / bandwidth(speed, bytes, REACH_SECONDS) - 1));
        }
      }
      return {
        measured: `${percent(small! - 1, 1)} apart, ${percent(positioning, 1)} positioning; ${large!.toFixed(2)}; simulated within ${percent(error, 1)}`,
        holds: small! <= 1.05 && positioning > 0.99 && isWithin(large!, 3.22, 0.1) && error <= 0.1,
      };
    },
  },
  {
    id: 'parallel-dbms-design/4',
    expected:
      'With base 2, 16 blocks have a top height of 4 and sections of 1, 2, 4, 8 and 16; a section of height 8 keeps heat for 4 of height 6',
    check() {
      const disk = new BuddyLayout(16, 2);
      const whole = { first: 0, height: disk.topHeight };
      const sizes = Array.from({ length: disk.topHeight + 1 }, (_, offset) =>
        disk.blocksOf(disk.partsOf(whole, offset)[0]!),
      ).reverse();
      const heights = new BuddyLayout(256, 2).partsOf({ first: 0, height: 8 }, 2).map(({ height }) => height);
      return {
        measured: `top height ${disk.topHeight}, sections of ${sizes.join(', ')}; heights ${heights.join(', ')}`,
        holds: disk.topHeight === 4 && sizes.join() === '1,2,4,8,16' && heights.join() === '6,6,6,6',
      };
    },
  },
  {
    id: 'parallel-dbms-design/5',
    expected:
      'On like disks, from a cold and a warm start, each policy is at least 10% below no migration, and none is over 2% below spread requests',
    slow: true,
    async check() {
      const traces = SEEDS.map(burstyBlocks);
      const runs = await replay(UNIFORM, traces, ON_UNIFORM);
      const spreadRuns = await replay(UNIFORM, traces.map(spreadRequests), [NONE]);
      const hotShare = hotShareOf(traces.flatMap((trace) => trace.requests));
      const { measured, holds } = allOf(
        (['cold', 'warm'] as const).map((start) => {
          const [none, ...moving] = ON_UNIFORM.map((policy) => overRuns(runs, policy, start));
          const spread = overRuns(spreadRuns, NONE, start);
          return {
            measured: `${start}: ${listed([...ON_UNIFORM, 'spread'], [none!, ...moving, spread])}`,
            holds: moving.every((seconds) => seconds <= 0.9 * none! && seconds >= 0.98 * spread),
          };
        }),
      );
      return { measured: `${measured}; the hot tables had ${percent(hotShare)} of the requests`, holds };
    },
  },
  {
    id: 'parallel-dbms-design/6',
    expected:
      'On unlike disks, ore-even-cb is at least 10% below no migration, and at most 2% above ore-even',
    slow: true,
    async check() {
      const runs = await replay(MIXED, SEEDS.map(burstyBlocks), ON_MIXED);
      const [none, even, weighed] = ON_MIXED.map((policy) => overRuns(runs, policy, 'cold'));
      const moves = ON_MIXED.slice(1).map(
        (policy) => sumOf(runs, (points) => mean(points.at(policy).migration!.moves)) / runs.length,
      );
      return {
        measured: `${listed(ON_MIXED, [none!, even!, weighed!])}; ${moves.map(Math.round).join(' and ')} moves in a run`,
        holds: weighed! <= 0.9 * none! && weighed! <= 1.02 * even!,
      };
    },
  },
  {
    id: 'parallel-dbms-design/7',
    expected:
      'With memory from 20% to 100% of R, hybrid ≤ Grace ≤ sort-merge, to 5%; hybrid gains from memory, and Grace varies under 15%',
    async check() {
      const points = await run('joins.yaml');
      const [hybrid, grace, merge] = ['hybrid-hash', 'grace-hash', 'sort-merge'].map((method) =>
        points.all
          .filter(({ params }) => params.$method === method)
          .map(({ classes }) => mean(classes.join!.response)),
      ) as [number[], number[], number[]];
      const span = (times: number[]) => `${formatSeconds(times[0]!)} to ${formatSeconds(times.at(-1)!)}`;
      return {
        measured: `hybrid ${span(hybrid)}, Grace ${span(grace)}, sort-merge ${span(merge)}`,
        holds:
          grace.every((seconds, at) => hybrid[at]! <= 1.05 * seconds && seconds <= 1.05 * merge[at]!) &&
          isRising(hybrid.toReversed()) &&
          Math.max(...grace) < 1.15 * Math.min(...grace),
      };
    },
  },
];

export const figures: StudyFigure[] = [
  {
    file: 'response.svg',
    points: async () => (await replay(MIXED, [burstyBlocks(SEEDS[0]!)], ON_MIXED))[0]!,
  },
];
