import type { ClassResult } from 'mixload';
import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const [NODES, ROWS] = [32, 4_000_000];
const GROUPS = [1, 4, 32, 320, 12_500, 125_000, 250_000, 1_000_000, 2_000_000];

/** Disks and messages take their time beside the CPU, as on the machine that was measured. */
const OVERLAPPING = [
  'cluster.disk.settle=3.5 ms',
  'cluster.network.latency=1.3 ms',
  'cluster.costs.startIo=0',
  'cluster.costs.sendPage=1000',
];

async function resultOf(method: string, groups: number, ...set: string[]): Promise<ClassResult> {
  const points = await run('machine.yaml', `sweep={ $groups: [${groups}], $method: [${method}] }`, ...set);
  return points.of('query', groups, method);
}

const secondsOf = async (method: string, groups: number, ...set: string[]) =>
  mean((await resultOf(method, groups, ...set)).response);

async function inTurn<T, R>(items: readonly T[], work: (item: T) => Promise<R>): Promise<R[]> {
  const results: R[] = [];
  for (const item of items) results.push(await work(item));
  return results;
}

const secondsOver = (method: string, groups: readonly number[]) =>
  inTurn(groups, (each) => secondsOf(method, each));

/** The paper prices every repartitioned page as a message, even one that stays on its node. */
function secondsOn(nodes: number, method: string, selectivity: number, rows = ROWS): Promise<number> {
  const localPages = method === 'repartition' ? ['cluster.costs.copyPage=21500'] : [];
  const size = [`cluster.nodes=${nodes}`, `policies.parallelism.degree=${nodes}`, `relations.r.rows=${rows}`];
  return secondsOf(method, Math.round(selectivity * rows), ...size, ...localPages);
}

const speedUp = async (method: string, selectivity: number, nodes = NODES) =>
  (await secondsOn(1, method, selectivity)) / (await secondsOn(nodes, method, selectivity));

const listed = (values: readonly number[]) => values.map((value) => value.toPrecision(3)).join(', ');
const times = (ratio: number) => `${ratio.toFixed(2)} times`;

