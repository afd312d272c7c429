import type { ClassResult } from 'mixload';
import { allOf, isWithin, mean, ranked, scenariosBeside, time, type Claim, type Points } from '../claim.js';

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
    id: 'mixed-workloads/8',
    expected: 'Claims 1 and 2 hold on 8 nodes',
    slow: true,
    check: async () =>
      allOf([await indexIsPushedOut('eight-nodes.yaml'), await responsibleBeatsGreedy('eight-nodes.yaml')]),
  },
];
