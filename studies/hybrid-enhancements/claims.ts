import type { ClassResult } from 'mixload';
import { presets, sumOf } from 'mixload/core';
import { join, work, type JoinOptions } from 'mixload/operators';
import { allOf, isRising, isWithin, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';
import { smoothHashPages, smoothMergePages, sortPages } from './formulas.js';

const run = scenariosBeside(import.meta.url);

const PAGE = 4096;
const cluster = { ...presets['wisconsin-1992'].cluster, pageBytes: PAGE, hashTableFactor: 1 };

const kb = (pages: number) => `${4 * pages} KB`;
const whole = (value: number) => Math.round(value).toLocaleString('en-US');
const isNear = (value: number, target: number, share: number) => isWithin(value, target, share * target);
const tempPages = (result: ClassResult) => mean(result.tempPagesRead) + mean(result.tempPagesWritten);
const countOf = ({ counters }: ClassResult, name: string) => (counters?.[name] ? mean(counters[name]) : 0);
/** The paper's time for so many pages, in which every cluster is full. */
const secondsOf = (pages: number, clusterPages: number, accessSeconds = 0.025) =>
  (pages / clusterPages) * (accessSeconds + 0.002 * clusterPages);

/** The temporary pages that hybrid-hash expects to move. */
function estimate(rows: number[], memory: number, options: object, rowBytes = PAGE): number {
  const inputs = rows.map((own) => work(cluster, { rows: own, rowBytes }));
  const method: JoinOptions['method'] = { use: 'hybrid-hash', ...options };
  const demand = join(cluster, inputs, { method }).demand({
    inputRows: rows,
    degree: 1,
    bytesPerNode: memory * PAGE,
  });
  return Math.round(demand.tempPagesWritten + (demand.tempPagesRead ?? 0));
}

/** One result for each cluster size. All sizes are in pages. */
async function joins([build, probe]: number[], memory: number, clusters: string[], ...set: string[]) {
  const sizes = [`sweep.$build=[${build}]`, `sweep.$probe=[${probe}]`, `sweep.$memory=[${kb(memory)}]`];
  return run('join.yaml', ...sizes, `sweep.$cluster=[${clusters.join()}]`, ...set);
}

const resultsOf = async (...args: Parameters<typeof joins>) =>
  (await joins(...args)).all.map((point) => point.classes.join!);

const CLUSTERS = Array.from({ length: 66 }, (_, at) => at + 1);
const byCluster: Parameters<typeof joins> = [[10_000, 50_000], 200, CLUSTERS.map(kb)];

function bestOf(seconds: number[]) {
  const least = Math.min(...seconds);
  return { pages: CLUSTERS[seconds.indexOf(least)]!, gain: seconds[0]! / least };
}

export const claims: Claim[] = [
  {
    id: 'hybrid-enhancements/1',
    expected:
      'An input of 240 pages in 80, with clusters of 8, takes 3 files, 368 pages and 1,380 ms: exactly by the estimate, and within 10% when run',
    async check() {
      const pages = estimate([240, 240], 80, { clusterSize: kb(8) }) / 2;
      const ms = Math.round(1000 * secondsOf(pages, 8, 0.014));
      const [both] = await resultsOf([240, 240], 80, [kb(8)], 'cluster.disk.settle=14 ms');
      const [files, ranPages, ranMs] = [
        countOf(both!, 'partitions'),
        tempPages(both!) / 2,
        500 * mean(both!.response),
      ];
      return {
        measured: `estimate: ${pages} pages, ${whole(ms)} ms; run: ${files} files, ${ranPages} pages, ${whole(ranMs)} ms`,
        holds:
          pages === 368 &&
          ms === 1380 &&
          files === 3 &&
          isNear(ranPages, 368, 0.1) &&
          isNear(ranMs, 1380, 0.1),
      };
    },
  },
  {
    id: 'hybrid-enhancements/2',
    expected:
      'Compression by 1, 2 and 2.5 gives 13,224, 4,212 and 2,400 I/Os, of which 7,224, 1,212 and 0 are temporary: exactly by the estimate, and within 5% when run',
    async check() {
      const points = await run('compression.yaml');
      const cases = [
        [1, 13_224, 7224],
        [2, 4212, 1212],
        [2.5, 2400, 0],
      ] as const;
      return allOf(
        cases.map(([factor, all, temporary]) => {
          const estimated = estimate([10_000, 50_000], 400, { compression: factor }, 400);
          const ran = tempPages(points.of('join', '400 B', factor));
          const stored = points.of('join', `${400 / factor} B`, 1);
          const total = mean(stored.pagesRead) + tempPages(stored);
          return {
            measured: `by ${factor}: ${whole(total)}, with ${whole(ran)} temporary (estimate ${whole(estimated)})`,
            holds: estimated === temporary && isNear(ran, temporary, 0.05) && isNear(total, all, 0.05),
          };
        }),
      );
    },
  },
  {
    id: 'hybrid-enhancements/3',
    expected:
      'Joining 40,000 and 50,000 pages in 200 takes 81 min with clusters of 1 and 22.8 min with 16 by the smooth formula (2%), and runs at least 2.5 times as fast with 16',
    async check() {
      const inputs = [40_000, 50_000];
      const [small, large] = [1, 16].map(
        (pages) => secondsOf(smoothHashPages(inputs, 200, Math.floor(200 / pages)), pages) / 60,
      ) as [number, number];
      const [slow, fast] = (await resultsOf(inputs, 200, [kb(1), kb(16)])).map(
        ({ response }) => mean(response) / 60,
      ) as [number, number];
      return {
        measured: `formula: ${small.toFixed(1)} and ${large.toFixed(1)} min; run: ${slow.toFixed(1)} and ${fast.toFixed(1)} min, ${(slow / fast).toFixed(2)} times`,
        holds: isNear(small, 81, 0.02) && isNear(large, 22.8, 0.02) && slow / fast >= 2.5,
      };
    },
  },
  {
    id: 'hybrid-enhancements/4',
    expected:
      'For 10,000 and 50,000 pages in 200, the estimate is best with clusters of 25, 4.5 ± 0.1 times as fast as with 1; runs are best with 14 to 33, and at least 3 times as fast',
    async check() {
      const [inputs, memory] = byCluster;
      const estimated = bestOf(
        CLUSTERS.map((pages) => secondsOf(estimate(inputs, memory, { clusterSize: kb(pages) }), pages)),
      );
      const ran = bestOf((await resultsOf(...byCluster)).map(({ response }) => mean(response)));
      return {
        measured: `estimate: ${estimated.pages}, ${estimated.gain.toFixed(2)} times; run: ${ran.pages}, ${ran.gain.toFixed(2)} times`,
        holds:
          estimated.pages === 25 &&
          isWithin(estimated.gain, 4.5, 0.1) &&
          ran.pages >= 14 &&
          ran.pages <= 33 &&
          ran.gain >= 3,
      };
    },
  },
  {
    id: 'hybrid-enhancements/5',
    expected:
      'In 512 KB the optimal cluster is 60 ± 4 KB, for a fan-out of 8, so one level handles a build input of 4 MB',
    async check() {
      const [[fitting], [larger]] = [
        await resultsOf([1024, 50_000], 128, ['optimal']),
        await resultsOf([1088, 50_000], 128, ['optimal']),
      ];
      const requestKb = (4 * tempPages(fitting!)) / mean(fitting!.tempRequests);
      const files = countOf(fitting!, 'partitions');
      const [none, some] = [fitting!, larger!].map((result) => countOf(result, 'recursions'));
      return {
        measured: `${requestKb.toFixed(1)} KB a request and ${files} files; ${none} of them are cut again at 4 MB, and ${some} at 4.25 MB`,
        holds: isWithin(requestKb, 60, 4) && files === 8 && none === 0 && some! > 0,
      };
    },
  },
  {
    id: 'hybrid-enhancements/6',
    expected:
      'With 50,000 pages in all, a build input 512 times the smaller spills nothing; when it is 512 times the larger, role reversal at least halves the pages',
    async check() {
      const findings = [];
      const small = Math.round(50_000 / 513);
      const sides = [
        [
          'estimate',
          (rows: number[], roleReversal: boolean) =>
            estimate(rows, 100, { clusterSize: kb(10), roleReversal }),
        ],
        [
          'run',
          async (rows: number[], roleReversal: boolean) => {
            const set = `classes.join.query.method.roleReversal=${roleReversal}`;
            return tempPages((await resultsOf(rows, 100, [kb(10)], set))[0]!);
          },
        ],
      ] as const;
      for (const [name, pagesOf] of sides) {
        const fitting = await pagesOf([small, 50_000 - small], false);
        const kept = await pagesOf([50_000 - small, small], false);
        const reversed = await pagesOf([50_000 - small, small], true);
        findings.push({
          measured: `${name}: ${fitting}, and ${whole(kept)} down to ${whole(reversed)}`,
          holds: fitting === 0 && 2 * reversed <= kept,
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'hybrid-enhancements/7',
    expected:
      'At every probe skew, histograms with filters do less I/O than histograms alone, and those less than the naive join; histograms do less at a skew of 4 than at 0',
    async check() {
      const { all } = await run('skew.yaml');
      const evenPages = estimate([10_000, 20_000], 800, { clusterSize: kb(80) });
      const rows = [0, 1, 2, 4].map((z) => {
        const byMethod = new Map<string, number[]>();
        for (const { params, classes } of all.filter(({ params }) => params.$z === z)) {
          const method = JSON.stringify(params.$method);
          byMethod.set(method, [...(byMethod.get(method) ?? []), tempPages(classes.join!) / evenPages]);
        }
        return { z, means: [...byMethod.values()].map((runs) => sumOf(runs, (each) => each / runs.length)) };
      });
      const table = rows.map(
        ({ z, means }) => `z = ${z}: ${means.map((each) => each.toFixed(3)).join(', ')}`,
      );
      return {
        measured: `naive, histograms and both, over ${whole(evenPages)} I/Os: ${table.join('; ')}`,
        holds:
          rows.every(({ means }) => isRising(means.toReversed())) && rows[3]!.means[1]! < rows[0]!.means[1]!,
      };
    },
  },
  {
    id: 'hybrid-enhancements/8',
    expected:
      'On three inputs of 10,000 pages in 100, an N-way hash join moves less than merge joins that share an order (138,062 and 148,627 pages by the smooth formulas, 1%), and a larger third input leaves its depth the same',
    async check() {
      const inputs = [10_000, 10_000, 10_000];
      const [hash, merge] = [smoothHashPages(inputs, 100, 10), smoothMergePages(inputs, 100, 10)];
      const points = await run('three-way.yaml');
      const ran = tempPages(points.of('join', 10_000));
      // The last merge has ten buffers for the three inputs.
      const counted = sumOf([3, 3, 4], (lastRuns) => sortPages(10_000, 100, 10, lastRuns));
      const [depth, deeper] = [10_000, 100_000].map((third) =>
        (tempPages(points.of('join', third)) / 2 / (20_000 + third)).toFixed(2),
      );
      return {
        measured: `formulas: ${whole(hash)} and ${whole(merge)}; run: ${whole(ran)}, against ${whole(counted)} counted for the merges; ${depth} levels, and ${deeper} with a third input of 100,000`,
        holds:
          isNear(hash, 138_062, 0.01) && isNear(merge, 148_627, 0.01) && ran < counted && depth === deeper,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => joins(...byCluster) }];
