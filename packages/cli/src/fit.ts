import { formatSeconds, InputError } from '@mixload/core';
import { formatAmount } from '@mixload/core/internal';
import { fit, loadScenario, RunError, type Fit, type FittedRow } from '@mixload/experiments';
import { workersOf } from './flags.js';
import type { ScenarioFlags } from './run.js';
import { columns, plural } from './text.js';

export interface FitFlags extends ScenarioFlags {
  readonly out?: string;
  readonly workers?: string;
}

const percent = (share: number | null) => (share === null ? '-' : `${(100 * share).toFixed(1)}%`);

export async function fitTo(file: string, { json, set, out, workers }: FitFlags): Promise<void> {
  const onRound = (round: number, error: number) =>
    process.stderr.isTTY &&
    process.stderr.write(`round ${round}: off by about ${percent(Math.expm1(error))}\n`);
  const result = await fit(await loadScenario(file, { set }), { out, workers: workersOf(workers), onRound });
  process.stdout.write(`${json ? JSON.stringify(result, null, 2) : formatFit(result)}\n`);
  const { verdict, parameters, rounds } = result;
  if (verdict === 'not converged')
    throw new RunError(
      `the fit did not converge in ${plural(rounds, 'round')}; raise fit.maxRounds, or give first guesses`,
    );
  if (verdict === 'fitted') return;
  const keys = parameters.flatMap(({ key, isUndetermined }) => (isUndetermined ? key : []));
  const problem = `the observations are too few, or too alike, to fix ${keys.join(', ')}; add rows that depend on them differently, or state their values`;
  throw new InputError(problem, ['fit', 'observed'], file);
}

function formatFit({ parameters, rows, medianError }: Fit): string {
  const values = parameters.map(({ key, value, spread, isAtLimit, isUndetermined }) => [
    key,
    String(value),
    isUndetermined
      ? 'undetermined'
      : isAtLimit
        ? 'at its limit'
        : spread === null
          ? '-'
          : `×/÷ ${formatAmount(spread)}`,
  ]);
  const errors = rows.map((row) => [
    row.name,
    row.figure,
    row.isHeldOut ? 'held out' : 'fitted',
    amountOf(row, row.observed),
    amountOf(row, row.simulated),
    (row.error! > 0 ? '+' : '') + percent(row.error),
  ]);
  const heldOut = rows.some((row) => row.isHeldOut)
    ? `, and ${percent(medianError.heldOut)} on those held out`
    : '';
  return [
    columns([['parameter', 'value', 'standard error'], ...values], 1).join('\n'),
    columns([['row', 'figure', 'use', 'observed', 'simulated', 'error'], ...errors], 3).join('\n'),
    `The median error is ${percent(medianError.fitted)} on the fitted rows${heldOut}.`,
  ].join('\n\n');
}

function amountOf({ figure }: FittedRow, value: number | null): string {
  if (value === null) return '-';
  if (figure === 'throughput') return `${formatAmount(value)}/s`;
  return figure === 'pagesRead' || figure === 'tempPagesWritten' ? formatAmount(value) : formatSeconds(value);
}
