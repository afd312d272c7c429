import { InputError } from '@mixload/core';
import { jsonValuesIn } from '../../file/json.js';
import { isMapping, type Mapping } from '../../scenario/schema.js';
import { isDuckDbProfile, readDuckDbProfile } from './duckdb.js';
import { mendTextLines, NODE_FIGURES, unframe, type Line } from './framing.js';
import type { RealPlan } from './plan-node.js';
import { readPostgresPlan } from './postgres-plan.js';
import { readPostgresText } from './postgres-text.js';

const JSON_KEY = /"(Plan|Node Type|children|operator|operator_type|query_name|cumulative_cardinality)""?\s*:/;

export const looksLikePlan = (head: string) =>
  JSON_KEY.test(head) || NODE_FIGURES.test(head) || head.includes('QUERY PLA');

/** Reads the plans in a text, as a person may have pasted them. `placeOf` names a line, counted from 1. */
export function readPlans(text: string, placeOf: (line: number) => string): RealPlan[] {
  const lines = unframe(text);
  const firstPlace = placeOf(lines[0]?.number ?? 1);
  const plans = JSON_KEY.test(text)
    ? jsonOf(text, lines, placeOf).flatMap((value) => planOf(value, firstPlace))
    : readPostgresText(mendTextLines(lines), placeOf).map((entry) =>
        textPlanOf(entry, placeOf, text.startsWith('Query Text:')),
      );
  if (plans.length > 0) return plans;
  const expected = 'expected EXPLAIN with costs or ANALYZE, as text or JSON, or a DuckDB profile in JSON';
  throw new InputError(`it holds no plan; ${expected}`, [], firstPlace);
}

/** auto_explain puts the statement first, and no time last. */
function textPlanOf(entry: Mapping, placeOf: (line: number) => string, isLogged: boolean): RealPlan {
  const plan = readPostgresPlan(entry, (node) => placeOf(node.Line as number));
  if (plan.seconds === undefined || entry['Execution Time'] !== undefined || isLogged) return plan;
  return { ...plan, warnings: [...plan.warnings, 'it has no "Execution Time", so its end may be missing'] };
}

function jsonOf(text: string, lines: readonly Line[], placeOf: (line: number) => string): Mapping[] {
  const parse = (own: readonly Line[]) => {
    // What comes before, such as a prompt and the statement, may have brackets of its own.
    const first = own.findIndex((line) => /^\s*"?[[{]/.test(line.text));
    const rest = own.slice(Math.max(0, first));
    const whole = rest.map((line) => line.text).join('\n');
    const json = /^\s*"[[{]/.test(whole) ? whole.replace(/""?/g, (quotes) => quotes.slice(1)) : whole;
    return jsonValuesIn(json, (line) => placeOf(rest[line - 1]?.number ?? 1))
      .flat()
      .filter(isMapping);
  };
  try {
    return parse(lines);
  } catch (error) {
    try {
      return parse(unframe(text, true));
    } catch {
      throw error;
    }
  }
}

function planOf(value: Mapping, place: string): RealPlan[] {
  if (isMapping(value.Plan)) return [readPostgresPlan(value, () => place)];
  if ('Node Type' in value) return [readPostgresPlan({ Plan: value }, () => place)];
  if (isDuckDbProfile(value)) return [readDuckDbProfile(value, place)];
  // A client may give the plan as the value of a row's column.
  return Object.values(value)
    .flat()
    .filter(isMapping)
    .flatMap((inner) => planOf(inner, place));
}
