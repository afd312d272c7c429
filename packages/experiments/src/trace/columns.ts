import type { InputError } from '@mixload/core';
import type { CsvLayout } from '../file/csv-header.js';

/** The ways in which a heading may spell each unit. */
const TIME_UNITS = {
  ns: 'ns nanos nanoseconds',
  us: 'us µs μs usec micros microseconds',
  ms: 'ms msec msecs millis millisecond milliseconds',
  s: 's sec secs second seconds',
  min: 'min mins minutes',
};
const SIZE_UNITS = { B: 'b bytes', KB: 'kb kib kilobytes', MB: 'mb mib megabytes', GB: 'gb gib gigabytes' };

const spelled = (units: Record<string, string>) =>
  Object.entries(units).flatMap(([unit, words]) => words.split(' ').map((word) => [word, unit] as const));
const UNITS = new Map(spelled({ ...TIME_UNITS, ...SIZE_UNITS }));
const inUnits = (units: Record<string, string>, ...names: string[]) =>
  names.flatMap((name) => [name, ...spelled(units).flatMap(([word]) => [name + word, `${name}in${word}`])]);
const timed = (...names: string[]) => inUnits(TIME_UNITS, ...names);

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
    'datetime',
    'eventtime',
    'startedat',
    'submittime',
  ),
  date: ['date', 'startdate'],
  end: ['end', 'endtime', 'endedat', 'finishedat'],
  class: ['class', 'classname', 'group'],
  cpu: timed('cpu', 'cputime'),
  duration: timed('duration', 'elapsed', 'elapsedtime', 'latency', 'queryduration'),
  disk: timed('disk', 'disktime'),
  delay: timed('delay'),
  memory: inUnits(SIZE_UNITS, 'memory', 'memoryused', 'peakmemory'),
  workers: ['workers'],
  user: ['user', 'username', 'userid'],
  source: ['source', 'application', 'applicationname'],
  type: ['type', 'querytype'],
  sql: ['sql', 'statement', 'query', 'querytext', 'sqltext'],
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

/** The unit that a heading such as `cpu_ms` or `Memory (MB, peak)` names. An unknown one in brackets is given as it is. */
export function unitOf(heading: string, column: Column): string | undefined {
  const [name = '', ...notes] = heading.toLowerCase().split(/[([]/);
  const bare = name.replace(/\P{L}/gu, '');
  const stem = SPELLINGS[column].find((each) => bare.startsWith(each) && UNITS.has(restOf(bare, each)));
  const words = notes.join(' ').match(/\p{L}+/gu) ?? [];
  const known = [stem ? restOf(bare, stem) : '', ...words].find((word) => UNITS.has(word));
  return known ? UNITS.get(known) : words.find((word) => !/^(in|utc|gmt|local)$/.test(word));
}

const restOf = (heading: string, stem: string) => heading.slice(stem.length).replace(/^in/, '');
