import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import TinyQueue from 'tinyqueue';
import { RunError } from '../run/run-error.js';
import { causeOf } from '../saved/files.js';

/** Records that are sorted in memory at once, and that a reader holds. */
const [RUN_RECORDS, READ_RECORDS] = [2 ** 16, 2 ** 9];

const unused = new FinalizationRegistry<number>((descriptor) => closeSync(descriptor));

/** A reader's place. Each `next` overwrites `record`. */
export interface Cursor {
  readonly record: Float64Array;
  next(): boolean;
}

/** Records of so many numbers each, in a temporary file that has no name, and so goes with the process. */
class Records {
  count = 0;
  readonly #descriptor: number;

  constructor(private readonly width: number) {
    const folder = mkdtempSync(join(tmpdir(), 'mixload-'));
    this.#descriptor = openSync(join(folder, 'records'), 'w+');
    rmSync(folder, { recursive: true, force: true });
    unused.register(this, this.#descriptor);
  }

  append(values: Float64Array): void {
    const bytes = new Uint8Array(values.buffer, values.byteOffset, values.byteLength);
    for (let done = 0; done < bytes.length;) done += writeSync(this.#descriptor, bytes, done);
    this.count += values.length / this.width;
  }

  open(first = 0, end = this.count): Cursor {
    const { width } = this;
    const [buffer, record] = [
      new Float64Array(width * Math.min(READ_RECORDS, end - first)),
      new Float64Array(width),
    ];
    let number = first;
    const next = () => {
      if (number >= end) return false;
      const at = ((number - first) % READ_RECORDS) * width;
      if (at === 0) readSync(this.#descriptor, buffer, 0, buffer.byteLength, 8 * width * number);
      for (let field = 0; field < width; field++) record[field] = buffer[at + field]!;
      number++;
      return true;
    };
    return { record, next };
  }
}

function compare(a: Float64Array, atA: number, b: Float64Array, atB: number, width: number): number {
  for (let field = 0; field < width; field++)
    if (a[atA + field] !== b[atB + field]) return a[atA + field]! - b[atB + field]!;
  return 0;
}

/** Sorts any number of records by their fields in turn, in bounded memory, and reads them back as often as asked. */
export class SortedRecords {
  #records: Records | undefined;
  #run: Float64Array;
  #filled = 0;

  constructor(private readonly width: number) {
    this.#run = new Float64Array(width * RUN_RECORDS);
  }

  add(record: readonly number[]): void {
    this.#run.set(record, this.#filled++ * this.width);
    if (this.#filled === RUN_RECORDS) onDisk(() => this.#writeRun());
  }

  /** After the last is added. */
  finish(): void {
    onDisk(() => {
      this.#writeRun();
      if (this.#records!.count > RUN_RECORDS) this.#merge(this.#records!);
    });
    this.#run = new Float64Array();
  }

  open(): Cursor {
    return this.#records!.open();
  }

  #writeRun(): void {
    const [run, { width }] = [this.#run, this];
    const order = Array.from({ length: this.#filled }, (_, at) => at * width).sort((a, b) =>
      compare(run, a, run, b, width),
    );
    const sorted = new Float64Array(order.length * width);
    order.forEach((from, at) => sorted.set(run.subarray(from, from + width), at * width));
    (this.#records ??= new Records(width)).append(sorted);
    this.#filled = 0;
  }

  #merge(runs: Records): void {
    const [run, { width }] = [this.#run, this];
    const merged = new Records(width);
    const heads = new TinyQueue<Cursor>([], (a, b) => compare(a.record, 0, b.record, 0, width));
    const advance = (cursor: Cursor) => cursor.next() && heads.push(cursor);
    for (let first = 0; first < runs.count; first += RUN_RECORDS)
      advance(runs.open(first, Math.min(runs.count, first + RUN_RECORDS)));
    for (let head, filled = 0; (head = heads.pop());) {
      run.set(head.record, filled++ * width);
      advance(head);
      if (filled < RUN_RECORDS && heads.length > 0) continue;
      merged.append(run.subarray(0, filled * width));
      filled = 0;
    }
    this.#records = merged;
  }
}

function onDisk(write: () => void): void {
  try {
    write();
  } catch (error) {
    throw new RunError(`cannot sort the trace in ${tmpdir()}: ${causeOf(error)}`);
  }
}
