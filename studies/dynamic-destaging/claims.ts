import type { ClassResult } from 'mixload';
import { presets } from 'mixload/core';
import { TableSizes } from 'mixload/operators';
import { allOf, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const [PAGE_BYTES, PAGE_ROWS, MEMORY_PAGES, BASE_ROWS] = [2048, 32, 1000, 300_000];
const RAMP = { use: './ramp.ts' };

const base = async (method: string, keys: unknown = 'uniform') =>
  (await run('base.yaml')).of('query', BASE_ROWS, method, keys);

const resultPages = (result: ClassResult) => (2 * mean(result.rows)) / PAGE_ROWS;
const ios = (result: ClassResult) =>
  mean(result.pagesRead) + mean(result.tempPagesWritten) + mean(result.tempPagesRead) + resultPages(result);
const counted = ({ counters }: ClassResult, name: string) => counters[name]?.mean ?? 0;
const percent = (share: number) => `${(100 * share).toFixed(1)}%`;

/** The paper's count, with the result, when so many pages of the build input stay in memory. */
const modelIos = (residentPages: number) => (8 * BASE_ROWS) / PAGE_ROWS - 4 * residentPages;

export const claims: Claim[] = [
  {
    id: 'dynamic-destaging/1',
    expected:
      'On balanced keys the hybrid join plans 10 buckets and keeps 991 pages, for 71,036 I/Os; simulated within 2%',
    async check() {
      const cluster = { ...presets['wisconsin-1992'].cluster, pageBytes: PAGE_BYTES, hashTableFactor: 1 };
      const { files, residentRows } = new TableSizes(cluster, [64]).partition(BASE_ROWS, MEMORY_PAGES);
      const [pages, simulated] = [residentRows / PAGE_ROWS, ios(await base('hybrid-hash'))];
      return {
        measured: `${files + 1} buckets, ${pages} pages, ${modelIos(pages)} I/Os; simulated ${simulated}`,
        holds:
          files + 1 === 10 &&
          pages === 991 &&
          modelIos(pages) === 71_036 &&
          isWithin(simulated / 71_036, 1, 0.02),
      };
    },
  },
  {
    id: 'dynamic-destaging/2',
    expected: 'Its 500 buckets cost dynamic destaging 2.8% more I/O by formula, and 1.5% to 5% simulated',
    async check() {
      const [dynamic, hybrid] = [ios(await base('dynamic-destaging')), ios(await base('hybrid-hash'))];
      const more = dynamic / hybrid - 1;
      return { measured: `${dynamic} I/Os, ${percent(more)} more`, holds: more >= 0.015 && more <= 0.05 };
    },
  },
  {
    id: 'dynamic-destaging/3',
    expected:
      'Hash loops do less I/O than a full split at 2, 3 and 4 memory-loads, the same within 3% at 5, and more at 6 and 8',
    async check() {
      const points = await run('loops.yaml');
      return allOf(
        [2, 3, 4, 5, 6, 8].map((loads) => {
          const rows = loads * MEMORY_PAGES * PAGE_ROWS;
          const copies = points.of('query', rows, './rescanning-loops.ts');
          const loop = mean(copies.tempPagesRead) + resultPages(copies);
          const split = ios(points.of('query', rows, 'grace-hash'));
          return {
            measured: `${loads}: ${loop} against ${split}`,
            holds: loads === 5 ? isWithin(loop / split, 1, 0.03) : loads < 5 ? loop < split : loop > split,
          };
        }),
      );
    },
  },
  {
    id: 'dynamic-destaging/4',
    expected: "Unbalanced keys change dynamic destaging's I/O by under 3%, and no bucket overflows",
    async check() {
      const [even, ramp] = [await base('dynamic-destaging'), await base('dynamic-destaging', RAMP)];
      const change = ios(ramp) / ios(even) - 1;
      const overflows = counted(ramp, 'recursions') + counted(ramp, 'rescans');
      return {
        measured: `${ios(ramp)} I/Os, a change of ${percent(change)}; ${overflows} overflows`,
        holds: Math.abs(change) < 0.03 && overflows === 0,
      };
    },
  },
  {
    id: 'dynamic-destaging/5',
    expected:
      "On unbalanced keys the hybrid join's buckets overflow; its I/O grows 1.1 to 1.6 times, to above dynamic destaging's",
    async check() {
      const [even, ramp] = [await base('hybrid-hash'), await base('hybrid-hash', RAMP)];
      const dynamic = ios(await base('dynamic-destaging', RAMP));
      const [growth, overflows] = [ios(ramp) / ios(even), counted(ramp, 'recursions')];
      return {
        measured: `${overflows} overflows; ${growth.toFixed(2)} times; ${ios(ramp)} against ${dynamic}`,
        holds: overflows > 0 && growth >= 1.1 && growth <= 1.6 && ios(ramp) > dynamic,
      };
    },
  },
  {
    id: 'dynamic-destaging/6',
    expected:
      'Eight memory-loads of one key end after 3 recursions, in 8 hash loops, with all 1,024,000 rows and within memory',
    async check() {
      const result = (await run('one-key.yaml')).of('query');
      const [recursions, loads] = [counted(result, 'recursions'), counted(result, 'rescans') + 1];
      const pages = mean(result.peakMemory) / PAGE_BYTES + counted(result, 'pagesOverGrant');
      return {
        measured: `${recursions} recursions, ${loads} loops, ${mean(result.rows)} rows, ${pages} pages`,
        holds: recursions === 3 && loads === 8 && mean(result.rows) === 4 * 256_000 && pages <= MEMORY_PAGES,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('base.yaml') }];
