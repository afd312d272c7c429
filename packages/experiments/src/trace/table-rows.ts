import { InputError, read } from '@mixload/core';
import { isNumeral } from '../file/numerals.js';
import { LIMITS } from '../limits.js';
import { unitOf, type Column, type Row } from './columns.js';
import type { Entry, Sink } from './entry.js';
import { groupOf, queryTypeOf, shapeOf } from './statements.js';
import type { Timestamps } from './timestamps.js';

const MISSING = /^(|\\N|null|none|nan|n\/?a)$/i;
/** `CPU %` is no time, and `Memory %` no size. */
const SHARE = /%|percent|pct/i;
const MOMENT = /[:/]|\d-\d|\d\.\d+\.\d{4}|\p{L}{3}[ -]\d|^(19|20)\d\d[01]\d[0-3]\dT?[0-2]\d{5}(?!\d)/u;
const INTERVAL = /^(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)$/;
/** Each of Snowset's groups has the queries that scanned less than its size. */
const SCAN_SIZES = [
  ['small', 2 ** 20],
  ['medium', 2 ** 30],
  ['large', Infinity],
] as const;

type Demands = Omit<Entry, 'seconds'>;

/** Makes entries of the rows of a table: Redset's, Snowset's or our own, as its columns show. */
export class TableRows {
  #row!: Row;
  #has: ReadonlySet<Column> | undefined;
  readonly #units = new Map<Column, number | undefined>();

  constructor(
    private readonly sink: Sink,
    private readonly times: Timestamps,
  ) {}

