import { pipeline, Readable } from 'node:stream';
import { InputError } from '@mixload/core';
import { CsvError, parse } from 'csv-parse';
import { isMapping, type Mapping } from '../scenario/schema.js';
import type { Sink } from './entry.js';

/** One message of a PostgreSQL log, in either format. */
export interface LogRecord {
  readonly line: number;
  readonly time: string;
  readonly user: string;
  readonly session: string;
  /** Its number within its session. */
  readonly number: number;
  readonly tag: string;
  readonly severity: string;
  readonly message: string;
  /** Where a function was when it ran the statement. */
  readonly context: string;
  readonly application: string;
  readonly backend: string;
}

type Take = (record: LogRecord) => void;

/** The severity and the SQL state, which a spreadsheet may have cut to a 0. */
const CSV_RECORD = /([,;\t|]) *"?(?:LOG|ERROR|FATAL|PANIC|WARNING|NOTICE|INFO|DEBUG)"?\1 *"?[\dA-Z]{1,5}"?\1/;
/** PostgreSQL 9 wrote so many, and each later column came at the end. */
const LEAST_COLUMNS = 23;

const COLUMNS_BEFORE_SEVERITY = 11;

/** A table may have a status such as ERROR too, but seldom so far along its line. */
export const isCsvLog = (head: string) =>
  head.split('\n').some((line) => {
    const found = CSV_RECORD.exec(line);
    return found !== null && line.slice(0, found.index).split(found[1]!).length >= COLUMNS_BEFORE_SEVERITY;
  });

export async function readCsvLog(
  texts: AsyncIterable<string>,
  head: string,
  file: string,
  sink: Sink,
  take: Take,
) {
  const { 1: delimiter, index } = CSV_RECORD.exec(head)!;
  const before = head.slice(0, index).split('\n').slice(0, -1);
  for (const each of before) if (/[^\s,;|"]/.test(each)) sink.skip('before the first record');
  async function* rest() {
    let left = before.length;
    for await (const text of texts) {
      const lines = left > 0 ? text.split('\n') : undefined;
      yield lines ? lines.slice(left).join('\n') : text;
      if (lines) left -= Math.min(left, lines.length - 1);
    }
  }
  const options = {
    delimiter,
    record_delimiter: '\n',
    relax_column_count: true,
    relax_quotes: true,
    ltrim: true,
  };
  let line = before.length + 1;
  try {
    for await (const cells of pipeline(Readable.from(rest()), parse(options), () => {}) as AsyncIterable<
      string[]
    >) {
      if (cells.length >= LEAST_COLUMNS && cells[0] !== '') take(recordOf(cells, line));
      else if (cells.some((cell) => cell.trim() !== ''))
        throw new InputError(
          `it has ${cells.length} of a log's ${LEAST_COLUMNS} or more values; is the file cut off?`,
          [],
          `${file}:${line}`,
        );
      line++;
      for (const cell of cells) for (let at = -1; (at = cell.indexOf('\n', at + 1)) >= 0;) line++;
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const problem =
      error.code === 'CSV_QUOTE_NOT_CLOSED'
        ? 'a quotation mark is never closed; is the file cut off?'
        : error.code;
    throw new InputError(problem, [], `${file}:${line}`);
  }
}

function recordOf(cells: readonly string[], line: number): LogRecord {
  const at = (column: number) => cells[column]?.trim() ?? '';
  const [time, user, session, tag, severity] = [at(0), at(1), at(5), at(7), at(11)];
  const [message, context, application, backend] = [at(13), at(18), at(22), at(23)];
  return {
    line,
    time,
    user,
    session,
    number: Number(at(6)),
    tag,
    severity,
    message,
    context,
    application,
    backend,
  };
}

/** jsonlog has the first of each pair of names. Kubernetes operators keep csvlog's, which are the second. */
export async function readJsonLog(texts: AsyncIterable<string>, file: string, sink: Sink, take: Take) {
  let line = 0;
  for await (const text of texts) {
    for (const written of text.replace(/\n$/, '').split('\n')) {
      line++;
      if (written.trim() === '') continue;
      const keys = unwrap(parseLine(written, `${file}:${line}`));
      if (!keys) {
        sink.skip('not from PostgreSQL');
        continue;
      }
      const of = (...names: string[]) => {
        const value = names.map((name) => keys[name]).find((each) => each !== undefined);
        return typeof value === 'string' || typeof value === 'number' ? String(value).trim() : '';
      };
      take({
        line,
        time: of('timestamp', 'log_time'),
        user: of('user', 'user_name'),
        session: of('session_id', 'pid', 'process_id'),
        number: Number(of('line_num', 'session_line_num') || NaN),
        tag: of('ps', 'command_tag'),
        severity: of('error_severity'),
        message: of('message'),
        context: of('context'),
        application: of('application_name'),
        backend: of('backend_type'),
      });
    }
  }
}

/** A collector may put a time or a pod's name before it. */
function parseLine(line: string, place: string): unknown {
  const start = line.search(/\{\s*("|$)/);
  try {
    return start < 0 ? undefined : JSON.parse(line.slice(start).replace(/[\s,\]]{1,20}$/, ''));
  } catch {
    throw new InputError('it is not one whole JSON record; is the file cut off?', [], place);
  }
}

const WRAPPERS = ['record', 'jsonPayload', 'log', 'message', 'textPayload'];

function unwrap(value: unknown, depth = 0): Mapping | undefined {
  if (typeof value === 'string' && value.startsWith('{')) {
    try {
      value = JSON.parse(value);
    } catch {
      return undefined;
    }
  }
  if (!isMapping(value) || depth > 4) return undefined;
  if ('error_severity' in value) return value;
  return WRAPPERS.map((key) => unwrap(value[key], depth + 1)).find(Boolean);
}
