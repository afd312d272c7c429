import { simulate, type ClassResult } from 'mixload';
import { allOf, isRising, loadBeside, mean, Points } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { GB_PAGES, hcl, model, ROWS_PER_PAGE, SEQUENTIAL_READ, shapiro, sizesOf } from './formulas.js';

const K = 1000;
/** Up to 500K rows, in steps of 50K. */
const sizesFrom = (least: number) =>
  Array.from({ length: (500 * K - least) / (50 * K) + 1 }, (_, at) => least + at * 50 * K);

const runs = new Map<number, Promise<Points>>();

/** Each size has its own number of copies, and is too short a run to be worth more threads. */
function runAt(rows: number): Promise<Points> {
  const copies = Math.round(GB_PAGES / 2 / (rows / ROWS_PER_PAGE));
  const set = [
    `sweep.$rows=[${rows}]`,
    `relations.r.copies=${copies}`,
    `relations.s.copies=${copies}`,
    'classes.join.query.method={ use: ./timed-hybrid.ts }',
  ];
  const run = async () => new Points(await simulate(await loadBeside(import.meta.url, 'join.yaml', set)));
  if (!runs.has(rows)) runs.set(rows, run());
  return runs.get(rows)!;
}

const simulated = async (rows: number) => (await runAt(rows)).of('join', rows);
const secondsOf = (result: ClassResult) => mean(result.response);
const counted = ({ counters }: ClassResult, name: string) => counters[name]?.mean ?? 0;

/** A value for each size from the least up. */
async function over(least: number, valueOf: (rows: number, result: ClassResult) => number) {
  const values = [];
  for (const rows of sizesFrom(least)) values.push(valueOf(rows, await simulated(rows)));
  return values;
}

const percent = (share: number) => `${share < 0 ? '' : '+'}${(100 * share).toFixed(0)}%`;
const listed = (shares: readonly number[]) => shares.map(percent).join(', ');
const areBetween = (low: number, high: number, values: readonly number[]) =>
  values.every((value) => value >= low && value <= high);

