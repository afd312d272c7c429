import type { ClassResult, PointResult } from 'mixload';
import { formatSeconds, sumOf } from 'mixload/core';
import { allOf, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { hybridIos } from './block-model.js';

const run = scenariosBeside(import.meta.url);

const [PAGE_KB, BUFFER_KB, CLUSTERS] = [4, 28, 21];
const ADAPTIVE = { use: 'adaptive-hash', bufferSize: '28 KB', minBufferSize: '8 KB' };

const big = async (memory: string) => (await run('big.yaml')).of('query', memory);
const sortMerge = () =>
  run('big.yaml', 'classes.query.query.method=./tight-sort-merge.ts', 'cluster.pageSize=8 KB');

const tempPages = (result: ClassResult) => mean(result.tempPagesWritten) + mean(result.tempPagesRead);
const ios = (result: ClassResult) => mean(result.pagesRead) + tempPages(result);
const counted = ({ counters }: ClassResult, name: string) => counters[name]?.mean ?? 0;
const lastBufferKb = (result: ClassResult) => BUFFER_KB - PAGE_KB * counted(result, 'bufferPagesLost');
const cpuSeconds = ({ utilization, classes }: PointResult) =>
  mean(utilization.cpu) * mean(classes.query!.response);
const percent = (share: number) => `${(100 * share).toFixed(0)}%`;

export const claims: Claim[] = [
  {
    id: 'adaptive-hash-join/1',
    expected:
      'A hybrid join of 10,000 blocks takes 60,000, 56,036, 40,004 and 20,000 I/Os in 100, 1,000, 5,000 and 10,000; simulated within 5% in the middle two',
    async check() {
      const points = await run('blocks.yaml');
      const printed = [
        [100, 60_000],
        [1000, 56_036],
        [5000, 40_004],
        [10_000, 20_000],
      ] as const;
      const simulated = printed.slice(1, 3).map(([k]) => ios(points.of('query', 10_000, k)));
      return {
        measured: `${printed.map(([k]) => Math.round(hybridIos(10_000, k))).join(', ')}; simulated ${simulated.join(' and ')}`,
        holds:
          printed.every(([k, expected]) => isWithin(hybridIos(10_000, k), expected, 1)) &&
          simulated.every((each, at) => isWithin(each / printed[at + 1]![1], 1, 0.05)),
      };
    },
  },
  {
    id: 'adaptive-hash-join/2',
    expected:
      'In 700 KB buffers stay at 28 KB, no cluster splits or stays resident, and 28 MB ±10% go to and from disk',
    async check() {
      const result = await big('700 KB');
      const [splits, resident] = [counted(result, 'splits'), CLUSTERS - counted(result, 'evictions')];
      const mb = (tempPages(result) * PAGE_KB) / 1024;
      return {
        measured: `${lastBufferKb(result)} KB, ${splits} splits, ${resident} resident, ${mb.toFixed(1)} MB`,
        holds: lastBufferKb(result) === 28 && splits === 0 && resident === 0 && isWithin(mb / 28, 1, 0.1),
      };
    },
  },
  {
    id: 'adaptive-hash-join/3',
    expected:
      'In 0.3 MB clusters split, buffers end at 8 KB, and there are 2.5 to 4.5 times the requests of 700 KB (paper: 3)',
    async check() {
      const [tight, ample] = [await big('0.3 MB'), await big('700 KB')];
      const times = mean(tight.tempRequests) / mean(ample.tempRequests);
      return {
        measured: `${counted(tight, 'splits')} splits, ${lastBufferKb(tight)} KB, ${times.toFixed(2)} times`,
        holds: counted(tight, 'splits') > 0 && lastBufferKb(tight) === 8 && times >= 2.5 && times <= 4.5,
      };
    },
  },
  {
    id: 'adaptive-hash-join/4',
    expected: 'In 0.3 MB it is faster than sort-merge with 8 KB transfers (paper: 63% of its time)',
    async check() {
      const own = mean((await big('0.3 MB')).response);
      const rival = mean((await sortMerge()).of('query', '0.3 MB').response);
      return {
        measured: `${formatSeconds(own)} against ${formatSeconds(rival)}: ${percent(own / rival)}`,
        holds: own < rival,
      };
    },
  },
  {
    id: 'adaptive-hash-join/5',
    expected:
      "From 0.3 to 8 MB its CPU time stays within 15% of its mean, and under sort-merge's (paper: 62% of it)",
    differs: true,
    async check() {
      const own = (await run('big.yaml')).all.map(cpuSeconds);
      const rival = (await sortMerge()).all.map(cpuSeconds);
      const [total, rivalTotal] = [sumOf(own, (each) => each), sumOf(rival, (each) => each)];
      const spread = Math.max(...own.map((each) => Math.abs((each * own.length) / total - 1)));
      const under = own.filter((each, at) => each < rival[at]!).length;
      return {
        measured: `within ${percent(spread)}; under sort-merge's at ${under} of ${own.length} sizes, and ${percent(total / rivalTotal)} of it in all`,
        holds: spread <= 0.15 && under === own.length,
      };
    },
  },
  {
    id: 'adaptive-hash-join/6',
    expected:
      'From 2.5 MB to 1 MB, a paged hash join of a 2 MB table takes at least twice as long, and the adaptive one under 1.3 times',
    differs: true,
    async check() {
      const points = await run('small.yaml');
      const [paged, adaptive] = ['./paged-hash.ts', ADAPTIVE].map(
        (method) =>
          mean(points.of('query', '1 MB', method).response) /
          mean(points.of('query', '2.5 MB', method).response),
      ) as [number, number];
      return {
        measured: `${paged.toFixed(2)} and ${adaptive.toFixed(2)} times`,
        holds: paged >= 2 && adaptive < 1.3,
      };
    },
  },
  {
    id: 'adaptive-hash-join/7',
    expected: 'With one-block buffers in 1.2 √b blocks, it takes 6b ±7% I/Os',
    async check() {
      const findings = [];
      for (const b of [400, 2500, 10_000]) {
        const k = Math.round(1.2 * Math.sqrt(b));
        const points = await run(
          'blocks.yaml',
          'classes.query.query.method={ use: adaptive-hash, bufferSize: 1 KB }',
          `sweep.$b=[${b}]`,
          `sweep.$k=[${k}]`,
        );
        const times = ios(points.of('query', b, k)) / b;
        findings.push({ measured: `b = ${b}: ${times.toFixed(2)}b`, holds: isWithin(times / 6, 1, 0.07) });
      }
      return allOf(findings);
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('small.yaml') }];