export const claims: Claim[] = [
  {
    id: 'parallel-aggregates/1',
    expected:
      'A threshold of 320 takes a sample of 2,563 ±1; of 2,000 samples, 90% ±3 points find all 320 groups',
    async check() {
      const { counters, counts } = (await run('sample.yaml')).of('query');
      const [rows, share] = [mean(counters.sampledRows!), mean(counters.repartitioned!)];
      return {
        measured: `${rows} rows; ${(100 * share).toFixed(1)}% of ${counts.completed}`,
        holds: isWithin(rows, 2563, 1) && counts.completed >= 2000 && isWithin(share, 0.9, 0.03),
      };
    },
  },
  {
    id: 'parallel-aggregates/2',
    expected:
      'From 1 to 2,000,000 groups two-phase is never over 2% slower than central or tree. At 1,000,000 both take over twice its time, and tree beats central',
    async check() {
      const [own, tree, central] = [
        await secondsOver('two-phase', GROUPS),
        await secondsOver('tree', GROUPS),
        await secondsOver('central', GROUPS),
      ];
      const worst = Math.max(...own.map((seconds, at) => seconds / Math.min(tree[at]!, central[at]!)));
      const many = [own, tree, central].map((seconds) => seconds[GROUPS.indexOf(1_000_000)]!);
      return {
        measured: `at worst ${worst.toFixed(3)} times; two-phase, tree and central take ${listed(many)} s`,
        holds: worst <= 1.02 && many[1]! > 2 * many[0]! && isRising(many),
      };
    },
  },
  {
    id: 'parallel-aggregates/3',
    expected:
      'At 1, 2, 4, 8, 16 and 32 groups two-phase is flat within 2%. Repartition falls at each step, and takes over twice as long up to 4',
    async check() {
      const groups = [1, 2, 4, 8, 16, 32];
      const [flat, falling] = [
        await secondsOver('two-phase', groups),
        await secondsOver('repartition', groups),
      ];
      return {
        measured: `two-phase ${listed(flat)} s; repartition ${listed(falling)} s`,
        holds:
          Math.max(...flat) <= 1.02 * Math.min(...flat) &&
          isRising(falling.toReversed()) &&
          groups.every((count, at) => count > 4 || falling[at]! > 2 * flat[at]!),
      };
    },
  },
  {
    id: 'parallel-aggregates/4',
    expected:
      'From 320 to 12,500 groups two-phase leads by under 25%. They cross by 125,000, and from 250,000 repartition is at least 10% faster',
    async check() {
      const findings = await inTurn(GROUPS.slice(GROUPS.indexOf(320)), async (groups) => {
        const ratio = (await secondsOf('repartition', groups)) / (await secondsOf('two-phase', groups));
        const isAhead = groups < 250_000 ? ratio < 1 : ratio <= 0.9;
        return {
          measured: `${groups}: ${ratio.toFixed(2)}`,
          holds: groups <= 12_500 ? ratio > 1 && ratio <= 1.25 : isAhead,
        };
      });
      const { measured, holds } = allOf(findings);
      return { measured: `repartition over two-phase at ${measured}`, holds };
    },
  },
  {
    id: 'parallel-aggregates/5',
    expected:
      'With a group for 2,048 rows, the speed-up and scale-up of both are at least 90% of ideal, up to 32 nodes',
    async check() {
      const [selectivity, sizes] = [2 ** -11, [2, 4, 8, 16, NODES]];
      const findings = await inTurn(['two-phase', 'repartition'], async (method) => {
        const scaled = (nodes: number) => secondsOn(nodes, method, selectivity, (nodes * ROWS) / NODES);
        const speedUps = await inTurn(
          sizes,
          async (nodes) => (await speedUp(method, selectivity, nodes)) / nodes,
        );
        const scaleUps = await inTurn(sizes, async (nodes) => (await scaled(1)) / (await scaled(nodes)));
        const least = [Math.min(...speedUps), Math.min(...scaleUps)];
        return {
          measured: `${method} at least ${least.map((share) => `${(100 * share).toFixed(1)}%`).join(' and ')}`,
          holds: least.every((share) => share >= 0.9),
        };
      });
      return allOf(findings);
    },
  },
  {
    id: 'parallel-aggregates/6',
    expected:
      'On 32 nodes the speed-up of two-phase is at least 10% better with 15 groups, and that of repartition with 250,000',
    async check() {
      const pairs = [
        [2 ** -18, 'two-phase', 'repartition'],
        [1 / 16, 'repartition', 'two-phase'],
      ] as const;
      const findings = await inTurn(pairs, async ([selectivity, winner, loser]) => {
        const [better, worse] = [await speedUp(winner, selectivity), await speedUp(loser, selectivity)];
        return {
          measured: `${winner} ${better.toFixed(1)} against ${worse.toFixed(1)}`,
          holds: better >= 1.1 * worse,
        };
      });
      return allOf(findings);
    },
  },
  {
    id: 'parallel-aggregates/7',
    expected:
      'With 250,000 groups and room for 32,000 on a node, repartition slows by under 2%, two-phase takes at least twice its time, and central and tree slow down too',
    differs: true,
    async check() {
      // 197 pages of 163 groups, and a buffer.
      const short = 'policies.memory={ use: ./each-table.ts, size: 792 KB }';
      const bounds = {
        repartition: [0.98, 1.02],
        'two-phase': [2, Infinity],
        central: [1, Infinity],
        tree: [1, Infinity],
      };
      const findings = await inTurn(Object.entries(bounds), async ([method, [least, most]]) => {
        const seconds = await secondsOf(method, ROWS / 16, ...OVERLAPPING, short);
        const ratio = seconds / (await secondsOf(method, ROWS / 16, ...OVERLAPPING));
        return { measured: `${method} ${times(ratio)}`, holds: ratio > least! && ratio < most! };
      });
      return allOf(findings);
    },
  },
  {
    id: 'parallel-aggregates/8',
    expected:
      'With 125,000 groups of skewed sizes two-phase is at most 5% slower; repartition is slower, but by under 1.6 times',
    async check() {
      const ratioOf = async (method: string) =>
        (await secondsOf(method, ROWS / 32, ...OVERLAPPING, 'classes.query.query.store.groups.zipf=0.9')) /
        (await secondsOf(method, ROWS / 32, ...OVERLAPPING));
      const [twoPhase, repartition] = [await ratioOf('two-phase'), await ratioOf('repartition')];
      return {
        measured: `two-phase ${times(twoPhase)}; repartition ${times(repartition)}`,
        holds: twoPhase <= 1.05 && repartition > 1 && repartition < 1.6,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('machine.yaml') }];
