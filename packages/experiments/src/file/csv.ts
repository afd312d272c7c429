import { pipeline, Readable } from 'node:stream';
import { InputError } from '@mixload/core';
import { CsvError, parse } from 'csv-parse';
import { cellsOf, dialectOf, findHeader, tidy, type CsvHeader, type CsvLayout } from './csv-header.js';
import { decodeChunks, type Chunks } from './decode.js';
import { decimalMarkOf, readNumeral, type DecimalMark } from './numerals.js';

/** The header is looked for, and the decimal mark told, in so many lines. */
const [HEADER_LINES, SAMPLE_LINES] = [50, 1000];

const TOTAL = /^(grand )?(totals?|sum):?$/i;

interface Table<Name extends string> extends CsvHeader<Name> {
  readonly file: string;
  readonly mark: DecimalMark;
}

export class CsvRow<Name extends string> {
  constructor(
    private readonly table: Table<Name>,
    private readonly cells: readonly string[],
    readonly line: number,
  ) {}

  /** As the layout chose them. */
  get columns(): readonly Name[] {
    return this.table.columns;
  }

  text(column: Name): string {
    return this.cells[this.table.positions.get(column)!]!;
  }

  number(column: Name): number {
    try {
      return readNumeral(this.text(column), this.table.mark);
    } catch (error) {
      throw error instanceof InputError ? this.fault(`${column}: ${error.problem}`) : error;
    }
  }

  /** An error that names its file and line. */
  fault(problem: string): InputError {
    return new InputError(problem, [], `${this.table.file}:${this.line}`);
  }
}

/**
 * The rows of a table as people and spreadsheets save one, in any common encoding, separator and decimal mark.
 * Titles and blank rows are passed over. It holds only a few chunks at a time, so a file of any length can stream.
 *
 * @example
 * for await (const row of readCsv(createReadStream(file), file, layout)) total += row.number('seconds');
 */
export async function* readCsv<Name extends string>(
  chunks: Chunks,
  file: string,
  layout: CsvLayout<Name>,
): AsyncGenerator<CsvRow<Name>> {
  const texts = decodeChunks(chunks, file, 'CSV');
  try {
    let head = '';
    for (let next; head.split('\n').length <= SAMPLE_LINES && !(next = await texts.next()).done;)
      head += next.value;
    if (head.trim() === '') throw new InputError('it is empty', [], file);
    const lines = head.split('\n');
    const header = findHeader(lines.slice(0, HEADER_LINES), file, layout);
    const rest = lines.slice(header.lines);
    const sample = rest.slice(0, SAMPLE_LINES).flatMap((line) => {
      const cells = cellsOf(line, header.delimiter);
      return [...header.positions.values()].map((position) => cells[position] ?? '');
    });
    yield* rowsOf({ ...header, file, mark: decimalMarkOf(sample) }, after(rest.join('\n'), texts));
  } finally {
    await texts.return(undefined);
  }
}

async function* after(first: string, others: AsyncIterable<string>): AsyncGenerator<string> {
  yield first;
  yield* others;
}

async function* rowsOf<Name extends string>(table: Table<Name>, texts: AsyncIterable<string>) {
  const { delimiter, width, file } = table;
  // Any error comes out of the records too.
  const records = pipeline(Readable.from(texts), parse(dialectOf(delimiter)), () => {});
  let line = table.lines + 1;
  let totals: CsvRow<Name> | undefined;
  try {
    for await (const record of records as AsyncIterable<string[]>) {
      const cells = tidy(record, delimiter);
      const row = new CsvRow(table, cells, line);
      line += record.reduce((lines, cell) => lines + (cell.match(/\n/g)?.length ?? 0), 1);
      const filled = cells.findLastIndex((cell) => cell !== '') + 1;
      if (filled === 0) continue;
      if (filled > width) throw row.fault(`it has ${filled} values; expected ${width}`);
      if (cells.length < width)
        throw row.fault(`it has only ${cells.length} of ${width} values; is the file cut off?`);
      totals = TOTAL.test(cells.find(Boolean)!) ? row : undefined;
      yield row;
    }
    if (totals) throw totals.fault('the last row seems to hold totals; remove it, or give it another name');
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    const isOpen = error.code === 'CSV_QUOTE_NOT_CLOSED';
    const problem = isOpen ? 'a quotation mark is never closed; is the file cut off?' : error.message;
    throw new InputError(problem, [], `${file}:${table.lines + Number(error.lines)}`);
  }
}
