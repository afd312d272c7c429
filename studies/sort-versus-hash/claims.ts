import type { ClassResult } from 'mixload';
import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const METHOD = 'classes.join.query.method';
const [ROWS_PER_MB, ROWS_PER_PAGE, MEMORY_PAGES] = [5000, 19, 128];
const SIZES_MB = [2, 3, 5, 7.5, 10, 15, 20, 30, 50, 75, 100];
const SKEWS = Array.from({ length: 11 }, (_, at) => at / 10);
const CLUSTER_PAGES = Array.from({ length: 16 }, (_, at) => at + 1);

const seconds = (result: ClassResult) => mean(result.response);
const written = (result: ClassResult) => mean(result.tempPagesWritten);
const pagesOf = (megabytes: number) => Math.ceil((megabytes * ROWS_PER_MB) / ROWS_PER_PAGE);
const isNear = (value: number, target: number, share: number) => isWithin(value, target, share * target);

type Rivals = Record<'sort' | 'hash', ClassResult>;

/** The two methods' results at each value of the sweep's other key. */
async function rivals(keys: readonly number[], file: string, ...set: string[]) {
  const results = (await run(file, ...set)).all.map((point) => point.classes.join!);
  if (results.length !== 2 * keys.length) throw new Error(`${file} has ${results.length} points`);
  return new Map(keys.map((key, at) => [key, { sort: results[at]!, hash: results[keys.length + at]! }]));
}

const equalInputs = () => rivals(SIZES_MB, 'joins.yaml');
const smallBuild = () =>
  rivals(
    SIZES_MB,
    'joins.yaml',
    'classes.join.query.join.0.work.rows=10000',
    `sweep.${METHOD}.clusterSize=[32 KB]`,
  );
const skewed = () => rivals(SKEWS, 'skew.yaml');

const sortOverHash = ({ sort, hash }: Rivals) => seconds(sort) / seconds(hash);

/** Against rows of the paper's tables: a key, and the seconds of sort-merge and of hash. */
function timesOf(results: Map<number, Rivals>, unit: string, table: readonly (readonly number[])[]): Finding {
  return allOf(
    table.map(([key = 0, ...paper]) => {
      const { sort, hash } = results.get(key)!;
      const times = [seconds(sort), seconds(hash)];
      return {
        measured: `${key} ${unit}: ${times.map(Math.round).join('/')} s`,
        holds: times.every((time, at) => isNear(time, paper[at]!, 0.3)),
      };
    }),
  );
}

