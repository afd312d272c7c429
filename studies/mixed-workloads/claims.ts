import { predict, type ClassResult } from 'mixload';
import { formatSeconds } from 'mixload/core';
import { allOf, isWithin, loadBeside, mean, ranked, scenariosBeside, time, Points } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const order = (points: Points, className: string, size: string, ...policies: string[]) =>
  ranked(
    `${size} ${className}`,
    policies.map((policy) => [policy, points.of(className, size, policy)]),
  );

const pageIos = ({ pagesRead, tempPagesRead, tempPagesWritten }: ClassResult) =>
  mean(pagesRead) + mean(tempPagesRead) + mean(tempPagesWritten);

async function indexIsPushedOut(file: string) {
  const sizes = ['24 MB', '26 MB', '28 MB', '32 MB'];
  const points = await run(
    file,
    `sweep.$size=[${sizes.join()}]`,
    'policies.memory=greedy',
    'run={duration: 15 min, warmup: 5 min, replications: 2}',
  );
  const reads = sizes.map((size) => mean(points.of('transactions', size, 'greedy').pagesRead));
  return {
    measured: `reads ${reads.map((count, at) => `${count.toFixed(2)} at ${sizes[at]!}`).join(', ')}`,
    holds: isWithin(reads[0]!, 1, 0.3) && isWithin(reads.at(-1)!, 2, 0.3),
  };
}

async function responsibleBeatsGreedy(file: string) {
  const points = await run(file);
  return allOf(
    ['45 MB', '92 MB'].flatMap((size) =>
      ['transactions', 'queries'].map((className) => order(points, className, size, 'responsible', 'greedy')),
    ),
  );
}

const SERIAL = { use: 'mpl', limits: { queries: 1 } };

/** The transactions grow with the disks. */
const withDisks = (count: number) => [
  `cluster.disk.count=${count}`,
  `classes.transactions.arrivals.think.exponential=${5 / count} s`,
];

