import { allOf, isWithin, mean, Points } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';
import {
  gamma,
  machines,
  medianError,
  percent,
  secondsOf,
  signed,
  SIZES,
  teradata,
  worstOf,
} from './machines.js';
import type { Timing } from './machines.js';

export { tables } from './tables.js';

const FITTED_RETRIEVALS = '1% scan|10% scan|1% non-clustered|ABprime|grouped MIN';
const UPDATES = ['append', 'delete', 'modify key', 'modify unindexed'];
const PLACES = ['local', 'remote', 'all nodes'];

const anyOf = (...queries: string[]) => new RegExp(`^(${queries.join('|')}),`);
const isOff = ({ error }: Timing, share: number) => Math.abs(error) > share;
const isOffTwofold = ({ error }: Timing) => error > 1 || error < -0.5;
const describe = ({ name, error }: Timing) => `${name} ${signed(error)}`;

/** That no timing misses. It names those that do, or else the worst. */
function noneMiss(label: string, timings: readonly Timing[], misses: (timing: Timing) => boolean): Finding {
  const missed = timings.filter(misses);
  const named =
    missed.length > 0 ? `not ${missed.map(describe).join(' or ')}` : `at worst ${describe(worstOf(timings))}`;
  return {
    measured: `${label}: ${timings.length - missed.length} of ${timings.length}, ${named}`,
    holds: missed.length === 0,
  };
}

const timeOf = async (machine: typeof gamma, query: string, size: string) =>
  (await machine.timing(query, size)).simulated;

/** That one query's time over another's passes a test at each size. */
async function ratios(
  machine: typeof gamma,
  [query, other]: readonly [string, string],
  sizes: readonly string[],
  passes: (ratio: number) => boolean,
): Promise<Finding> {
  const all = [];
  for (const size of sizes)
    all.push((await timeOf(machine, query, size)) / (await timeOf(machine, other, size)));
  return {
    measured: `${query} takes ${all.map((ratio) => ratio.toFixed(2)).join(', ')} of the time of ${other}`,
    holds: all.every(passes),
  };
}

/** At 100k, for each of the places. The remote ABprime is Table 3's. */
async function byPlace(query: string): Promise<[number, number, number]> {
  const times = [];
  for (const place of PLACES) {
    const name = query === 'ABprime' && place === 'remote' ? query : `${query} (${place})`;
    times.push(await timeOf(gamma, name, '100k'));
  }
  return times as [number, number, number];
}

async function placesRanked(query: string, winner: 'local' | 'remote'): Promise<Finding> {
  const times = await byPlace(query);
  const [local, remote, all] = times;
  const [faster, slower] = winner === 'local' ? [local, remote] : [remote, local];
  return {
    measured: `${query}: ${PLACES.map((place, at) => `${place} ${times[at]!.toFixed(1)} s`).join(', ')}`,
    holds: faster < slower && all >= 0.95 * faster && all <= 1.05 * slower,
  };
}

async function slowDown(machine: typeof gamma, least: number, most: number): Promise<Finding> {
  const fold = (await timeOf(machine, 'ABprime', '1M')) / (await timeOf(machine, 'ABprime', '100k'));
  return { measured: `${machine.name} ${fold.toFixed(1)}-fold`, holds: fold >= least && fold <= most };
}

