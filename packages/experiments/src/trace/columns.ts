import type { InputError } from '@mixload/core';
import type { CsvLayout } from '../file/csv-header.js';

const inUnits = (units: string, ...names: string[]) =>
  names.flatMap((name) => [name, ...units.split(' ').map((unit) => name + unit)]);
const timed = (...names: string[]) =>
  inUnits('ns us ms millis milliseconds s sec secs seconds min', ...names);

/** Those of our own table, then Redset's, then Snowset's. */
const SPELLINGS = {
  time: timed(
    'time',
    'timestamp',
    'at',
    'start',
    'starttime',
    'arrival',
    'arrivaltime',
    'arrivaltimestamp',
    'createdtime',
  ),
  class: ['class', 'classname', 'group'],
  cpu: timed('cpu', 'cputime'),
  duration: timed('duration', 'elapsed'),
  disk: timed('disk', 'disktime'),
  delay: timed('delay'),
  memory: inUnits('b bytes kb kib mb mib gb gib', 'memory', 'memoryused'),
  workers: ['workers'],
  user: ['user', 'username', 'userid'],
  source: ['source', 'application', 'applicationname'],
  type: ['type', 'querytype'],
  sql: ['sql', 'statement', 'query'],
  instance: ['instance', 'instanceid', 'warehouseid'],

  execution_duration_ms: ['executiondurationms'],
  compile_duration_ms: ['compiledurationms'],
  was_cached: ['wascached'],
  num_joins: ['numjoins'],

  userCpuTime: ['usercputime'],
  systemCpuTime: ['systemcputime'],
  durationExec: ['durationexec'],
  durationCompiling: ['durationcompiling'],
  scanBytes: ['scanbytes'],
  persistentWriteBytesS3: ['persistentwritebytess3'],
};

export type Column = keyof typeof SPELLINGS;

export const TRACE_LAYOUT: CsvLayout<Column> = {
  spellings: SPELLINGS,
  columnsOf: (found) => [...new Set<Column>(['time', ...found])],
};

/** A row of a table, in CSV or in Parquet. */
export interface Row {
  readonly columns: readonly Column[];
  heading(column: Column): string;
  text(column: Column): string;
  number(column: Column): number;
  fault(problem: string): InputError;
}

/** The unit that a heading such as `cpu_ms` or `Memory (MB)` ends in. */
export function unitOf(heading: string, column: Column): string | undefined {
  const bracketed = /[([]\s*(?:in )?(\p{L}+)\s*[)\]]/u.exec(heading)?.[1];
  const bare = heading.toLowerCase().replace(/[^a-z]/g, '');
  const names = SPELLINGS[column];
  const stem = names
    .filter((name) => bare.startsWith(name) && names.includes(`${name}${column === 'memory' ? 'mb' : 'ms'}`))
    .at(-1);
  const unit = bracketed ?? bare.slice(stem?.length ?? bare.length);
  return unit.replace(/^milli.*/i, 'ms') || undefined;
}
