import { formatSeconds } from 'mixload/core';
import { allOf, isWithin, mean, ranked, scenariosBeside, time } from '../claim.js';
import type { Claim, Points, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const POLICIES = ['rate-match', 'min-dp', 'max-dp', 'maximum'];
const FORTY = '$terminals=40';
const ONLY_RATE_MATCH = 'policies.parallelism=rate-match';

const joinsOf = (points: Points, policy: string) =>
  points.all.find(({ params }) => params['policies.parallelism'] === policy)!.classes.joins!;
const responseOf = (points: Points, policy: string) => mean(joinsOf(points, policy).response);
const degreeOf = (points: Points, policy = 'rate-match') => mean(joinsOf(points, policy).degree);
const order = (label: string, points: Points, ...policies: string[]) =>
  ranked(
    label,
    policies.map((policy) => [policy, joinsOf(points, policy)]),
  );
const percentBehind = (seconds: number, bestSeconds: number) => 100 * (seconds / bestSeconds - 1);

export const claims: Claim[] = [
  {
    id: 'intra-operator-parallelism/1',
    expected: 'Small: rate-match < min-dp < max-dp < maximum',
    slow: true,
    check: async () =>
      allOf([
        order('10 terminals', await run('small.yaml'), ...POLICIES),
        order('40 terminals', await run('small.yaml', FORTY), ...POLICIES),
      ]),
  },
  {
    id: 'intra-operator-parallelism/2',
    expected:
      "Small: rate-match's degree rises with load, from 25 at 10 terminals to 32 at 40 (within 30%); max-dp's is 85 (within 3)",
    async check() {
      const light = degreeOf(await run('small.yaml', ONLY_RATE_MATCH));
      const heavy = degreeOf(await run('small.yaml', FORTY, ONLY_RATE_MATCH));
      const maxDp = degreeOf(
        await run('small.yaml', 'policies.parallelism=max-dp', 'run.duration=2 min'),
        'max-dp',
      );
      return {
        measured: `rate-match ${light.toFixed(1)} and ${heavy.toFixed(1)}; max-dp ${maxDp.toFixed(1)}`,
        holds:
          light < heavy &&
          isWithin(light / 25, 1, 0.3) &&
          isWithin(heavy / 32, 1, 0.3) &&
          isWithin(maxDp, 85, 3),
      };
    },
  },
  {
    id: 'intra-operator-parallelism/3',
    expected:
      'Medium, 10 terminals: min-dp is slowest, and its scans stall; rate-match is fastest, with maximum 17% and max-dp 9% behind (within 10 points)',
    slow: true,
    async check() {
      const points = await run('medium.yaml');
      const [best, minDp, ...others] = POLICIES.map((policy) => responseOf(points, policy)) as [
        number,
        number,
        number,
        number,
      ];
      const [maxDp, maximum] = others.map((seconds) => percentBehind(seconds, best)) as [number, number];
      const stalled = (policy: string) => mean(joinsOf(points, policy).stalled);
      return {
        measured:
          `${order('response', points, ...POLICIES).measured}; maximum ${maximum.toFixed(1)}% and max-dp ${maxDp.toFixed(1)}% behind; ` +
          `stalled ${formatSeconds(stalled('min-dp'))} under min-dp, ${formatSeconds(stalled('rate-match'))} under rate-match`,
        holds:
          others.every((seconds) => best < seconds && seconds < minDp) &&
          stalled('min-dp') > stalled('rate-match') &&
          isWithin(maximum, 17, 10) &&
          isWithin(maxDp, 9, 10),
      };
    },
  },
  {
    id: 'intra-operator-parallelism/4',
    expected: 'Medium, 40 terminals: rate-match is within 5% of the best',
    slow: true,
    async check() {
      const points = await run(
        'medium.yaml',
        FORTY,
        'run={duration: 26 min, warmup: 6 min, replications: 2}',
      );
      const times = POLICIES.map((policy) => responseOf(points, policy));
      const behind = percentBehind(times[0]!, Math.min(...times));
      return {
        measured: `${order('response', points, ...POLICIES).measured}; ${behind.toFixed(1)}% behind`,
        holds: behind <= 5,
      };
    },
  },
  {
    id: 'intra-operator-parallelism/5',
    expected: "rate-match's degree differs by under 15% between Medium and Large",
    slow: true,
    async check() {
      const [medium, large] = [degreeOf(await run('medium.yaml')), degreeOf(await run('large.yaml'))];
      return {
        measured: `${medium.toFixed(1)} and ${large.toFixed(1)}`,
        holds: Math.abs(large / medium - 1) < 0.15,
      };
    },
  },
  {
    id: 'intra-operator-parallelism/6',
    expected:
      "Medium, minimum memory: rate-match's degree is 122 (within 8); it and maximum beat max-dp, which beats min-dp",
    slow: true,
    async check() {
      const points = await run(
        'medium.yaml',
        'policies.memory=minimum',
        'run={duration: 14 min, warmup: 5 min, replications: 2}',
      );
      const { measured, holds } = order('response', points, 'rate-match', 'max-dp', 'min-dp');
      return {
        measured: `degree ${degreeOf(points).toFixed(1)}; ${measured}, maximum ${time(joinsOf(points, 'maximum').response)}`,
        holds:
          holds &&
          isWithin(degreeOf(points), 122, 8) &&
          responseOf(points, 'maximum') < responseOf(points, 'max-dp'),
      };
    },
  },
  {
    id: 'intra-operator-parallelism/7',
    differs: true,
    expected:
      'Small, rate-match: random is slowest and cpu-util fastest, 10% ahead of round-robin (within 8 points)',
    slow: true,
    async check() {
      const policies = ['cpu-util', 'round-robin', 'avail-memory', 'random'];
      const points = await run(
        'small.yaml',
        ONLY_RATE_MATCH,
        `sweep.policies.assignment=[${policies.join()}]`,
        'run.replications=3',
      );
      const results = points.all.map((point) => point.classes.joins!);
      const times = results.map((result) => mean(result.response));
      const ahead = 100 * (1 - times[0]! / times[1]!);
      const { measured } = ranked(
        'response',
        policies.map((policy, at) => [policy, results[at]!]),
      );
      return {
        measured: `${measured}; ${ahead.toFixed(1)}% ahead`,
        holds:
          times[0] === Math.min(...times) && times.at(-1) === Math.max(...times) && isWithin(ahead, 10, 8),
      };
    },
  },
];

export const figures: StudyFigure[] = [
  { file: 'response.svg', points: () => run('small.yaml', 'sweep.$terminals=[10, 20, 40]') },
];
