import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';
import { hybridCost, sequentialCost } from './costs.js';

const run = scenariosBeside(import.meta.url);

const MEMORY_PAGES = 500;
/** What a sequential access takes on the scenario's disk. */
const UNIT_SECONDS = 0.001;

/** `times` is the size of each input over that of memory. */
const settingOf = (rho: number, times: number) => ({
  rho,
  memory: MEMORY_PAGES,
  pages: times * MEMORY_PAGES,
});
const gainAt = (rho: number, times: number) =>
  hybridCost(settingOf(rho, times)) / sequentialCost(settingOf(rho, times)).total;

/** That gains are as the claim has them, and within 1% of values that were worked out apart from this code. */
function gainsAre(gains: readonly number[], evaluated: readonly number[], holds: boolean): Finding {
  return {
    measured: gains.map((gain) => gain.toFixed(2)).join(', '),
    holds: holds && gains.every((gain, at) => isWithin(gain / evaluated[at]!, 1, 0.01)),
  };
}

export const claims: Claim[] = [
  {
    id: 'sequential-io-join/1',
    expected: 'By formula, at ρ = 5 the gain drops to 1 at x = 1500 ±5%',
    check() {
      let times = 10;
      while (gainAt(5, times) > 1 && times < 10_000) times++;
      return {
        measured: `x = ${times}`,
        holds: isWithin(times, 1500, 75) && isWithin(times / 1511, 1, 0.01),
      };
    },
  },
  {
    id: 'sequential-io-join/2',
    expected: 'By formula, at ρ = 30 and x = 5000 the gain is 1.5 ±0.05',
    check() {
      const gain = gainAt(30, 5000);
      return gainsAre([gain], [1.507], isWithin(gain, 1.5, 0.05));
    },
  },
  {
    id: 'sequential-io-join/3',
    expected: 'By formula, at ρ = 10 the gain is 2.5 to 4.5 for x = 2, 10, 100 and 200',
    check() {
      const gains = [2, 10, 100, 200].map((times) => gainAt(10, times));
      return gainsAre(
        gains,
        [3.66, 4.24, 3.2, 2.74],
        gains.every((gain) => isWithin(gain, 3.5, 1)),
      );
    },
  },
  {
    id: 'sequential-io-join/4',
    expected:
      'By formula, at ρ = 5 the gain is over 2 for x = 3, 10 and 50; and it rises with ρ = 5, 10, 30 (shown for x = 10)',
    check() {
      const sizes = [3, 10, 50];
      const byRho = (times: number) => [5, 10, 30].map((rho) => gainAt(rho, times));
      const gains = sizes.map((times) => gainAt(5, times));
      return allOf([
        gainsAre(
          gains,
          [2.13, 2.31, 2.09],
          gains.every((gain) => gain > 2),
        ),
        gainsAre(byRho(10), [2.31, 4.24, 10.53], sizes.map(byRho).every(isRising)),
      ]);
    },
  },
  {
    id: 'sequential-io-join/5',
    expected: 'By formula, at ρ = 10 the gain falls over x = 10, 100 and 1000',
    check() {
      const gains = [10, 100, 1000].map((times) => gainAt(10, times));
      return gainsAre(gains, [4.24, 3.2, 1.7], isRising(gains.toReversed()));
    },
  },
  {
    id: 'sequential-io-join/6',
    expected: 'At ρ = 10 and x = 5, 10 and 20, the simulated cost is 0.70 to 1.02 of the bound',
    async check() {
      const { all } = await run('join.yaml');
      return allOf(
        (
          [
            [5, 32_493],
            [10, 68_408],
            [20, 146_794],
          ] as const
        ).map(([times, evaluated], at) => {
          const { total, result } = sequentialCost(settingOf(10, times));
          const cost = mean(all[at]!.classes.join!.response) / UNIT_SECONDS + result;
          return {
            measured: `${cost.toFixed(0)} of ${total.toFixed(0)}, or ${(cost / total).toFixed(2)}`,
            holds: cost >= 0.7 * total && cost <= 1.02 * total && isWithin(total / evaluated, 1, 0.01),
          };
        }),
      );
    },
  },
];

export const figures: StudyFigure[] = [
  {
    file: 'response.svg',
    points: () =>
      run(
        'join.yaml',
        'sweep.$size=[4 MB, 8 MB, 16 MB, 32 MB, 64 MB, 128 MB]',
        'sweep.$method=[sequential-io, hybrid-hash, contention-responsive]',
      ),
  },
];