export const claims: Claim[] = [
  {
    id: 'sort-versus-hash/1',
    expected: 'With 12 runs and a fan-in of 10, eager merging writes 24 memory-loads and optimized 15',
    async check() {
      const points = await run('twelve-runs.yaml');
      // One page is the other input's.
      const [eager, optimized] = ['eager', 'optimized'].map(
        (plan) => (written(points.of('join', plan)) - 1) / 11,
      );
      return { measured: `${eager} and ${optimized}`, holds: eager === 24 && optimized === 15 };
    },
  },
  {
    id: 'sort-versus-hash/2',
    expected:
      'Of each of two 50 MB inputs, quicksort writes 137 loads, replacement selection 100 and hash 100 (2%)',
    async check() {
      const sortBy = (runs: string) =>
        `{ use: sort-merge, runs: ${runs}, inTurn: true, keepLastRun: false, levels: 8 }`;
      const points = await run(
        'joins.yaml',
        `sweep.${METHOD}=[${sortBy('quicksort')}, ${sortBy('replacement-selection')}, { use: hybrid-hash, levels: 8 }]`,
        `sweep.$rows=[${100 * MEMORY_PAGES * ROWS_PER_PAGE}]`,
      );
      const loads = points.all.map((point) => written(point.classes.join!) / 2 / MEMORY_PAGES);
      return {
        measured: loads.map((each) => each.toFixed(1)).join(', '),
        holds: [137, 100, 100].every((paper, at) => isNear(loads[at]!, paper, 0.02)),
      };
    },
  },
  {
    id: 'sort-versus-hash/3',
    expected:
      'Equal inputs of 2, 10, 30 and 50 MB take 53/45, 380/279, 1145/918 and 2397/1607 s by sort/hash (30%). At all 11 sizes sort over hash is 0.95 to 1.7',
    async check() {
      const results = await equalInputs();
      const ratios = [...results.values()].map(sortOverHash);
      const [least, most] = [Math.min(...ratios), Math.max(...ratios)];
      return allOf([
        timesOf(results, 'MB', [
          [2, 53, 45],
          [10, 380, 279],
          [30, 1145, 918],
          [50, 2397, 1607],
        ]),
        {
          measured: `ratios of ${least.toFixed(2)} to ${most.toFixed(2)}`,
          holds: least >= 0.95 && most <= 1.7,
        },
      ]);
    },
  },
  {
    id: 'sort-versus-hash/4',
    expected:
      'Two 20 MB inputs take 868/590, 483/351 and 354/275 s in clusters of 1, 2 and 8 pages (30%). Each method is at least twice as fast at its best as at 1, and moves more pages',
    async check() {
      const results = await rivals(
        CLUSTER_PAGES,
        'joins.yaml',
        'sweep.$rows=[100000]',
        `sweep.${METHOD}.clusterSize=[${CLUSTER_PAGES.map((pages) => `${4 * pages} KB`).join()}]`,
      );
      const gainOf = (method: keyof Rivals): Finding => {
        const single = results.get(1)![method];
        const [pages, { [method]: best }] = [...results].reduce((a, b) =>
          seconds(b[1][method]) < seconds(a[1][method]) ? b : a,
        );
        const [gain, more] = [seconds(single) / seconds(best), written(best) / written(single)];
        return {
          measured: `${method} is best at ${pages}: ${gain.toFixed(1)} times as fast, with ${more.toFixed(2)} times the pages`,
          holds: gain >= 2 && more > 1,
        };
      };
      return allOf([
        timesOf(results, 'to a cluster', [
          [1, 868, 590],
          [2, 483, 351],
          [8, 354, 275],
        ]),
        gainOf('sort'),
        gainOf('hash'),
      ]);
    },
  },
  {
    id: 'sort-versus-hash/5',
    expected:
      'With a 2 MB build, probes of 2, 10 and 100 MB take 25/15, 83/25 and 887/162 s (30%). The ratio grows from below 2 to 5.5 (25%)',
    async check() {
      const results = await smallBuild();
      const ratios = [2, 10, 100].map((size) => sortOverHash(results.get(size)!));
      return allOf([
        timesOf(results, 'MB', [
          [2, 25, 15],
          [10, 83, 25],
          [100, 887, 162],
        ]),
        {
          measured: `ratios of ${ratios.map((ratio) => ratio.toFixed(2)).join(', ')}`,
          holds: isRising(ratios) && ratios[0]! < 2 && isNear(ratios[2]!, 5.5, 0.25),
        },
      ]);
    },
  },
  {
    id: 'sort-versus-hash/6',
    expected: 'There, hash spills the same share of its inputs at every size (±0.02), between 0.72 and 0.88',
    async check() {
      const shares = [...(await smallBuild())].map(
        ([size, { hash }]) => written(hash) / (pagesOf(2) + pagesOf(size)),
      );
      const [least, most] = [Math.min(...shares), Math.max(...shares)];
      return {
        measured: `${least.toFixed(3)} to ${most.toFixed(3)}`,
        holds: most - least <= 0.02 && least >= 0.72 && most <= 0.88,
      };
    },
  },
  {
    id: 'sort-versus-hash/7',
    expected:
      'At z = 0, 0.5, 0.8 and 1, sort-merge takes 24, 28, 62 and 234 s (30%), and its writes vary by under 2%',
    async check() {
      const results = await skewed();
      const times = [0, 0.5, 0.8, 1].map((z) => seconds(results.get(z)!.sort));
      const writes = [...results.values()].map(({ sort }) => written(sort));
      const [least, most] = [Math.min(...writes), Math.max(...writes)];
      return {
        measured: `${times.map(Math.round).join(', ')} s; ${least} to ${most} pages`,
        holds: [24, 28, 62, 234].every((paper, at) => isNear(times[at]!, paper, 0.3)) && most < 1.02 * least,
      };
    },
  },
  {
    id: 'sort-versus-hash/8',
    expected:
      'Cut by key ranges at z = 1, one first-level file gets 3/4 of the input (±0.07). Hash over sort is below 0.85 at z = 0, and above 0.95 at z = 1',
    async check() {
      const cut = await run('skew.yaml', `sweep.${METHOD}=[./full-fan-out.ts]`, 'sweep.$z=[1]');
      const share = mean(cut.all[0]!.classes.join!.counters.largestFileRows!) / 10_000;
      const ratios = [...(await skewed()).values()].map((each) => 1 / sortOverHash(each));
      const [even, steep] = [ratios[0]!, ratios.at(-1)!];
      const crossover = SKEWS[ratios.findIndex((ratio) => ratio > 1)];
      return {
        measured: `${share.toFixed(2)} of it; ${even.toFixed(2)} and ${steep.toFixed(2)}; sort ${crossover === undefined ? 'never wins' : `first wins at z = ${crossover}`}`,
        holds: isWithin(share, 0.75, 0.07) && even < 0.85 && steep > 0.95,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('joins.yaml') }];