export const claims: Claim[] = [
  {
    id: 'mixed-workloads/1',
    expected:
      "Under greedy, a transaction's disk reads go from 1 to 2, each within 0.3, as the relations pass about 28 MB",
    check: () => indexIsPushedOut('one-join.yaml'),
  },
  {
    id: 'mixed-workloads/2',
    expected: 'From 45 MB, responsible beats greedy for the transactions and for the query',
    check: () => responsibleBeatsGreedy('one-join.yaml'),
  },
  {
    id: 'mixed-workloads/3',
    expected:
      "At 16 MB, conservative does 2.5 to 3.1 times the others' join I/O, and is slowest for both classes",
    async check() {
      const points = await run('one-join.yaml');
      const ios = (policy: string) => pageIos(points.of('queries', '16 MB', policy));
      return allOf(
        ['greedy', 'responsible'].flatMap((other) => {
          const ratio = ios('conservative') / ios(other);
          return [
            { measured: `${ratio.toFixed(2)} times ${other}'s I/O`, holds: ratio >= 2.5 && ratio <= 3.1 },
            order(points, 'transactions', '16 MB', other, 'conservative'),
            order(points, 'queries', '16 MB', other, 'conservative'),
          ];
        }),
      );
    },
  },
  {
    id: 'mixed-workloads/4',
    expected: 'At 92 MB, the query is slower under greedy than even under conservative',
    check: async () => order(await run('one-join.yaml'), 'queries', '92 MB', 'conservative', 'greedy'),
  },
  {
    id: 'mixed-workloads/5',
    expected: 'With 5 transaction terminals, for the query: greedy <= responsible < conservative',
    async check() {
      const points = await run('one-join.yaml', '$size=45 MB', 'classes.transactions.arrivals.terminals=5');
      const responseOf = (policy: string) => points.of('queries', '45 MB', policy).response;
      const rest = order(points, 'queries', '45 MB', 'responsible', 'conservative');
      return {
        measured: `${rest.measured}, greedy ${time(responseOf('greedy'))}`,
        holds: rest.holds && mean(responseOf('greedy')) <= mean(responseOf('responsible')),
      };
    },
  },
  {
    id: 'mixed-workloads/6',
    differs: true,
    expected:
      'With one disk, joins in turn win for both classes; with four, they win for the transactions, and for the queries only at middle sizes',
    slow: true,
    async check() {
      const one = await run('four-joins.yaml');
      const four = await run(
        'four-joins.yaml',
        ...withDisks(4),
        'run={duration: 36 min, warmup: 18 min, replications: 2}',
      );
      const serialFirst = (disks: string, points: Points, className: string, size: string, wins = true) => {
        const pair = [
          ['in turn', points.of(className, size, SERIAL)],
          ['together', points.of(className, size, 'fcfs')],
        ] as const;
        return ranked(`${disks}, ${size} ${className}`, wins ? pair : pair.toReversed());
      };
      return allOf(
        ['2 MB', '16 MB', '92 MB'].flatMap((size) => [
          serialFirst('1 disk', one, 'transactions', size),
          serialFirst('1 disk', one, 'queries', size),
          serialFirst('4 disks', four, 'transactions', size),
          serialFirst('4 disks', four, 'queries', size, size === '16 MB'),
        ]),
      );
    },
  },
  {
    id: 'mixed-workloads/7',
    expected: 'Left-deep wins, except with five disks at 2 MB, where right-deep is 1.4 to 2 times as fast',
    slow: true,
    async check() {
      const apart = [...'abcde'].map((name, disk) => `relations.${name}.disks=[${disk}]`);
      const one = await run('five-way.yaml');
      const five = await run(
        'five-way.yaml',
        ...withDisks(5),
        ...apart,
        'run={duration: 20 min, warmup: 1 min, replications: 2}',
      );
      const leftFirst = (disks: string, points: Points, size: string) => {
        const { measured, holds } = order(points, 'queries', size, 'left-deep', 'right-deep-hybrid');
        return { measured: `${disks}, ${measured}`, holds };
      };
      const [left, right] = ['left-deep', 'right-deep-hybrid'].map((tree) =>
        mean(five.of('queries', '2 MB', tree).response),
      );
      const ratio = left! / right!;
      const [leftReads, rightReads] = ['left-deep', 'right-deep-hybrid'].map((tree) =>
        mean(five.of('queries', '40 MB', tree).tempPagesRead),
      );
      return allOf([
        {
          measured: `at 40 MB right-deep reads ${Math.round(rightReads! - leftReads!)} more pages`,
          holds: rightReads! > leftReads!,
        },
        ...['2 MB', '10 MB', '40 MB'].map((size) => leftFirst('1 disk', one, size)),
        {
          measured: `5 disks, 2 MB: right-deep is ${ratio.toFixed(2)} times as fast`,
          holds: ratio >= 1.4 && ratio <= 2,
        },
        ...['10 MB', '40 MB'].map((size) => leftFirst('5 disks', five, size)),
      ]);
    },
  },
  {
    id: 'mixed-workloads/8',
    expected: 'Claims 1 and 2 hold on 8 nodes',
    slow: true,
    check: async () =>
      allOf([await indexIsPushedOut('eight-nodes.yaml'), await responsibleBeatsGreedy('eight-nodes.yaml')]),
  },
  {
    id: 'mixed-workloads/9',
    differs: true,
    expected: 'The predictor ranks the three policies for the query as the simulation does',
    async check() {
      const simulated = await run('one-join.yaml');
      const predicted = new Points(await predict(await loadBeside(import.meta.url, 'one-join.yaml')));
      return allOf(
        ['16 MB', '45 MB', '92 MB'].map((size) => {
          const secondsOf = (points: Points, policy: string) =>
            mean(points.of('queries', size, policy).response);
          const rank = (points: Points) =>
            ['responsible', 'greedy', 'conservative'].sort(
              (a, b) => secondsOf(points, a) - secondsOf(points, b),
            );
          const listed = rank(predicted).map(
            (policy) =>
              `${policy} ${formatSeconds(secondsOf(predicted, policy))} (simulated ${formatSeconds(secondsOf(simulated, policy))})`,
          );
          return {
            measured: `${size}: ${listed.join(', ')}`,
            holds: rank(predicted).join() === rank(simulated).join(),
          };
        }),
      );
    },
  },
];

export const figures: StudyFigure[] = [
  {
    file: 'response.svg',
    points: () => run('one-join.yaml', 'sweep.$size=[8 MB, 16 MB, 24 MB, 28 MB, 32 MB, 45 MB, 64 MB, 92 MB]'),
  },
];
