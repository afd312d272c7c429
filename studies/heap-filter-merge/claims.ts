import { predict, type ClassResult } from 'mixload';
import { allOf, isRising, isWithin, loadBeside, mean, Points, scenariosBeside } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';
import * as paper from './formulas.js';

const run = scenariosBeside(import.meta.url);

const OUTER_PAGES = 10_000;
const METHODS = 'sweep.classes.join.query.method';
const CHOICES = {
  heapFilter: 'heap-filter-merge',
  alternating: { use: 'heap-filter-merge', alternating: true },
  hybrid: 'hybrid-hash',
  merge: { use: 'sort-merge', inTurn: true, keepLastRun: false, levels: 2 },
};
type Method = keyof typeof CHOICES;

const isNear = (value: number, target: number, share: number) => isWithin(value, target, share * target);
const upTo = (last: number, first = 1) => Array.from({ length: last - first + 1 }, (_, at) => first + at);
const scansOf = ({ counters }: ClassResult) => 1 + (counters.rescans?.mean ?? 0);

const formulaSeconds = (method: Method, inner: number) => paper[method](inner, OUTER_PAGES) / 1000;

const settingsFor = (method: Method, inner: number) => [
  `${METHODS}=[${JSON.stringify(CHOICES[method])}]`,
  `sweep.$innerPages=[${inner}]`,
];

async function simulated(method: Method, inner: number, order = 'random'): Promise<ClassResult> {
  const set = [...settingsFor(method, inner), `classes.join.query.join.1.work.order=${order}`];
  return (await run('joins.yaml', ...set)).all[0]!.classes.join!;
}

/** By the method's own estimate, which is what policies see. */
async function estimatedSeconds(method: Method, inner: number): Promise<number> {
  const set = [...settingsFor(method, inner), 'classes.join.arrivals={ terminals: 1, think: 1 s }'];
  const points = new Points(await predict(await loadBeside(import.meta.url, 'joins.yaml', set)));
  return mean(points.all[0]!.classes.join!.response);
}

/** The inner sizes at which heap-filter starts or stops beating a rival, between those that were simulated. */
async function crossings(rival: Method): Promise<{ pages: number; winsAbove: boolean }[]> {
  const points = await run('joins.yaml');
  const leads = [...new Set(points.all.map(({ params }) => params.$innerPages as number))].map((pages) => {
    const secondsOf = (method: Method) => mean(points.of('join', CHOICES[method], pages).response);
    return { pages, lead: secondsOf(rival) - secondsOf('heapFilter') };
  });
  return leads.slice(1).flatMap(({ pages, lead }, at) => {
    const last = leads[at]!;
    if (lead > 0 === last.lead > 0) return [];
    return {
      pages: last.pages + ((pages - last.pages) * last.lead) / (last.lead - lead),
      winsAbove: lead > 0,
    };
  });
}

/** The same by the formulas, as the list of all the sizes at which it wins. */
const winsByFormula = (rival: Method) =>
  upTo(1000, paper.MEMORY_PAGES).filter(
    (inner) => formulaSeconds('heapFilter', inner) < formulaSeconds(rival, inner),
  );

/** That methods take these seconds, in rising order, with an inner input of 250 pages. */
async function costs(expected: readonly (readonly [Method, number])[]): Promise<Finding> {
  const findings = [];
  for (const [name, share, secondsOf] of [
    ['formulas', 0.01, (method: Method) => formulaSeconds(method, 250)],
    ['simulated', 0.1, async (method: Method) => mean((await simulated(method, 250)).response)],
    ['our estimates', 0.1, (method: Method) => estimatedSeconds(method, 250)],
  ] as const) {
    const times: number[] = [];
    for (const [method] of expected) times.push(await secondsOf(method));
    findings.push({
      measured: `${name} ${times.map(Math.round).join(', ')} s`,
      holds: isRising(times) && expected.every(([, seconds], at) => isNear(times[at]!, seconds, share)),
    });
  }
  return allOf(findings);
}

