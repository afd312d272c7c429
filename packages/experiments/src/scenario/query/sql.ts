import { InputError, Random, read } from '@mixload/core';
import { randomCount } from '../random-values.js';
import { isMapping, list, listOr, mapping, mismatch, optional, required, type Mapping } from '../schema.js';
import { shaped } from '../shape.js';
import type { QueryTemplate } from './template.js';

/** What one arrival sends to a live server. */
export interface Transaction {
  readonly statements: readonly { readonly text: string; readonly values: unknown[] }[];
  readonly writes: boolean;
  readonly explain: boolean;
}

export interface SqlTemplate {
  readonly draw: (random: Random) => Transaction;
  /** One for each branch of a mix, to check before the run. */
  readonly samples: readonly Transaction[];
}

type Draw = (random: Random) => unknown;

/** Lets the scenario be checked. It is never simulated. */
const STAND_IN = { work: { cpu: '1 ms' } };

function readText(value: unknown): string {
  if (typeof value === 'string' && value.trim() !== '') return value;
  throw mismatch(value, 'the text of a statement');
}
shaped(readText, 'text');

function readScalar(value: unknown): unknown {
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return value;
  throw mismatch(value, 'text, a number, true, false, null or a list');
}

function readParam(value: unknown): Draw {
  if (!isMapping(value)) return () => value;
  if (!('empirical' in value)) {
    const count = randomCount(0)(value);
    return (random) => count.draw(random);
  }
  const { empirical } = mapping({ empirical: required(list(readScalar)) })(value);
  return (random) => empirical[Math.floor(random.next() * empirical.length)];
}

const readParams = optional(
  list(shaped(readParam, 'anything'), 0),
  'The values of its parameters, each fixed or random.',
);
const readKeyed = mapping({ sql: required(readText, 'The text of a statement.'), params: readParams });
const readStatement = (value: unknown) => readKeyed(isMapping(value) ? value : { sql: value });
shaped(readStatement, [readText, readKeyed]);

export const sqlKeys = (readLike: (value: unknown) => QueryTemplate) =>
  mapping({
    sql: required(
      listOr(list(readStatement), readText),
      'For a live database: a statement, or a list that is one transaction.',
    ),
    params: readParams,
    writes: optional(read.flag, 'Whether it may change data. False by default.'),
    explain: optional(read.flag, 'Whether the server is asked for its estimate first. True by default.'),
    like: optional(readLike, 'A query that stands for it in a simulation.'),
  });

export function readSql(value: Mapping, readLike: (value: unknown) => QueryTemplate): QueryTemplate {
  const { sql, params, like, ...flags } = sqlKeys(readLike)(value);
  if (params && Array.isArray(sql))
    throw new InputError('in a list, each statement has its own, as { sql: text, params: [...] }', [
      'params',
    ]);
  const { writes = false, explain = true } = flags;
  const written = Array.isArray(sql) ? sql : [{ sql, params }];
  const draw = (random: Random): Transaction => ({
    statements: written.map(({ sql: text, params = [] }) => ({
      text,
      values: params.map((of) => of(random)),
    })),
    writes,
    explain,
  });
  return {
    ...(like ?? readLike(STAND_IN)),
    isLiveOnly: !like,
    sql: { draw, samples: [draw(new Random(1))] },
  };
}

/** A query that stands inside another. */
export function asPart(query: QueryTemplate): QueryTemplate {
  if (!query.sql && !query.isLiveOnly) return query;
  throw new InputError(
    'sql can only be a whole query, or a branch of a mix; for a transaction, give it a list',
  );
}

export function checkSimulable(classes: ReadonlyMap<string, { readonly query?: QueryTemplate }>): void {
  for (const [name, { query }] of classes) {
    if (!query?.isLiveOnly) continue;
    const problem =
      'sql cannot be simulated; run it with --postgres, or add "like" with a query to stand for it';
    throw new InputError(problem, ['classes', name, 'query']);
  }
}
