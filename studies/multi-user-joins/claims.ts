import type { PointResult } from 'mixload';
import { formatSeconds, sumOf } from 'mixload/core';
import { allOf, isWithin, mean, scenariosBeside, time } from '../claim.js';
import type { Claim, Points, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const CPU_UTIL = { use: 'cpu-util', anticipate: 0 };
const STRATEGIES = ['min-transfer', 'least-scan-work', 'random', CPU_UTIL];

const nameOf = (strategy: (typeof STRATEGIES)[number]) =>
  typeof strategy === 'string' ? strategy : strategy.use;
const responseOf = (point: PointResult) => mean(point.classes.joins!.response);
const arriving = (perSecond: number) => `classes.joins.arrivals={rate: ${perSecond}/s}`;
const thirdsAt = (perSecond: number) => run('thirds.yaml', arriving(perSecond));

/** CPU use in percent: all nodes, and then each third. */
function cpuUse({ utilization, nodes }: PointResult): number[] {
  const thirds = [0, 20, 40].map(
    (first) => sumOf(nodes.slice(first, first + 20), (node) => mean(node.cpu)) / 20,
  );
  return [mean(utilization.cpu), ...thirds].map((share) => 100 * share);
}

const percents = (values: readonly number[]) => values.map((value) => value.toFixed(0)).join(', ');

function byDegree(points: Points, selectivity: string) {
  const seconds = (degree: number) => responseOf(points.at(selectivity, degree));
  const degrees = points.all.map(({ params }) => params['policies.parallelism.degree'] as number);
  const measured = degrees.filter((degree) => !Number.isNaN(seconds(degree)));
  const best = measured.reduce((a, b) => (seconds(b) < seconds(a) ? b : a));
  const curve = degrees.map(
    (degree) => `${degree}: ${time(points.of('joins', selectivity, degree).response)}`,
  );
  return { seconds, best, text: `at ${selectivity} the best p is ${best} (${curve.join(', ')})` };
}

/** Layout H on a number of nodes, with the join on A's. */
async function secondsOn(nodes: number, isPlacedByKey: boolean): Promise<number> {
  const half = (first: number) => `[${Array.from({ length: nodes / 2 }, (_, at) => first + at).join()}]`;
  const points = await run(
    'halves.yaml',
    `cluster.nodes=${nodes}`,
    `relations.a.nodes=${half(0)}`,
    `relations.b.nodes=${half(nodes / 2)}`,
    `classes.joins.query.on=${isPlacedByKey ? 'key' : 'null'}`,
    '$selectivity=10%',
    `policies.parallelism.degree=${nodes / 2}`,
    'policies.assignment=min-transfer',
    'classes.joins.arrivals={at: [0 s]}',
    // The coordinator's place differs from query to query.
    'run={replications: 10}',
  );
  return responseOf(points.all[0]!);
}

export const claims: Claim[] = [
  {
    id: 'multi-user-joins/1',
    expected:
      'From 10 to 80 nodes the speed-up is 7.7 if placed by the join key and 6.8 if not, each within 20%; the first is always faster',
    async check() {
      const times: [number, number][] = [];
      for (const nodes of [10, 20, 30, 60, 80])
        times.push([await secondsOn(nodes, true), await secondsOn(nodes, false)]);
      const [placed, rehashed] = [0, 1].map((at) => times[0]![at]! / times.at(-1)![at]!) as [number, number];
      const faster = times.filter(([first, second]) => first < second).length;
      return {
        measured: `speed-ups ${placed.toFixed(2)} and ${rehashed.toFixed(2)} (${[times[0]!, times.at(-1)!].map((pair) => pair.map(formatSeconds).join(' and ')).join(' to ')}); faster at ${faster} of 5 sizes`,
        holds: isWithin(placed / 7.7, 1, 0.2) && isWithin(rehashed / 6.8, 1, 0.2) && faster === 5,
      };
    },
  },
  {
    id: 'multi-user-joins/2',
    expected:
      'Alone at 0.1% the best p is 4 to 20, and 80 is slower; at 10% it is 40 or more, and 20 to 80 gains under a quarter of what 1 to 20 gains',
    async check() {
      const small = byDegree(
        await run('halves.yaml', 'run={duration: 5 s, warmup: 0, replications: 3}'),
        '0.1%',
      );
      const large = byDegree(
        await run(
          'halves.yaml',
          '$selectivity=10%',
          'classes.joins.arrivals={at: [0 s]}',
          'run={replications: 3}',
        ),
        '10%',
      );
      const gain = (from: number, to: number) => large.seconds(from) - large.seconds(to);
      return allOf([
        {
          measured: small.text,
          holds: small.best >= 4 && small.best <= 20 && small.seconds(80) > small.seconds(small.best),
        },
        { measured: large.text, holds: large.best >= 40 && gain(20, 80) < gain(1, 20) / 4 },
      ]);
    },
  },
  {
    id: 'multi-user-joins/3',
    expected: 'At 0.1% and 60 queries/s the best p is 1 to 3, and p = 10 is 15 to 120% slower than p = 1',
    slow: true,
    async check() {
      const settings = [
        arriving(60),
        'policies.memory=maximum',
        'cluster.memory=64 MB',
        'sweep.policies.parallelism.degree=[1, 2, 4, 10]',
        'run={duration: 15 s, warmup: 3 s, replications: 3}',
      ];
      const { seconds, best, text } = byDegree(await run('halves.yaml', ...settings), '0.1%');
      const slower = 100 * (seconds(10) / seconds(1) - 1);
      return {
        measured: `${text}; p = 10 is ${slower.toFixed(0)}% slower`,
        holds: best <= 3 && slower >= 15 && slower <= 120,
      };
    },
  },
  {
    id: 'multi-user-joins/4',
    expected:
      'Alone, strategies 1 to 4 take 378, 411, 395 and 400 ms, each within 25%; the first is fastest, and the slowest under 1.15 times it',
    async check() {
      const { all } = await run('thirds.yaml');
      const times = all.map((point) => 1000 * responseOf(point));
      const isNear = [378, 411, 395, 400].every((paper, at) => isWithin(times[at]! / paper, 1, 0.25));
      return {
        measured: all.map((point) => time(point.classes.joins!.response)).join(', '),
        holds: isNear && times[0] === Math.min(...times) && Math.max(...times) / times[0] < 1.15,
      };
    },
  },
  {
    id: 'multi-user-joins/5',
    expected:
      "Under the two static strategies at 10 to 20 queries/s, CPU use overall and in each third is within 20% or 5 points of the paper's",
    slow: true,
    async check() {
      const paper = [
        [10, 'min-transfer', [20, 50, 10, 0]],
        [15, 'min-transfer', [30, 75, 15, 0]],
        [20, 'min-transfer', [39, 97, 20, 0]],
        [10, 'least-scan-work', [23, 29, 9, 31]],
        [15, 'least-scan-work', [35, 44, 15, 46]],
        [20, 'least-scan-work', [46, 57, 18, 63]],
      ] as const;
      const findings = [];
      for (const [perSecond, strategy, expected] of paper) {
        const use = cpuUse((await thirdsAt(perSecond)).at(strategy));
        findings.push({
          measured: `${strategy} at ${perSecond}/s: ${percents(use)} (paper ${percents(expected)})`,
          holds: expected.every((value, at) => isWithin(use[at]!, value, Math.max(5, 0.2 * value))),
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'multi-user-joins/6',
    expected: "min-transfer saturates A's nodes at 17 to 23 queries/s, and at 20 is the slowest of the four",
    slow: true,
    async check() {
      const saturated = (
        await run('thirds.yaml', 'classes.joins.arrivals.terminals=40', 'policies.assignment=min-transfer')
      ).all[0]!;
      const [most, use] = [mean(saturated.classes.joins!.throughput), cpuUse(saturated)[1]!];
      const { all } = await thirdsAt(20);
      const [first, ...others] = all.map((point) => (point.overloaded ? Infinity : responseOf(point)));
      const listed = all.map(
        ({ classes }, at) =>
          `${nameOf(STRATEGIES[at]!)} ${classes.joins!.overloaded ? 'overloaded' : time(classes.joins!.response)}`,
      );
      return {
        measured: `at most ${most.toFixed(1)}/s, with A's nodes at ${use.toFixed(0)}%; at 20/s: ${listed.join(', ')}`,
        holds: most >= 17 && most <= 23 && use > 90 && others.every((seconds) => seconds < first!),
      };
    },
  },
  {
    id: 'multi-user-joins/7',
    differs: true,
    expected:
      'Under cpu-util at 20, 25 and 30 queries/s the thirds are within 6 points, and overall use within 20% of 45, 56 and 66; at 30 it is fastest, and stable',
    slow: true,
    async check() {
      const findings = [];
      for (const [perSecond, paper] of [
        [20, 45],
        [25, 56],
        [30, 66],
      ] as const) {
        const [overall, ...thirds] = cpuUse((await thirdsAt(perSecond)).at(CPU_UTIL));
        findings.push({
          measured: `${perSecond}/s: ${percents([overall!, ...thirds])}`,
          holds: Math.max(...thirds) - Math.min(...thirds) <= 6 && isWithin(overall! / paper, 1, 0.2),
        });
      }
      const points = await thirdsAt(30);
      const own = points.at(CPU_UTIL);
      const stable = points.all.filter((point) => !point.overloaded);
      const listed = stable.map(
        (point) => `${nameOf(STRATEGIES[points.all.indexOf(point)]!)} ${time(point.classes.joins!.response)}`,
      );
      const holds = !own.overloaded && stable.every((point) => responseOf(own) <= responseOf(point));
      return allOf([...findings, { measured: `stable at 30/s: ${listed.join(', ')}`, holds }]);
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('halves.yaml') }];