export const claims: Claim[] = [
  {
    id: 'heap-filter-merge/1',
    expected:
      'With 250 inner pages, heap-filter, hybrid and merge take 135, 246 and 410 s (formulas 1%, otherwise 10%), and heap-filter writes no outer page',
    async check() {
      const halved = await run(
        'joins.yaml',
        ...settingsFor('heapFilter', 250),
        'classes.join.query.join.1.work.rows=5000',
      );
      const [all, half] = [await simulated('heapFilter', 250), halved.all[0]!.classes.join!].map((result) =>
        mean(result.tempPagesWritten),
      );
      return allOf([
        await costs([
          ['heapFilter', 135],
          ['hybrid', 246],
          ['merge', 410],
        ]),
        {
          measured: `it writes ${all} pages, and ${half} with half the outer input`,
          holds: all === half && all! <= 2 * 250,
        },
      ]);
    },
  },
  {
    id: 'heap-filter-merge/2',
    expected: 'Heap-filter beats merge join up to 800 inner pages (formulas exactly, simulated 10%)',
    async check() {
      const even = winsByFormula('merge').at(-1)! + 1;
      const [crossing, ...others] = await crossings('merge');
      return {
        measured: `formulas ${even}; simulated ${crossing?.pages.toFixed(0)}`,
        holds:
          even === 800 &&
          others.length === 0 &&
          crossing?.winsAbove === false &&
          isNear(crossing.pages, 800, 0.1),
      };
    },
  },
  {
    id: 'heap-filter-merge/3',
    expected: 'Heap-filter beats hybrid in one window, from 220 to 660 inner pages (10%)',
    async check() {
      const wins = winsByFormula('hybrid');
      const found = await crossings('hybrid');
      const windowOf = (name: string, [from = NaN, to = NaN]: number[], isOne: boolean): Finding => ({
        measured: `${name} ${Math.round(from)} to ${Math.round(to)}`,
        holds: isOne && isNear(from, 220, 0.1) && isNear(to, 660, 0.1),
      });
      return allOf([
        windowOf('formulas', [wins[0]!, wins.at(-1)!], wins.length === wins.at(-1)! - wins[0]! + 1),
        windowOf(
          'simulated',
          found.map(({ pages }) => pages),
          found.length === 2 && found[0]!.winsAbove,
        ),
      ]);
    },
  },
  {
    id: 'heap-filter-merge/4',
    expected: 'Hybrid is cheapest at 150 and 200 inner pages, and its formula doubles from 200 to 201 (5%)',
    async check() {
      const points = await run('joins.yaml');
      const simulatedSeconds = (method: Method, inner: number) =>
        mean(points.of('join', CHOICES[method], inner).response);
      const cheapestBy = (name: string, secondsOf: typeof formulaSeconds): Finding => {
        const best = [150, 200].map((inner) =>
          (['heapFilter', 'hybrid', 'merge'] as const).reduce((a, b) =>
            secondsOf(b, inner) < secondsOf(a, inner) ? b : a,
          ),
        );
        return {
          measured: `${name}: ${best.join(' and ')}`,
          holds: best.every((method) => method === 'hybrid'),
        };
      };
      const [one, two] = [formulaSeconds('hybrid', 200), formulaSeconds('hybrid', 201)];
      const jump = [200, 205].map((inner) => Math.round(simulatedSeconds('hybrid', inner))).join(' to ');
      return allOf([
        cheapestBy('formulas', formulaSeconds),
        cheapestBy('simulated', simulatedSeconds),
        {
          measured: `the formula goes from ${Math.round(one)} to ${Math.round(two)} s (simulated, ${jump} s by 205 pages)`,
          holds: isNear(two / one, 2, 0.05),
        },
      ]);
    },
  },
  {
    id: 'heap-filter-merge/5',
    expected:
      'The mean run is 2 memory-loads, or 1.5 alternating (5%). Alternating costs more, 176 s against 135, and by the formulas for every inner size above 3',
    async check() {
      const loadsOf = async (method: Method) =>
        OUTER_PAGES / scansOf(await simulated(method, 250)) / paper.MEMORY_PAGES;
      const [plain, alternating] = [await loadsOf('heapFilter'), await loadsOf('alternating')];
      const dearerFrom =
        upTo(1000).findLast(
          (inner) => formulaSeconds('alternating', inner) <= formulaSeconds('heapFilter', inner),
        )! + 1;
      return allOf([
        {
          measured: `runs of ${plain.toFixed(2)} and ${alternating.toFixed(2)}`,
          holds: isNear(plain, 2, 0.05) && isNear(alternating, 1.5, 0.05),
        },
        await costs([
          ['heapFilter', 135],
          ['alternating', 176],
        ]),
        { measured: `dearer from ${dearerFrom} pages`, holds: dearerFrom <= 4 },
      ]);
    },
  },
  {
    id: 'heap-filter-merge/6',
    expected:
      'A sorted outer input takes one scan of the inner. A reversed one takes 100 (±1), at most twice what a random one does',
    async check() {
      const scansIf = async (order: string) => scansOf(await simulated('heapFilter', 250, order));
      const [sorted, reversed, random] = [
        await scansIf('sorted'),
        await scansIf('reversed'),
        await scansIf('random'),
      ];
      return {
        measured: `${sorted} sorted, ${reversed} reversed, ${random} random`,
        holds: sorted === 1 && isWithin(reversed, 100, 1) && reversed <= 2 * random,
      };
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('joins.yaml') }];