  take(row: Row): void {
    const { sink } = this;
    this.#row = row;
    const has = (this.#has ??= new Set(row.columns.filter((column) => !SHARE.test(row.heading(column)))));
    sink.format = has.has('execution_duration_ms')
      ? 'Redset trace'
      : has.has('userCpuTime')
        ? 'Snowset trace'
        : 'trace';
    const seconds = this.#time('time');
    if (seconds === undefined) return sink.skip('with no time');
    const demands =
      sink.format === 'trace'
        ? this.#own(seconds)
        : sink.format === 'Redset trace'
          ? this.#redset()
          : this.#snowset();
    if (!demands) return sink.skip('with no duration');
    sink.add({
      seconds,
      user: this.#text('user'),
      source: this.#text('source'),
      instance: this.#text('instance'),
      ...demands,
    });
  }

  #own(startSeconds: number): Demands | undefined {
    const [cpu, stated, diskSeconds, delay] = (['cpu', 'duration', 'disk', 'delay'] as const).map((column) =>
      this.#quantity(column, read.seconds),
    );
    const duration = stated ?? this.#secondsToEnd(startSeconds);
    const isStated = [cpu, duration, diskSeconds, delay].some((seconds) => seconds !== undefined);
    if (
      !isStated &&
      (['cpu', 'duration', 'disk', 'delay', 'end'] as const).some((column) => this.#has!.has(column))
    )
      return undefined;
    const workers = Math.max(1, Math.round(this.#number('workers') ?? 1));
    if (workers > LIMITS.coresOrDisksPerNode)
      throw this.#row.fault(`workers: the limit is ${LIMITS.coresOrDisksPerNode}`);
    // What the other columns leave of the duration is CPU time, or if that is given a delay.
    const restSeconds = Math.max(
      0,
      (duration ?? 0) - (diskSeconds ?? 0) - (delay ?? 0) - (cpu ?? 0) / workers,
    );
    const [sql, type] = [this.#text('sql'), this.#text('type')];
    return {
      group: this.#text('class') ?? (sql ? groupOf(shapeOf(sql)) : (type ?? 'queries')),
      cpuSeconds: isStated ? (cpu ?? workers * restSeconds) : undefined,
      diskSeconds,
      delaySeconds: (delay ?? 0) + (cpu === undefined ? 0 : restSeconds),
      memoryBytes: this.#quantity('memory', read.bytes),
      workers,
      queryType: type && queryTypeOf(type.toLowerCase()),
      sql,
    };
  }

  #secondsToEnd(startSeconds: number): number | undefined {
    const endSeconds = this.#time('end');
    if (endSeconds === undefined) return undefined;
    if (endSeconds < startSeconds) throw this.#row.fault('it ends before it starts');
    // A time since 1970 is exact to under a microsecond.
    return Math.round(1e6 * (endSeconds - startSeconds)) / 1e6;
  }

  /** It has no CPU time, so each query is taken to keep one core busy. */
  #redset(): Demands | undefined {
    const ms = this.#number('execution_duration_ms');
    if (ms === undefined) return undefined;
    const type = this.#text('type')?.toLowerCase() ?? 'other';
    const isCached = /^(1([.,]0)?|t|true|yes)$/i.test(this.#text('was_cached') ?? '');
    const kind = isCached ? '-cached' : type === 'select' && this.#number('num_joins') ? '-joins' : '';
    return {
      group: type + kind,
      cpuSeconds: (ms + (this.#number('compile_duration_ms') ?? 0)) / 1e3,
      queryType: queryTypeOf(type),
    };
  }

  /** Its CPU time is spread over the fewest cores that fit it into its time on the workers. The rest is a delay. */
  #snowset(): Demands | undefined {
    const userUs = this.#number('userCpuTime');
    if (userUs === undefined) return undefined;
    const cpuSeconds = (userUs + (this.#number('systemCpuTime') ?? 0)) / 1e6;
    const runSeconds = (this.#number('durationExec') ?? 0) / 1e3;
    const workers =
      runSeconds > 0
        ? Math.min(LIMITS.coresOrDisksPerNode, Math.max(1, Math.ceil(cpuSeconds / runSeconds)))
        : 1;
    const writes = (this.#number('persistentWriteBytesS3') ?? 0) > 0;
    const [size] = SCAN_SIZES.find(([, bytes]) => (this.#number('scanBytes') ?? 0) < bytes)!;
    return {
      group: `${writes ? 'write' : 'read'}-${size}`,
      cpuSeconds,
      delaySeconds:
        Math.max(0, runSeconds - cpuSeconds / workers) + (this.#number('durationCompiling') ?? 0) / 1e3,
      memoryBytes: this.#quantity('memory', read.bytes),
      workers,
      queryType: writes ? 'INSERT' : 'SELECT',
    };
  }

  #time(column: 'time' | 'end'): number | undefined {
    const text = this.#text(column);
    if (text === undefined) return undefined;
    const date = /^\d\d?:/.test(text) ? this.#text('date') : undefined;
    if (MOMENT.test(text)) return this.#in(column, () => this.times.read(date ? `${date} ${text}` : text));
    if (!isNumeral(text)) return this.#quantity(column, read.seconds);
    // An end is counted as its start is.
    const unit = this.#unitOf('time', read.seconds);
    if (unit !== undefined) return this.#number(column)! * unit;
    // Since 1970, in whichever of seconds, milliseconds, microseconds and nanoseconds gives a likely year.
    let seconds = this.#number(column)!;
    while (seconds > 1e11) seconds /= 1000;
    if (seconds < 1e8 && this.sink.format !== 'trace')
      throw this.#row.fault(
        `time: got ${text}, which may count days or seconds; expected a time such as 2025-11-30 21:11:35.984`,
      );
    this.times.noteBare(seconds);
    return seconds;
  }

  #text(column: Column): string | undefined {
    const text = this.#has!.has(column) ? this.#row.text(column) : '';
    return MISSING.test(text) ? undefined : text;
  }

  #number(column: Column): number | undefined {
    const number = this.#text(column) === undefined ? undefined : this.#row.number(column);
    if (number === undefined || (number >= 0 && number < 2 ** 64)) return number;
    throw this.#row.fault(`${column}: got ${number}; expected an amount of 0 or more`);
  }

  /** With the unit that it or its heading has; or else seconds, or bytes. */
  #quantity(column: Column, reader: (value: unknown) => number): number | undefined {
    const text = this.#text(column);
    if (text === undefined) return undefined;
    const clock = column === 'memory' ? null : INTERVAL.exec(text);
    if (clock) return clock.slice(1).reduce((sum, part) => 60 * sum + Number(part.replace(',', '.')), 0);
    if (/\p{L}$/u.test(text))
      return this.#in(column, () => reader(text.replace(/^(\d+),(\d\d?|\d{4,})(?!\d)/, '$1.$2')));
    return this.#number(column)! * (this.#unitOf(column, reader) ?? 1);
  }

  #unitOf(column: Column, reader: (value: unknown) => number): number | undefined {
    if (!this.#units.has(column)) {
      const unit = unitOf(this.#row.heading(column), column);
      this.#units.set(column, unit === undefined ? unit : this.#in(column, () => reader(`1 ${unit}`)));
    }
    return this.#units.get(column);
  }

  #in(column: Column, reader: () => number): number {
    try {
      return reader();
    } catch (error) {
      throw error instanceof InputError ? this.#row.fault(`${column}: ${error.problem}`) : error;
    }
  }
}