export const claims: Claim[] = [
  {
    id: 'gamma-benchmark/1',
    expected:
      'On the calibration rows Gamma is within 15% (30% at 10k), and Teradata within 30%, its update aside',
    check: async () =>
      allOf([
        noneMiss('Gamma', await gamma.timings(anyOf(FITTED_RETRIEVALS, 'indexed append')), (each) =>
          isOff(each, each.size === '10k' ? 0.3 : 0.15),
        ),
        noneMiss('Teradata', await teradata.timings(anyOf(FITTED_RETRIEVALS)), (each) => isOff(each, 0.3)),
      ]),
  },
  {
    id: 'gamma-benchmark/2',
    expected: "Gamma's validation selections and aggregate are within 25% or 0.3 s",
    check: async () =>
      noneMiss(
        'Within that',
        await gamma.timings(/^(10% non-clustered|1% clustered|one row|grouped SUM),/),
        (each) => isOff(each, Math.max(0.25, 0.3 / each.measured)),
      ),
  },
  {
    id: 'gamma-benchmark/3',
    differs: true,
    expected:
      "Gamma's validation joins are within 25% at 100k, and 35% at 10k and 1M. AselB beats ABprime at 100k and 1M",
    async check() {
      const joins = (await gamma.timings(/ABprime|AselB/)).filter(({ role }) => role === 'validation');
      return allOf([
        noneMiss('Within that', joins, (each) => isOff(each, each.size === '100k' ? 0.25 : 0.35)),
        await ratios(gamma, ['AselB', 'ABprime'], ['100k', '1M'], (ratio) => ratio < 1),
        await ratios(gamma, ['key AselB', 'key ABprime'], ['100k', '1M'], (ratio) => ratio < 1),
      ]);
    },
  },
  {
    id: 'gamma-benchmark/4',
    expected:
      'From 100k to 1M, ABprime slows 63-fold on Gamma (40 to 85), with 6 ± 2 overflows on each node, and 10.6-fold on Teradata (9 to 14)',
    async check() {
      const { counters, degree } = (await gamma.timing('ABprime', '1M')).point.classes.query!;
      const overflows = mean(counters.partitions!) / mean(degree);
      return allOf([
        await slowDown(gamma, 40, 85),
        { measured: `${overflows} overflows`, holds: isWithin(overflows, 6, 2) },
        await slowDown(teradata, 9, 14),
      ]);
    },
  },
  {
    id: 'gamma-benchmark/5',
    expected: 'A filter saves ABprime 24 to 25% at 100k (12 to 35%) wherever it runs, and under 3% at 1M',
    async check() {
      const [plain, filtered] = [await byPlace('ABprime'), await byPlace('filtered ABprime')];
      const savings = plain.map((seconds, at) => 1 - filtered[at]! / seconds);
      const large = await gamma.simulate({ $rows: 1_000_000, $query: 'filtered' });
      const largeSaving = 1 - secondsOf(large) / (await timeOf(gamma, 'ABprime', '1M'));
      return {
        measured: `${PLACES.map((place, at) => `${place} ${percent(savings[at]!)}`).join(', ')}; ${(100 * largeSaving).toFixed(1)}% at 1M`,
        holds: savings.every((saving) => saving >= 0.12 && saving <= 0.35) && largeSaving < 0.03,
      };
    },
  },
  {
    id: 'gamma-benchmark/6',
    expected:
      'At 100k, ABprime is faster remote than local, and on the key the reverse. All nodes lie between (5%)',
    check: async () =>
      allOf([await placesRanked('ABprime', 'remote'), await placesRanked('key ABprime', 'local')]),
  },
  {
    id: 'gamma-benchmark/7',
    expected:
      "Teradata's validation selections, joins and aggregate are within 40% (one row: a factor of 2). On the key, ABprime and AselB are at least 20% faster",
    check: async () =>
      allOf([
        noneMiss(
          'Within that',
          await teradata.timings(/^(10% non-clustered|one row|(Csel|key )?AselB|key ABprime|grouped SUM),/),
          (each) => (each.query === 'one row' ? isOffTwofold(each) : isOff(each, 0.4)),
        ),
        await ratios(teradata, ['key ABprime', 'ABprime'], SIZES, (ratio) => ratio <= 0.8),
        await ratios(teradata, ['key AselB', 'AselB'], SIZES, (ratio) => ratio <= 0.8),
      ]),
  },
  {
    id: 'gamma-benchmark/8',
    differs: true,
    expected:
      "Gamma's validation updates are within a factor of 2, and take at most 1.5 times as long at 1M as at 10k. Changing the key is dearest",
    async check() {
      const updates = await gamma.timings(anyOf(...UPDATES));
      const growths = [];
      for (const query of UPDATES)
        growths.push((await timeOf(gamma, query, '1M')) / (await timeOf(gamma, query, '10k')));
      const dearest = SIZES.map(
        (size) =>
          updates.filter((each) => each.size === size).sort((a, b) => b.simulated - a.simulated)[0]!.query,
      );
      return allOf([
        noneMiss('Within that', updates, isOffTwofold),
        {
          measured: `they grow by up to ${Math.max(...growths).toFixed(2)} times`,
          holds: growths.every((growth) => growth <= 1.5),
        },
        {
          measured: `dearest is ${[...new Set(dearest)].join(' or ')}`,
          holds: dearest.every((query) => query === 'modify key'),
        },
      ]);
    },
  },
  {
    id: 'gamma-benchmark/9',
    expected: "Ours: the median error on Gamma's validation rows is 15% or less",
    slow: true,
    async check() {
      const heldOut = (await gamma.timings()).filter(({ role }) => role !== 'calibration');
      const validation = heldOut.filter(({ role }) => role === 'validation');
      const over = (timings: Timing[]) =>
        `${(100 * medianError(timings)).toFixed(1)}% over ${timings.length}`;
      return {
        measured: `${over(validation)} rows, and ${over(heldOut)} with the further ones`,
        holds: medianError(validation) <= 0.15,
      };
    },
  },
];

/** The paper's times are drawn as if they were points of a sweep too. */
async function besideMeasured(): Promise<Points> {
  const points = [];
  for (const machine of machines) {
    for (const source of ['measured', 'simulated'] as const) {
      for (const [at, size] of SIZES.entries()) {
        const timings = await machine.timings(new RegExp(`^(AselB|key ABprime), ${size}$`));
        const classes = timings.map(({ query, point, [source]: seconds }) => {
          const result = { ...point.classes.query!, response: { mean: seconds, ci95: null } };
          return [query, result] as const;
        });
        const params = { machine: `${machine.name}, ${source}`, rows: 10 ** (4 + at) };
        points.push({ ...timings[0]!.point, params, classes: Object.fromEntries(classes) });
      }
    }
  }
  return new Points({ version: 1, name: null, points, compared: ['machine'], comparisons: [] });
}

export const figures: StudyFigure[] = [{ file: 'response.svg', points: besideMeasured }];
