import { InputError } from '@mixload/core';
import { parse } from 'csv-parse/sync';
import { isNumeral } from './numerals.js';

/** What a reader wants of a file. */
export interface CsvLayout<Name extends string> {
  /** The headings that each column may have, in small letters and digits alone. */
  readonly spellings: Readonly<Record<Name, readonly string[]>>;
  /** The columns to read, given those that the header has. Each must be there. */
  columnsOf(found: ReadonlySet<Name>): readonly Name[];
  /** The columns of a file that has no header, and only so many numbers on each line. Left out, it needs one. */
  readonly unnamed?: readonly Name[];
}

/** How a file is laid out. */
export interface CsvHeader<Name extends string> {
  readonly delimiter: string;
  /** The number of lines before the first row. */
  readonly lines: number;
  readonly width: number;
  /** As written, by position. */
  readonly cells: readonly string[];
  readonly columns: readonly Name[];
  readonly positions: ReadonlyMap<Name, number>;
}

/** In this order, since a comma may be a decimal mark, and a space may follow any of the others. */
const DELIMITERS = ['\t', ';', '|', ',', ' '];

export const dialectOf = (delimiter: string) => ({
  delimiter,
  record_delimiter: '\n',
  ltrim: true,
  relax_quotes: true,
  relax_column_count: true,
});

/** Spaces that line columns up make no cells. */
export function tidy(record: readonly string[], delimiter: string): string[] {
  const cells = record.map((cell) => cell.trim());
  return delimiter === ' ' ? cells.filter((cell) => cell !== '') : cells;
}

export function cellsOf(line: string, delimiter: string): string[] {
  try {
    return tidy(parse(line, dialectOf(delimiter))[0] ?? [], delimiter);
  } catch {
    return [];
  }
}

const MAX_HEADING_LENGTH = 200;

/** Case, punctuation and a unit in brackets do not matter. */
const plain = (heading: string) =>
  heading
    .slice(0, MAX_HEADING_LENGTH)
    .toLowerCase()
    .replace(/\(.*\)|\[.*\]|[^\p{L}\p{N}]/gu, '');

export function columnNamed<Name extends string>(
  { spellings }: CsvLayout<Name>,
  heading: string,
): Name | undefined {
  const spelling = plain(heading);
  return (Object.keys(spellings) as Name[]).find((name) => spellings[name].includes(spelling));
}

/** Most of its cells are enough, so that a faulty first row is not passed over as a title. */
function isRowOfNumbers(cells: readonly string[]): boolean {
  const numerals = cells.filter(isNumeral).length;
  return numerals > 1 && 2 * numerals >= cells.filter(Boolean).length && !/\p{L}{4}/u.test(cells.join());
}

/** Finds the header among a file's first lines, below any title, and with it the separator. */
export function findHeader<Name extends string>(
  lines: readonly string[],
  file: string,
  layout: CsvLayout<Name>,
): CsvHeader<Name> {
  const { spellings, unnamed } = layout;
  const names = Object.keys(spellings) as Name[];
  const nameOf = (cell: string) => columnNamed(layout, cell);
  let fault: InputError | undefined;
  let mayBeUnnamed = true;
  for (const [at, line] of lines.entries()) {
    const readings = DELIMITERS.map((delimiter) => ({
      delimiter,
      cells: cellsOf(line.replace(/^# /, ''), delimiter),
    }));
    for (const { delimiter, cells } of readings) {
      const width = cells.findLastIndex((cell) => cell !== '') + 1;
      if (unnamed && isRowOfNumbers(cells)) {
        if (!mayBeUnnamed || fault) throw fault ?? missing(layout, file, at);
        const positions = new Map(unnamed.map((name, position) => [name, position]));
        return { delimiter, lines: at, cells: unnamed, width: unnamed.length, columns: unnamed, positions };
      }
      const headings = cells.map(nameOf);
      const found = new Set(headings.filter((name) => name !== undefined));
      if (found.size < Math.min(2, names.length, unnamed ? 2 : Math.max(1, width))) continue;
      const columns = layout.columnsOf(found);
      const absent = columns.find((name) => !found.has(name));
      const twice = columns.find((name) => headings.indexOf(name) !== headings.lastIndexOf(name));
      if (absent === undefined && twice === undefined) {
        const positions = new Map(columns.map((name) => [name, headings.indexOf(name)]));
        return { delimiter, lines: at + 1, cells, width, columns, positions };
      }
      const problem = absent
        ? `no column is ${absent}; expected one of ${spellings[absent].join(', ')}`
        : `${cells.filter((cell) => nameOf(cell) === twice).join(' and ')} are both the column ${twice!}`;
      fault ??= new InputError(problem, [], `${file}:${at + 1}`);
    }
    // Headings that are not known might name the columns in another order.
    if (readings.some(({ cells }) => cells.filter(Boolean).length === unnamed?.length)) mayBeUnnamed = false;
  }
  throw fault ?? missing(layout, file, 1);
}

function missing<Name extends string>({ spellings, unnamed }: CsvLayout<Name>, file: string, line: number) {
  const example = (unnamed ?? Object.keys(spellings)).join(', ');
  const bare = unnamed ? `, or no header and ${unnamed.length} numbers on each line` : '';
  return new InputError(
    `found no columns to read; expected a header such as ${example}${bare}`,
    [],
    `${file}:${line}`,
  );
}
