import { InputError } from '@mixload/core';
import { readCsv } from '../file/csv.js';
import { decodeChunks } from '../file/decode.js';
import { streamOf, headOf, PARQUET_MARK } from '../file/stream.js';
import { TRACE_LAYOUT } from './columns.js';
import type { Sink } from './entry.js';
import { isCsvLog, readCsvLog, readJsonLog } from './log-records.js';
import { PostgresLog } from './postgres-log.js';
import { TableRows } from './table-rows.js';
import { DayFirst, Timestamps } from './timestamps.js';

/** The form of a file, by its start. Whatever is no log may be a table. */
export function traceFormOf(head: string): 'parquet' | 'csvlog' | 'jsonlog' | 'stderr' | undefined {
  if (head === PARQUET_MARK) return 'parquet';
  if (/"error_severity\\*"\s*:|"logger"\s*:/.test(head)) return 'jsonlog';
  if (isCsvLog(head)) return 'csvlog';
  return /\b(LOG|STATEMENT): {2}/.test(head) ? 'stderr' : undefined;
}

/** Streams a log or a trace into a sink. It makes a second if it must start again, and returns the one that it filled. */
export async function readTrace<Own extends Sink>(file: string, createSink: () => Own): Promise<Own> {
  const head = await headOf(file);
  const fill = async (isDayFirst: boolean) => {
    const [sink, times] = [createSink(), new Timestamps(isDayFirst)];
    await stream(file, head, sink, times);
    times.checkDoubts(file);
    sink.finish();
    return sink;
  };
  return fill(false).catch((error: unknown) =>
    error instanceof DayFirst ? fill(true) : Promise.reject(error as Error),
  );
}

async function stream(file: string, head: string, sink: Sink, times: Timestamps): Promise<void> {
  const form = traceFormOf(head);
  if (form === 'stderr')
    throw new InputError(
      "it is a log in PostgreSQL's stderr format; set log_destination to csvlog or jsonlog",
      [],
      `${file}:1`,
    );
  if (form === 'csvlog' || form === 'jsonlog') {
    const [log, texts] = [new PostgresLog(file, sink, times), decodeChunks(streamOf(file), file, 'a log')];
    await (form === 'csvlog'
      ? readCsvLog(texts, head, file, sink, log.take)
      : readJsonLog(texts, file, sink, log.take));
    return log.end();
  }
  const rows = new TableRows(sink, times);
  if (form === 'parquet') return (await import('./parquet.js')).readParquet(file, (row) => rows.take(row));
  for await (const row of readCsv(streamOf(file), file, TRACE_LAYOUT)) rows.take(row);
}
