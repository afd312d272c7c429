import { formatSeconds } from '@mixload/core';
import { formatFigure } from '@mixload/core/internal';
import { loadScenario, tune, type TunedPoint, type Tuning } from '@mixload/experiments';
import { timeLimitOf, workersOf } from './flags.js';
import { ProgressBar } from './progress-bar.js';
import { noticeOf, type ScenarioFlags } from './run.js';
import { columns, plural, printable } from './text.js';

export interface TuneFlags extends ScenarioFlags {
  readonly all?: boolean;
  readonly workers?: string;
  readonly policyTimeLimit?: string;
}

type TunedGoal = TunedPoint['goals'][number];

const TALLIES = {
  met: 'met',
  'too close': 'too close to call',
  missed: 'missed',
  'ruled out': 'ruled out by prediction',
  dearer: 'no cheaper than the answer',
};

const OUTCOMES: Partial<Record<TunedGoal['verdict'], string>> = {
  met: 'met',
  'too close': TALLIES['too close'],
  'no queries': 'unknown; none ended after the warm-up',
};

export async function search(file: string, flags: TuneFlags): Promise<void> {
  const bar = new ProgressBar(process.stderr);
  const tuning = await tune(await loadScenario(file, { set: flags.set }), {
    all: flags.all,
    workers: workersOf(flags.workers),
    policyTimeLimitSeconds: timeLimitOf(flags.policyTimeLimit),
    onProgress: (share) => bar.draw(share),
    onNotice: (text) => process.stderr.write(noticeOf(text)),
  }).finally(() => bar.clear());
  process.stdout.write(`${flags.json ? JSON.stringify(tuning, null, 2) : formatTuning(tuning)}\n`);
}

const cellOf = (value: unknown) => (typeof value === 'string' ? value : JSON.stringify(value));
const amountOf = (value: number) => value.toLocaleString('en-US', { maximumSignificantDigits: 12 });
const nameOf = ({ className, figure }: TunedGoal) => `${className} ${figure}`;

const describe = ({ params, cost }: TunedPoint) =>
  `${Object.entries(params)
    .map(([key, value]) => `${key} = ${cellOf(value)}`)
    .join(', ')}, at a cost of ${amountOf(cost)}`;

function figureOf(goal: TunedGoal): string {
  if (goal.verdict === 'overloaded' || goal.verdict === 'no queries') return goal.verdict;
  return goal.verdict === 'loses' ? 'loses queries' : formatFigure(goal, formatSeconds);
}

/** The finding comes last, where a long table leaves it in sight. */
function formatTuning(tuning: Tuning): string {
  const { name, points, events } = tuning;
  const keys = Object.keys(points[0]!.params);
  const goals = [...new Set(points.flatMap((point) => point.goals.map(nameOf)))];
  const rows = points
    .toSorted((a, b) => a.cost - b.cost)
    .map((point) => [
      ...keys.map((key) => cellOf(point.params[key])),
      point.verdict,
      amountOf(point.cost),
      point.replications > 0 ? String(point.replications) : '',
      ...goals.map((each) =>
        point.goals.flatMap((goal) => (nameOf(goal) === each ? figureOf(goal) : [])).join(),
      ),
    ]);
  const table = columns([[...keys, 'verdict', 'cost', 'replications', ...goals], ...rows], keys.length + 1);
  const tallies = Object.entries(TALLIES).flatMap(([verdict, words]) => {
    const count = points.filter((point) => point.verdict === verdict).length;
    return count > 0 ? `${count} ${words}` : [];
  });
  const effort = `Of ${plural(points.length, 'point')}: ${tallies.join(', ')}. ${amountOf(events)} events were simulated.`;
  return [...(name === null ? [] : [[name]]), table, [effort], findingOf(tuning)]
    .map((lines) => lines.map(printable).join('\n'))
    .join('\n\n');
}

function findingOf({ points, answer, closest, isPriced }: Tuning): string[] {
  const point = points[answer ?? closest!]!;
  const goals = point.goals.map((goal) => [
    `  ${nameOf(goal)}`,
    figureOf(goal),
    `limit ${formatSeconds(goal.limit)}`,
    OUTCOMES[goal.verdict] ?? 'MISSED',
  ]);
  const close = points.filter(({ verdict, cost }) => verdict === 'too close' && cost < point.cost);
  const cheapestClose = answer === null ? undefined : close.sort((a, b) => a.cost - b.cost)[0];
  const hasTie = answer !== null && points.some(({ cost }, at) => at > answer && cost === point.cost);
  return [
    answer === null
      ? `No point meets every goal with confidence. The closest is ${describe(point)}.`
      : `The cheapest point that meets every goal is ${describe(point)}.`,
    ...columns(goals),
    cheapestClose &&
      `Cheaper, but too close to call: ${describe(cheapestClose)}. A longer run may settle it.`,
    hasTie && 'Of points that cost the same, the first in the sweep is taken.',
    !isPriced && 'The scenario states no prices, so a node costs 1 and all else nothing.',
  ].filter((line) => typeof line === 'string');
}
