import { sumOf } from 'mixload/core';
import { allOf, isRising, isWithin, ranked, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { bestSlots, costsOf, mergeCost, moving, splitOf } from './formulas.js';

const run = scenariosBeside(import.meta.url);

const FRAMES = [200, 500, 1000, 2000];
const leastOf = (values: readonly number[], costOf: (value: number) => number) =>
  values.reduce((a, b) => (costOf(b) < costOf(a) ? b : a));
const upTo = (first: number, last: number) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const listed = (values: readonly number[]) => values.map((value) => value.toFixed(0)).join(', ');

export const claims: Claim[] = [
  {
    id: 'index-based-join/1',
    expected:
      'By formula, a merge of 9 equal runs in 48 frames gives 12 to the output and 4 to each input, and with runs of 1,200 pages no other split is cheaper',
    check() {
      const runs = Array<number>(9).fill(1200);
      const [output, ...inputs] = splitOf([9 * 1200, ...runs], 48);
      const costOf = (each: number) =>
        sumOf(runs, (pages) => moving(pages, each)) + moving(9 * 1200, 48 - 9 * each);
      const best = leastOf(upTo(1, 5), costOf);
      return {
        measured: `${output} and ${inputs[0]}; inputs of 3, 4 and 5 take ${[3, 4, 5].map((each) => costOf(each).toFixed(1)).join(', ')} s`,
        holds: output === 12 && inputs.every((each) => each === 4) && best === 4,
      };
    },
  },
  {
    id: 'index-based-join/2',
    expected:
      'By formula, in 100, 500 and 1,000 frames the best number of slots is within 1 of the root of equation 2, for 100 to 100,000 runs alike',
    check: () =>
      allOf(
        [100, 500, 1000].map((frames) => {
          const root = bestSlots(frames);
          const bests = new Set(
            [100, 1000, 10_000, 100_000].map((runs) =>
              leastOf(upTo(3, frames), (slots) => mergeCost(slots, runs, frames)),
            ),
          );
          return {
            measured: `${listed([...bests])} for ${root.toFixed(2)}`,
            holds: bests.size === 1 && isWithin([...bests][0]!, root, 1),
          };
        }),
      ),
  },
  {
    id: 'index-based-join/3',
    expected:
      'By formula, the best index join beats Grace below one join selectivity and loses above it: 5e-8, within a factor of 2',
    check() {
      const selectivities = upTo(1, 200).map((step) => step * 1e-9);
      const losses = selectivities.map((selectivity) => {
        const { coPartitioned, redistribute, replicate, grace } = costsOf(500, selectivity);
        return Math.min(coPartitioned, redistribute, replicate) > grace;
      });
      const first = losses.indexOf(true);
      const crossing = selectivities[first] ?? NaN;
      return {
        measured: crossing.toExponential(1),
        holds: crossing >= 2.5e-8 && crossing <= 1e-7 && !losses.includes(false, first),
      };
    },
  },
  {
    id: 'index-based-join/4',
    expected:
      'By formula, in 200 to 2,000 frames co-partitioned beats redistribute, by under a quarter of the time to fetch rows, and that beats replicate',
    check: () =>
      allOf(
        FRAMES.map((frames) => {
          const { coPartitioned, redistribute, replicate, fetches } = costsOf(frames);
          const seconds = [coPartitioned, redistribute, replicate];
          return {
            measured: `${frames}: ${listed(seconds)} s, of which ${fetches.toFixed(0)} to fetch`,
            holds: isRising(seconds) && redistribute - coPartitioned < fetches / 4,
          };
        }),
      ),
  },
  {
    id: 'index-based-join/5',
    expected:
      'By formula, from 200 frames to 2,000 Grace falls by 25% or more, and redistribute and co-partitioned by under 5%',
    check() {
      const falls = (['grace', 'redistribute', 'coPartitioned'] as const).map(
        (method) => 1 - costsOf(2000)[method] / costsOf(200)[method],
      );
      return {
        measured: falls.map((fall) => `${(100 * fall).toFixed(1)}%`).join(', '),
        holds: falls.every((fall, at) => (at === 0 ? fall >= 0.25 : fall < 0.05)),
      };
    },
  },
  {
    id: 'index-based-join/6',
    expected: 'By formula, Grace saves under half as much from 500 frames to 2,000 as from 200 to 500',
    check() {
      const [small, medium, large] = [200, 500, 2000].map((frames) => costsOf(frames).grace) as [
        number,
        number,
        number,
      ];
      return {
        measured: `${listed([small, medium, large])} s`,
        holds: medium - large < (small - medium) / 2,
      };
    },
  },
  {
    id: 'index-based-join/7',
    expected:
      'Simulated in 500 frames, co-partitioned beats redistribute, and that beats both replicate and a hash join',
    slow: true,
    async check() {
      const points = await run('joins.yaml');
      const rankedAs = (label: string, ...joins: string[]) =>
        ranked(
          label,
          joins.map((join) => [join, points.of('join', join)]),
        );
      return allOf([
        rankedAs('exchanges', 'co-partitioned', 'redistribute', 'replicate'),
        rankedAs('against hashing', 'redistribute', 'hash'),
      ]);
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('joins.yaml') }];
