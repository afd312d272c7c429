import { simulate, type ClassResult } from 'mixload';
import { formatSeconds } from 'mixload/core';
import { allOf, isRising, loadBeside, mean, scenariosBeside } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

interface LogLine {
  readonly msg: string;
  readonly stage: number;
  readonly bytesPerNode: number;
}

/** Counts a lone query's steps and hash tables, from the log of its run. */
async function watch(file: string, tree: string, ...settings: string[]) {
  const lines: LogLine[] = [];
  const set = [`policies.tree=${tree}`, 'run.replications=1', ...settings];
  const scenario = await loadBeside(import.meta.url, file, set);
  await simulate(scenario, {
    log: { level: 'debug', destination: { write: (line) => lines.push(JSON.parse(line) as LogLine) } },
  });

  const stepOf = new Map<number, number>();
  const seen = { steps: 0, tables: 0, tablesBetween: 0 };
  let [lastStep, tables, isBetween] = [0, 0, false];
  for (const { msg, stage, bytesPerNode } of lines) {
    if (isBetween && msg !== 'regranted' && msg !== 'ended')
      seen.tablesBetween = Math.max(seen.tablesBetween, tables);
    isBetween = msg === 'stage-ended' || (isBetween && msg === 'regranted');
    if (msg === 'placed' && bytesPerNode > 0) seen.tables = Math.max(seen.tables, ++tables);
    if (msg === 'regranted' && bytesPerNode === 0) tables--;
    if (msg === 'stage-started') stepOf.set(stage, lastStep + 1);
    if (msg === 'stage-ended') lastStep = stepOf.get(stage)!;
  }
  return { ...seen, steps: Math.max(...stepOf.values()) };
}

const chainOf = (joins: number) => `classes.query.query.join=[${[...'abcdef'].slice(0, joins + 1).join()}]`;
const ios = (result: ClassResult) =>
  mean(result.pagesRead) + mean(result.tempPagesRead) + mean(result.tempPagesWritten);

export const claims: Claim[] = [
  {
    id: 'query-trees/1',
    expected: 'N joins take N + 1 steps and at most 2 tables left-deep, and 2 steps and N tables right-deep',
    async check() {
      const findings = [];
      for (const joins of [2, 3, 5]) {
        const [left, right] = [
          await watch('chain.yaml', 'left-deep', chainOf(joins)),
          await watch('chain.yaml', 'right-deep', chainOf(joins)),
        ];
        findings.push({
          measured: `N = ${joins}: ${left.steps} steps and ${left.tables} tables, ${right.steps} and ${right.tables}`,
          holds: left.steps === joins + 1 && left.tables <= 2 && right.steps === 2 && right.tables === joins,
        });
      }
      return allOf(findings);
    },
  },
  {
    id: 'query-trees/2',
    expected:
      'On the bushy example, bushy takes 4 steps, and bushy-min-memory holds at most 3 tables between steps',
    async check() {
      const [fast, lean] = [
        await watch('bushy.yaml', 'bushy'),
        await watch('bushy.yaml', 'bushy-min-memory'),
      ];
      return {
        measured: `bushy: ${fast.steps} steps, a peak of ${fast.tables} tables; bushy-min-memory: ${lean.steps} steps, ${lean.tablesBetween} tables between them, a peak of ${lean.tables}`,
        holds: fast.steps === 4 && lean.tablesBetween <= 3,
      };
    },
  },
  {
    id: 'query-trees/3',
    expected:
      'With relations of 10 pages and results of 20 and 40, tables peak at 60 pages left-deep and 30 right-deep',
    async check() {
      const points = await run('growing.yaml');
      const [left, right] = ['left-deep', 'right-deep'].map(
        (tree) => mean(points.of('query', tree).peakMemory) / 8192,
      );
      return { measured: `${left} and ${right} pages`, holds: left === 60 && right === 30 };
    },
  },
  {
    id: 'query-trees/4',
    expected: 'In ample memory right-deep is faster than left-deep, and more so with more joins',
    async check() {
      const ratios = [];
      for (const joins of [2, 3, 4, 5]) {
        const points = await run('chain.yaml', chainOf(joins), 'sweep.policies.tree=[left-deep, right-deep]');
        const [left, right] = points.all.map((point) => mean(point.classes.query!.response));
        ratios.push(left! / right!);
      }
      return {
        measured: `${ratios.map((ratio) => ratio.toFixed(2)).join(', ')} times as fast for 2 to 5 joins`,
        holds: isRising([1, ...ratios]),
      };
    },
  },
  {
    id: 'query-trees/5',
    expected:
      'In ample memory right-deep-dynamic and right-deep-hybrid do no temporary I/O, and the same reads',
    async check() {
      const points = await run('chain.yaml');
      const results = ['right-deep-dynamic', 'right-deep-hybrid'].map((tree) =>
        points.of('query', '32 MB', tree),
      );
      const [reads, spilled] = [
        results.map((each) => mean(each.pagesRead)),
        results.map((each) => mean(each.tempPagesWritten)),
      ];
      return {
        measured: `reads ${reads.join(' and ')}; spilled ${spilled.join(' and ')}`,
        holds: reads[0] === reads[1] && spilled.every((pages) => pages === 0),
      };
    },
  },
  {
    id: 'query-trees/6',
    expected:
      'With memory for half of each build, right-deep-hybrid gives its first row sooner than left-deep',
    async check() {
      // Four tables of 9.6 MB, halved, over eight nodes.
      const points = await run('chain.yaml', '$memory=2.4 MB');
      const [hybrid, left] = ['right-deep-hybrid', 'left-deep'].map((tree) =>
        mean(points.of('query', '2.4 MB', tree).firstRow),
      );
      return {
        measured: `${formatSeconds(hybrid!)} against ${formatSeconds(left!)}`,
        holds: hybrid! < left!,
      };
    },
  },
  {
    id: 'query-trees/7',
    expected: 'With Grace joins, left- and right-deep do the same I/O',
    async check() {
      const points = await run(
        'chain.yaml',
        'classes.query.query.method=grace-hash',
        'sweep.policies.tree=[left-deep, right-deep]',
      );
      const [left, right] = points.all.map((point) => ios(point.classes.query!));
      return { measured: `${left} and ${right} pages`, holds: left === right };
    },
  },
];

export const figures: StudyFigure[] = [
  {
    file: 'response.svg',
    points: () => run('chain.yaml', 'sweep.$memory=[1 MB, 2 MB, 3 MB, 4 MB, 6 MB, 8 MB, 12 MB]'),
  },
];
