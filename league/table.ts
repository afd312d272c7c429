import { formatSeconds } from 'mixload/core';
import type { Score } from './score.js';

export interface Row {
  readonly name: string;
  readonly combinations: number;
  readonly fixed: Score;
  /** `auto`, and then any guest. */
  readonly entrants: ReadonlyMap<string, Score>;
}

function describeChoice(choice: unknown): string {
  if (typeof choice !== 'object' || choice === null) return String(choice);
  return [...new Set(Object.values(choice).map(describeChoice))].join(' ');
}

const DEFAULTS = ['fcfs', 'as-written', 'greedy', 'maximum', 'round-robin'];

/** Only what differs from the first choice of each kind. */
function describe(policies: unknown): string {
  const choices = Object.entries(policies as object).filter(([, choice], at) => choice !== DEFAULTS[at]);
  return choices.map(([kind, choice]) => `${kind} ${describeChoice(choice)}`).join(', ') || 'the defaults';
}

const goalsOf = ({ meetsGoals, strain }: Score) =>
  strain === 0 ? '' : `${meetsGoals ? 'met' : 'MISSED'} (${Math.round(100 * strain)}%)`;

const lagOf = (score: Score, { fixed }: Row) => score.seconds / fixed.seconds - 1;
const signed = (share: number) => `${share < 0 ? '' : '+'}${(100 * share).toFixed(1)}%`;
/** Times compare only where the fixed combination meets the goals and both keep up. */
const behindOf = (score: Score, row: Row) =>
  row.fixed.meetsGoals && score.seconds + row.fixed.seconds < Infinity ? signed(lagOf(score, row)) : '';
const lineOf = (cells: readonly unknown[]) => `| ${cells.join(' | ')} |`;

export function headingOf(entrants: readonly string[]): string {
  const own = entrants.flatMap((name) => [`${name}: goals`, 'Response', 'Behind']);
  const cells = ['Scenario', 'Tried', 'Best fixed combination', 'Goals', 'Response', ...own];
  return `${lineOf(cells)}\n${lineOf(cells.map(() => '---'))}`;
}

export function rowOf(row: Row): string {
  const { name, combinations, fixed, entrants } = row;
  const cellsOf = (score: Score) => [
    goalsOf(score),
    score.seconds < Infinity ? formatSeconds(score.seconds) : 'overloaded',
  ];
  const own = [...entrants.values()].flatMap((score) => [...cellsOf(score), behindOf(score, row)]);
  return lineOf([name, combinations, describe(fixed.policies), ...cellsOf(fixed), ...own]);
}

/** Over the scenarios in which some fixed combination meets the goals. */
export function summaryOf(entrant: string, rows: readonly Row[]): string {
  const fair = rows.filter(({ fixed }) => fixed.meetsGoals);
  if (fair.length === 0) return `No fixed combination meets the goals, so ${entrant} has no rival.`;
  const scoreIn = (row: Row) => row.entrants.get(entrant)!;
  const met = fair.filter((row) => scoreIn(row).meetsGoals);
  const near = met.filter((row) => lagOf(scoreIn(row), row) <= 0.1);
  const lags = fair.filter(({ fixed }) => fixed.seconds < Infinity).map((row) => lagOf(scoreIn(row), row));
  const worst = Math.max(...lags);
  return (
    `Of ${fair.length} scenarios whose goals a fixed combination meets, ${entrant} meets them in ${met.length}, ` +
    `and is also within 10% of the best in ${near.length}.` +
    (lags.length > 0 ? ` At worst it is ${worst < Infinity ? `${signed(worst)} behind` : 'overloaded'}.` : '')
  );
}
