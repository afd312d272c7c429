import { InputError } from '@mixload/core';
import { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects, parquetSchema } from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { columnNamed } from '../file/csv-header.js';
import { TRACE_LAYOUT, type Column, type Row } from './columns.js';

/** Seconds since 1970, since a Date would lose the microseconds. */
const parsers = {
  timestampFromMilliseconds: (count: bigint) => Number(count) / 1e3,
  timestampFromMicroseconds: (count: bigint) => Number(count) / 1e6,
  timestampFromNanoseconds: (count: bigint) => Number(count / 1000n) / 1e6,
};

/** Reads the columns that a trace needs, one group of rows at a time. */
export async function readParquet(path: string, take: (row: Row) => void): Promise<void> {
  const unreadable = (error: unknown): never => {
    throw new InputError(
      `it cannot be read as Parquet, and may be cut off: ${(error as Error).message}`,
      [],
      path,
    );
  };
  const file = await asyncBufferFromFile(path);
  const metadata = await parquetMetadataAsync(file).catch(unreadable);
  const headings = new Map<Column, string>();
  /** These come as seconds, whatever unit their names have. */
  const stamps = new Set<Column>();
  for (const { name, type, converted_type: converted, logical_type: logical } of await Promise.resolve()
    .then(() => parquetSchema(metadata).children.map((child) => child.element))
    .catch(unreadable)) {
    const column = columnNamed(TRACE_LAYOUT, name);
    if (column && headings.has(column))
      throw new InputError(`${headings.get(column)!} and ${name} are both the column ${column}`, [], path);
    if (column) headings.set(column, name);
    if (column && (type === 'INT96' || (logical?.type ?? converted)?.startsWith('TIMESTAMP')))
      stamps.add(column);
  }
  if (!headings.has('time'))
    throw new InputError('no column is time; expected one such as time or arrival_timestamp', [], path);

  let [number, values] = [0, {} as Record<string, unknown>];
  const row: Row = {
    columns: [...headings.keys()],
    heading: (column) => (stamps.has(column) ? `${column} (s)` : headings.get(column)!),
    text(column) {
      const value = values[headings.get(column)!] ?? '';
      return value instanceof Date ? value.toISOString() : `${value as string}`.trim();
    },
    number(column) {
      const amount = Number(values[headings.get(column)!]);
      if (Number.isNaN(amount)) throw row.fault(`${column}: got "${row.text(column)}"; expected a number`);
      return amount;
    },
    fault: (problem) => new InputError(problem, [], `${path}, row ${number}`),
  };
  const options = { file, metadata, compressors, parsers, columns: [...headings.values()] };
  for (const group of metadata.row_groups) {
    const range = { rowStart: number, rowEnd: number + Number(group.num_rows) };
    for (values of await parquetReadObjects({ ...options, ...range }).catch(unreadable)) {
      number++;
      take(row);
    }
  }
}
