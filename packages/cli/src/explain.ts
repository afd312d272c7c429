import { formatSeconds } from '@mixload/core';
import { explain, loadScenario, type Explanation } from '@mixload/experiments';
import { countOf, timeLimitOf } from './flags.js';
import type { ScenarioFlags } from './run.js';
import { printable } from './text.js';

export type ExplainFlags = ScenarioFlags &
  Readonly<Partial<Record<'class' | 'query' | 'point' | 'replication' | 'policyTimeLimit', string>>>;

export async function tell(file: string, flags: ExplainFlags): Promise<void> {
  const explanation = await explain(await loadScenario(file, { set: flags.set }), {
    className: flags.class?.normalize('NFC'),
    query: countOf('--query', flags.query),
    point: countOf('--point', flags.point),
    replication: countOf('--replication', flags.replication),
    policyTimeLimitSeconds: timeLimitOf(flags.policyTimeLimit),
  });
  const lines = linesOf(explanation, flags.query === undefined).map(printable);
  process.stdout.write(`${flags.json ? JSON.stringify(explanation, null, 2) : lines.join('\n')}\n`);
}

function linesOf(explanation: Explanation, isSlowest: boolean): string[] {
  const { run, query, className, submitted, response, timeSpent, steps } = explanation;
  const times = steps.map(({ after }) => `+${formatSeconds(after)}`);
  const width = times.reduce((most, time) => Math.max(most, time.length), 0);
  const parts = Object.entries(timeSpent ?? {}).map(([part, seconds]) => `${part} ${formatSeconds(seconds)}`);
  return [
    `Query ${query} of class ${className}${isSlowest ? ', the slowest' : ''} in ${run}. It arrived at ${formatSeconds(submitted)}.`,
    '',
    ...steps.map(
      ({ what, reason }, at) =>
        `  ${times[at]!.padStart(width)}  ${what}${reason === null ? '' : `  [${reason}]`}`,
    ),
    '',
    timeSpent
      ? `It took ${formatSeconds(response)}: ${parts.join(', ')}.`
      : `It was unfinished when the run ended, after ${formatSeconds(response)}.`,
  ];
}
