import { createHash } from 'node:crypto';

/** Comments nest. One that lies deeper than this is taken to run to the end. */
const commentOf = (levels: number): string =>
  levels === 0 ? String.raw`/\*[^]*` : String.raw`/\*(?:${commentOf(levels - 1)}|(?!\*/)[^])*(?:\*/|$)`;

/** A text that is never closed, as in a statement that the log cut short, runs to the end. */
const TOKENS = new RegExp(
  [
    String.raw`(--[^\n]*|${commentOf(4)})`,
    String.raw`("[^"]*(?:"|$)|(?![eE]'|[bBxXnN]'|[uU]&')[\p{L}_][\p{L}\d_$]*)`,
    String.raw`[eE]'[^'\\]*(?:(?:\\[^]|'')[^'\\]*)*(?:'|\\?$)`,
    // Whether \' ends a text depends on the database and its settings, so all that follows may be a value.
    String.raw`[nN]?(?!'\\'(?:[\s),;]|$))'[^']*(?:''[^']*)*?(?<=\\)'[^]*`,
    String.raw`(?:[bBxXnN]|[uU]&)?'[^']*(?:''[^']*)*(?:'|$)`,
    String.raw`\$([\p{L}_][\p{L}\d_]*|)\$[^]*?(?:\$\3\$|$)`,
    String.raw`(?:\$|-|\.)?\d[\w.]*(?:(?<=[eE])[+-]\d+)?`,
  ].join('|'),
  'gu',
);
/** Statements that agree this far are alike. */
const MAX_LENGTH = 20_000;

/** A statement with `?` for each literal, parameter and list of those, and with no comments. */
export function shapeOf(sql: string): string {
  return sql
    .slice(0, MAX_LENGTH)
    .replace(TOKENS, (_, comment?: string, name?: string) => {
      if (comment) return ' ';
      if (!name || /^(true|false)$/i.test(name)) return '?';
      return name.startsWith('"') ? name : name.toLowerCase();
    })
    .replace(/\s+/g, ' ')
    .replace(/ ?([,=<>!]+) ?/g, '$1')
    .replace(/(?<=[([]) | (?=[)\]])/g, '')
    .replace(/\?(?:,\?)+/g, '?')
    .replace(/(\([^()]{1,200}\))(?:,\1)+/g, '$1')
    .replace(/,|[=<>!]+/g, (sign) => (sign === ',' ? ', ' : ` ${sign} `))
    .replace(/^ |(?<![; ])[; ]+$/g, '');
}

/** Such as `update-orders-3fa2c1`: its first word, its first table, and a hash of the rest. */
export function groupOf(shape: string): string {
  const verb = /[a-z]{1,20}/.exec(shape)?.[0] ?? 'statement';
  const table = /\b(?:from|into|update|table) (?:only )?(?:"?[\p{L}\d_]+"?\.)?"?([\p{L}\d_]{1,40})/u.exec(
    shape,
  )?.[1];
  return [verb, table, createHash('sha256').update(shape).digest('hex').slice(0, 6)]
    .filter(Boolean)
    .join('-');
}

const TYPES: Readonly<Record<string, readonly string[]>> = {
  SELECT: ['select', 'with', 'values', 'table'],
  INSERT: ['insert', 'copy', 'ctas', 'refresh'],
  DATA_DEFINITION: [
    'create',
    'alter',
    'drop',
    'truncate',
    'grant',
    'set',
    'begin',
    'commit',
    'rollback',
    'prepare',
  ],
  DESCRIBE: ['show', 'describe'],
};

/** A statement's first word as one of the kinds that resource groups tell apart. */
export function queryTypeOf(verb: string): string {
  return Object.keys(TYPES).find((type) => TYPES[type]!.includes(verb)) ?? verb.toUpperCase();
}
