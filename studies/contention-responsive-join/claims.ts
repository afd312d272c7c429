import type { ClassResult } from 'mixload';
import { allOf, isRising, isWithin, mean, scenariosBeside, time } from '../claim.js';
import type { Claim, StudyFigure } from '../claim.js';

const run = scenariosBeside(import.meta.url);

const METHODS = {
  PPr: '{ use: ./preemptible.ts }',
  'PPr:res': '{ use: ./preemptible.ts, restore: true }',
  Fix2: '{ use: contention-responsive, fixedCluster: 16 KB }',
  Fix4: '{ use: contention-responsive, fixedCluster: 32 KB }',
  MCRHJ: 'contention-responsive',
  'MCRHJ:bal': '{ use: contention-responsive, restore: true }',
};
type Variant = keyof typeof METHODS;

const RESTORING: Variant[] = ['PPr:res', 'MCRHJ:bal'];
const sweepOf = (variants: readonly Variant[]) =>
  `sweep.$method=[${variants.map((each) => METHODS[each]).join()}]`;
/** In each of four replications, where the file has 10. */
const MANY_JOINS = 'classes.join.arrivals.until=750 min';

async function resultsOf(variants: readonly Variant[], ...set: string[]) {
  const { all } = await run('joins.yaml', sweepOf(variants), ...set);
  return (variant: Variant) => all[variants.indexOf(variant)]!.classes.join!;
}

const ALL = Object.keys(METHODS) as Variant[];
const high = () => resultsOf(ALL);
const low = () => resultsOf(ALL, 'sweep.$memory=[8 MB]', MANY_JOINS);

const seconds = (result: ClassResult) => mean(result.response);
const volume = (result: ClassResult) => mean(result.tempPagesRead) + mean(result.tempPagesWritten);
const calls = (result: ClassResult) => mean(result.tempRequests);
const probeVolume = (result: ClassResult) => mean(result.counters.probeVolume!);
const percent = (share: number) => `${share < 0 ? '−' : '+'}${Math.abs(100 * share).toFixed(1)}%`;

/** What restoring does to the time of each method, as a share. */
function effectsOfRestoring(of: (variant: Variant) => ClassResult) {
  const ppr = seconds(of('PPr:res')) / seconds(of('PPr')) - 1;
  const mcrhj = seconds(of('MCRHJ:bal')) / seconds(of('MCRHJ')) - 1;
  return { ppr, mcrhj, measured: `PPr ${percent(ppr)}, MCRHJ ${percent(mcrhj)}` };
}