export const claims: Claim[] = [
  {
    id: 'hybrid-join-model/1',
    expected: 'The model is within 15% of the simulated time, at each 50K rows from 50K to 500K',
    async check() {
      const errors = await over(50 * K, (rows, result) => model(rows).seconds / secondsOf(result) - 1);
      return { measured: listed(errors), holds: areBetween(-0.15, 0.15, errors) };
    },
  },
  {
    id: 'hybrid-join-model/2',
    expected: 'Nothing spills at 100K and one bucket at 150K, where a row takes at least 1.4 times as long',
    async check() {
      const knee = (name: string, [small, large]: { buckets: number; seconds: number }[]) => {
        const rise = large!.seconds / small!.seconds / 1.5;
        return {
          measured: `${name}: ${small!.buckets} and ${large!.buckets} buckets, ${rise.toFixed(2)} times`,
          holds: small!.buckets === 0 && large!.buckets === 1 && rise >= 1.4,
        };
      };
      const results = [await simulated(100 * K), await simulated(150 * K)];
      return allOf([
        knee(
          'simulated',
          results.map((result) => ({ buckets: counted(result, 'partitions'), seconds: secondsOf(result) })),
        ),
        knee(
          'model',
          [100 * K, 150 * K].map((rows) => ({ ...sizesOf(rows), ...model(rows) })),
        ),
      ]);
    },
  },
  {
    id: 'hybrid-join-model/3',
    expected:
      "Shapiro's formula is too high from 100K to 500K: by 193% (160 to 240) at 100K, and by ever more seconds from 150K",
    async check() {
      const errors = await over(100 * K, (rows, result) => shapiro(rows) / secondsOf(result) - 1);
      const excess = await over(150 * K, (rows, result) => shapiro(rows) - secondsOf(result));
      return {
        measured: `${listed(errors)}; from 150K, ${excess.map((seconds) => seconds.toFixed(0)).join(', ')} s`,
        holds: errors.every((error) => error > 0) && areBetween(1.6, 2.4, [errors[0]!]) && isRising(excess),
      };
    },
  },
  {
    id: 'hybrid-join-model/4',
    expected:
      'HCL is below the model from 100K to 500K. It is furthest from the simulated time at 150K, by 38% (28 to 45)',
    async check() {
      const highest = Math.max(...sizesFrom(100 * K).map((rows) => hcl(rows) / model(rows).seconds));
      const errors = await over(100 * K, (rows, result) => hcl(rows) / secondsOf(result) - 1);
      const worst = Math.max(...errors.map(Math.abs));
      return {
        measured: `at most ${highest.toFixed(2)} of the model; against the simulation ${listed(errors)}`,
        holds: highest < 1 && worst === -errors[1]! && areBetween(0.28, 0.45, [worst]),
      };
    },
  },
  {
    id: 'hybrid-join-model/5',
    expected:
      "The model overstates a write's response in the first probe by over 15% at 150K, and is within 20% from 300K",
    differs: true,
    async check() {
      // The inputs are equal, so half of the pages written are the probe's.
      const errorOf = (rows: number, result: ClassResult) =>
        (model(rows).probeWriteSeconds * mean(result.tempPagesWritten)) /
          2 /
          counted(result, 'probeWritesSeconds') -
        1;
      const [small, large] = [errorOf(150 * K, await simulated(150 * K)), await over(300 * K, errorOf)];
      return {
        measured: `${percent(small)} at 150K; from 300K ${listed(large)}`,
        holds: small > 0.15 && areBetween(-0.2, 0.2, large),
      };
    },
  },
  {
    id: 'hybrid-join-model/6',
    expected:
      "From 150K to 500K, reading a bucket's page takes from 3% below to 25% above the model's 4.59 ms",
    async check() {
      const times = await over(
        150 * K,
        (_, result) => counted(result, 'laterReadsSeconds') / mean(result.tempPagesRead),
      );
      return {
        measured: `${times.map((seconds) => (1000 * seconds).toFixed(2)).join(', ')} ms`,
        holds: areBetween(0.97 * SEQUENTIAL_READ, 1.25 * SEQUENTIAL_READ, times),
      };
    },
  },
  {
    id: 'hybrid-join-model/7',
    expected:
      'With a disk for the buckets, from 300K to 500K, HCL is within 10% of the model and Shapiro over 50% above',
    check() {
      const errorsOf = (formula: typeof hcl) =>
        sizesFrom(300 * K).map((rows) => formula(rows, 2) / model(rows, 2).seconds - 1);
      return allOf([
        { measured: `HCL ${listed(errorsOf(hcl))}`, holds: areBetween(-0.1, 0.1, errorsOf(hcl)) },
        { measured: `Shapiro ${listed(errorsOf(shapiro))}`, holds: Math.min(...errorsOf(shapiro)) > 0.5 },
      ]);
    },
  },
];

/** Each simulated point, and beside it the formulas' times as if they were a sweep's rivals. */
async function withFormulas(): Promise<Points> {
  const points = [];
  for (const rows of sizesFrom(50 * K)) {
    const point = (await runAt(rows)).at(rows);
    const join = point.classes.join!;
    points.push({ ...point, params: { rows, by: 'simulation' } });
    for (const [by, seconds] of Object.entries({
      model: model(rows).seconds,
      Shapiro: shapiro(rows),
      HCL: hcl(rows),
    })) {
      const response = { mean: seconds, ci95: null };
      points.push({ ...point, params: { rows, by }, classes: { join: { ...join, response } } });
    }
  }
  return new Points({ version: 1, name: null, points, compared: ['by'], comparisons: [] });
}

export const figures: StudyFigure[] = [{ file: 'response.svg', points: withFormulas }];
