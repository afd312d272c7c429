import { sumOf } from '@mixload/core';
import type { Mapping } from '../../scenario/schema.js';
import { freeName, plainName } from '../names.js';
import type { TableRead } from './plan-node.js';

export interface Table {
  readonly name: string;
  readonly rows: number;
  readonly rowBytes: number;
  /** Whether a scan showed its size. */
  readonly isKnown: boolean;
  readonly written: Mapping;
}

/** For a table that is only ever read through an index. It decides little but the depth of that index. */
const GUESSED_ROWS = 100_000;

/** What all the reads of each table together show of it, by the table's own name. */
export function tablesOf(reads: readonly TableRead[]): Map<string, Table> {
  const tables = new Map<string, Table>();
  const names = new Set<string>();
  for (const table of new Set(reads.map((read) => read.table))) {
    const own = reads.filter((read) => read.table === table);
    const [best] = own.toSorted((a, b) => Number(b.isWhole) - Number(a.isWhole) || b.tableRows - a.tableRows);
    const { isWhole, storedBytes: rowBytes } = best!;
    const rows = own.reduce(
      (most, read) =>
        Math.max(most, read.isWhole || !isWhole ? read.tableRows : 0, Math.ceil(read.readRows / read.loops)),
      isWhole ? 0 : GUESSED_ROWS,
    );
    const weightOf = (read: TableRead) => read.readRows + read.loops;
    const cached = Math.round(
      (100 * sumOf(own, (read) => weightOf(read) * read.cachedShare)) / sumOf(own, weightOf),
    );
    const indexes = own.flatMap(({ index }) =>
      index ? [[plainName(index.name), index.isClustered ? { clustered: true } : {}] as const] : [],
    );
    const name = freeName(plainName(table), names);
    names.add(name);
    const written = {
      rows,
      rowSize: `${rowBytes} B`,
      cached: cached > 0 ? `${cached}%` : undefined,
      indexes: indexes.length > 0 ? Object.fromEntries(indexes) : undefined,
    };
    tables.set(table, { name, rows, rowBytes, isKnown: isWhole, written });
  }
  return tables;
}