export const claims: Claim[] = [
  {
    id: 'contention-responsive-join/1',
    expected:
      'In 1 MB, times rise from MCRHJ through Fix2 and PPr to Fix4, within 20% of 82.09, 110.86, 129.99 and 164.94 s',
    differs: true,
    async check() {
      const of = await high();
      const printed = [
        ['MCRHJ', 82.09],
        ['Fix2', 110.86],
        ['PPr', 129.99],
        ['Fix4', 164.94],
      ] as const;
      const { measured, holds } = allOf(
        printed.map(([variant, target]) => ({
          measured: `${variant} ${time(of(variant).response)} (${percent(seconds(of(variant)) / target - 1)})`,
          holds: isWithin(seconds(of(variant)), target, 0.2 * target),
        })),
      );
      return { measured, holds: holds && isRising(printed.map(([variant]) => seconds(of(variant)))) };
    },
  },
  {
    id: 'contention-responsive-join/2',
    expected:
      'In 1 MB, a request moves 6.72 pages in MCRHJ, 4.7 in Fix4, 2.97 in Fix2 and 1.88 in PPr, ±20%; volumes are within 8% of each other',
    async check() {
      const of = await high();
      const printed = [
        ['MCRHJ', 6.72],
        ['Fix4', 4.7],
        ['Fix2', 2.97],
        ['PPr', 1.88],
      ] as const;
      const volumes = printed.map(([variant]) => volume(of(variant)));
      const [least, most] = [Math.min(...volumes), Math.max(...volumes)];
      return allOf([
        ...printed.map(([variant, target]) => {
          const pages = volume(of(variant)) / calls(of(variant));
          return { measured: `${variant} ${pages.toFixed(2)}`, holds: isWithin(pages, target, 0.2 * target) };
        }),
        { measured: `${least.toFixed(0)} to ${most.toFixed(0)} pages`, holds: most <= 1.08 * least },
      ]);
    },
  },
  {
    id: 'contention-responsive-join/3',
    expected: 'In 1 MB, restoring changes the times of PPr and MCRHJ by under 8%',
    async check() {
      const { ppr, mcrhj, measured } = effectsOfRestoring(await high());
      return { measured, holds: Math.abs(ppr) < 0.08 && Math.abs(mcrhj) < 0.08 };
    },
  },
  {
    id: 'contention-responsive-join/4',
    expected:
      'Fix4 makes fewer requests than Fix2. In 1 MB it is at least 25% slower, through suspension, and in 8 MB it is faster',
    async check() {
      const compare = (of: (variant: Variant) => ClassResult) => {
        const [four, two] = [of('Fix4'), of('Fix2')];
        const change = seconds(four) / seconds(two) - 1;
        const measured = `${calls(four).toFixed(0)} against ${calls(two).toFixed(0)} requests, time ${percent(change)}`;
        return { four, two, change, measured, hasFewer: calls(four) < calls(two) };
      };
      const [scarce, ample] = [compare(await high()), compare(await low())];
      const [four, two] = [scarce.four, scarce.two].map((each) => mean(each.counters.suspendedSeconds!));
      return allOf([
        { measured: `1 MB: ${scarce.measured}`, holds: scarce.hasFewer && scarce.change >= 0.25 },
        {
          measured: `suspended for ${four!.toFixed(1)} against ${two!.toFixed(1)} s`,
          holds: four! - two! >= seconds(scarce.four) - seconds(scarce.two),
        },
        { measured: `8 MB: ${ample.measured}`, holds: ample.hasFewer && ample.change < 0 },
      ]);
    },
  },
  {
    id: 'contention-responsive-join/5',
    expected:
      "In 8 MB, restoring cuts the times of PPr and MCRHJ by at least 25%. PPr's probe volume falls at least 5-fold, and its build volume rises",
    async check() {
      const of = await low();
      const { ppr, mcrhj, measured } = effectsOfRestoring(of);
      const [plain, restoring] = [of('PPr'), of('PPr:res')];
      const buildVolume = (result: ClassResult) => volume(result) - probeVolume(result);
      const change = (pagesOf: (result: ClassResult) => number) =>
        `${pagesOf(plain).toFixed(0)} to ${pagesOf(restoring).toFixed(0)} pages`;
      return allOf([
        { measured, holds: ppr <= -0.25 && mcrhj <= -0.25 },
        { measured: `probe ${change(probeVolume)}`, holds: probeVolume(plain) >= 5 * probeVolume(restoring) },
        { measured: `build ${change(buildVolume)}`, holds: buildVolume(restoring) > buildVolume(plain) },
      ]);
    },
  },
  {
    id: 'contention-responsive-join/6',
    expected: 'MCRHJ:bal beats PPr:res in 1 to 5 MB. In 8 MB, PPr:res takes 0.75 to 1.05 of its time',
    async check() {
      const ratioOf = (of: (variant: Variant) => ClassResult) =>
        seconds(of('PPr:res')) / seconds(of('MCRHJ:bal'));
      const { all } = await run('joins.yaml', sweepOf(RESTORING), 'sweep.$memory=[2 MB, 3 MB, 4 MB, 5 MB]');
      const times = all.map((point) => seconds(point.classes.join!));
      const ratios = [ratioOf(await high()), ...[0, 2, 4, 6].map((at) => times[at]! / times[at + 1]!)];
      const ample = ratioOf(await low());
      return {
        measured: `PPr:res takes ${ratios.map((ratio) => ratio.toFixed(2)).join(', ')} times as long; in 8 MB, ${ample.toFixed(2)}`,
        holds: ratios.every((ratio) => ratio > 1) && ample >= 0.75 && ample <= 1.05,
      };
    },
  },
  {
    id: 'contention-responsive-join/7',
    expected:
      'With equal inputs, 3 MB and a change every 0.1 s, restoring slows PPr, and at least twice as much as it slows MCRHJ',
    async check() {
      const of = await resultsOf(
        ['PPr', 'MCRHJ', ...RESTORING],
        'sweep.$memory=[3 MB]',
        'classes.join.query.join=[{ work: { rows: 20480 } }, { work: { rows: 20480 } }]',
        'policies.memory.interval=0.1 s',
        MANY_JOINS,
      );
      const { ppr, mcrhj, measured } = effectsOfRestoring(of);
      return { measured, holds: ppr > 0 && ppr >= 2 * mcrhj };
    },
  },
];

export const figures: StudyFigure[] = [
  {
    file: 'response.svg',
    points: () =>
      run('joins.yaml', sweepOf(RESTORING), 'sweep.$memory=[1 MB, 2 MB, 3 MB, 4 MB, 5 MB, 6 MB, 7 MB, 8 MB]'),
  },
];
