import type { ClassResult } from 'mixload';
import { sumOf } from 'mixload/core';
import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const PROCESSORS = [2, 3, 4, 5, 6, 7, 8, 9];
const [BASIC, BALANCED] = ['./basic.ts', { use: 'load-balancing', buckets: 25, slack: 1, stripe: false }];

type Results = (processors: number, method: unknown) => ClassResult;

const skewed = (r: number, s: number) => run('join.yaml', `sweep.$r=[${r}]`, `sweep.$s=[${s}]`);

/** With these shares of the inputs on the hot key. */
async function joins(r: number, s = 0): Promise<Results> {
  const points = await skewed(r, s);
  return (processors, method) => points.of('query', r, s, processors, method);
}

const seconds = (results: Results, processors: number, method: unknown) =>
  mean(results(processors, method).response);
const gain = (results: Results, processors: number) =>
  100 * (1 - seconds(results, processors, BALANCED) / seconds(results, processors, BASIC));
const meanGain = (results: Results, processors: readonly number[]) =>
  sumOf(processors, (each) => gain(results, each)) / processors.length;

const near = (label: string, percent: number, target: number, points: number): Finding => ({
  measured: `${label}: ${percent.toFixed(1)}%`,
  holds: isWithin(percent, target, points),
});

/** The paper's model on uniform keys, for the processor with most buckets. */
function modelSeconds(processors: number, isBalanced: boolean): number {
  const [io, compare, assign, hash, move] = [24, 0.007, 0.007, 0.015, 0.04];
  const [buckets, bucketRows, pageRows, matches] = [25, 400, 10, 10];
  const own = Math.ceil(buckets / processors);
  const rows = own * bucketRows;
  const sorting = 2 * Math.log2(pageRows) * (compare + assign);
  const page = io + pageRows * (hash + 2 * assign + sorting + compare) + 2 * buckets * assign;
  const moving = 2 * own * processors * assign + rows * (move + io / pageRows);
  const partitioning = Math.ceil(1000 / processors) * page + moving;
  const joining = rows * ((2 * io) / pageRows + hash + move + hash + matches * (compare + move));
  return (2 * partitioning + (isBalanced ? 2 * buckets ** 2 * assign : 0) + joining) / 1000;
}

export const claims: Claim[] = [
  {
    id: 'load-balancing-join/1',
    expected:
      'At a skew of 0.2 the hot bucket gets 6 processors, from 6 up. Double skew has a selectivity of 0.0406 (1%)',
    async check() {
      const [single, double] = [await joins(0.2), await joins(0.2, 0.2)];
      const counted = (name: string) =>
        [6, 7, 8, 9].map((each) => single(each, BALANCED).counters[name]?.mean);
      const selectivity = mean(double(9, BALANCED).rows) / 10_000 ** 2;
      return {
        measured: `${counted('bucketShares').join(', ')} processors; ${selectivity.toFixed(4)}`,
        holds:
          counted('sharedBuckets').every((count) => count === 1) &&
          counted('bucketShares').every((count) => count === 6) &&
          isWithin(selectivity / 0.0406, 1, 0.01),
      };
    },
  },
  {
    id: 'load-balancing-join/2',
    expected: "On uniform keys the two differ by at most 2%, and each is within 10% of the paper's model",
    async check() {
      const even = await joins(0);
      const worst = (percentAt: (processors: number) => number) =>
        Math.max(...PROCESSORS.map((each) => Math.abs(percentAt(each))));
      const offModel = (method: unknown) =>
        worst((each) => 100 * (seconds(even, each, method) / modelSeconds(each, method === BALANCED) - 1));
      return allOf([
        near(
          'apart',
          worst((each) => gain(even, each)),
          0,
          2,
        ),
        near('basic from its model', offModel(BASIC), 0, 10),
        near('balanced from its model', offModel(BALANCED), 0, 10),
      ]);
    },
  },
  {
    id: 'load-balancing-join/3',
    expected:
      'A skew of 0.4 slows the basic join by 13.76%, 55.79% and 97.62% on 2, 5 and 9 processors (5, 10 and 12 points)',
    async check() {
      const [even, hot] = [await joins(0), await joins(0.4)];
      const slower = (each: number) => 100 * (seconds(hot, each, BASIC) / seconds(even, each, BASIC) - 1);
      return allOf([
        near('2', slower(2), 13.76, 5),
        near('5', slower(5), 55.79, 10),
        near('9', slower(9), 97.62, 12),
      ]);
    },
  },
  {
    id: 'load-balancing-join/4',
    expected: 'There balancing gains 3.93%, 16.96% and 28.75% (8 points), rising in that order',
    async check() {
      const hot = await joins(0.4);
      const gains = [gain(hot, 2), gain(hot, 5), gain(hot, 9)] as const;
      const found = allOf([
        near('2', gains[0], 3.93, 8),
        near('5', gains[1], 16.96, 8),
        near('9', gains[2], 28.75, 8),
      ]);
      return { ...found, holds: found.holds && isRising(gains) };
    },
  },
  {
    id: 'load-balancing-join/5',
    expected: 'At a skew of 0.2 it gains 13.83% on 8 processors, and a mean of 10.4% on 6 to 9 (7 points)',
    async check() {
      const hot = await joins(0.2);
      return allOf([near('8', gain(hot, 8), 13.83, 7), near('mean', meanGain(hot, [6, 7, 8, 9]), 10.4, 7)]);
    },
  },
  {
    id: 'load-balancing-join/6',
    expected:
      'With the result written it gains 15.4% on 2, 51.19% on 8, and a mean of 33.1% on 2 to 9 (8 points)',
    async check() {
      const points = await run('stored.yaml');
      const stored: Results = (processors, method) => points.of('query', processors, method);
      return allOf([
        near('2', gain(stored, 2), 15.4, 8),
        near('8', gain(stored, 8), 51.19, 8),
        near('mean', meanGain(stored, PROCESSORS), 33.1, 8),
      ]);
    },
  },
  {
    id: 'load-balancing-join/7',
    expected:
      'Under double skew the basic join is under 1.4 times as fast on 9 as on 2. The gain is least on 2 and greatest on 9 (2 points), where it is 50% to 78%',
    async check() {
      const hot = await joins(0.2, 0.2);
      const speedUp = seconds(hot, 2, BASIC) / seconds(hot, 9, BASIC);
      const gains = PROCESSORS.map((each) => gain(hot, each));
      const [first, last] = [gains[0]!, gains.at(-1)!];
      return {
        measured: `${speedUp.toFixed(2)} times; gains of ${gains.map((each) => `${each.toFixed(1)}%`).join(', ')}`,
        holds:
          speedUp < 1.4 &&
          gains.every((each) => each >= first - 2 && each <= last + 2) &&
          last >= 50 &&
          last <= 78,
      };
    },
  },
  {
    id: 'load-balancing-join/8',
    expected:
      'On uniform keys a 6th and an 8th processor save the basic join under half of what the one before did',
    async check() {
      const even = await joins(0);
      const saved = (each: number) => seconds(even, each - 1, BASIC) - seconds(even, each, BASIC);
      return allOf(
        [6, 8].map((each) => ({
          measured: `${each}th: ${saved(each).toFixed(2)} s against ${saved(each - 1).toFixed(2)} s`,
          holds: saved(each) < saved(each - 1) / 2,
        })),
      );
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('stored.yaml') }];
