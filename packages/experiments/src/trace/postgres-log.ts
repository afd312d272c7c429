import { InputError } from '@mixload/core';
import TinyQueue from 'tinyqueue';
import type { Sink } from './entry.js';
import type { LogRecord } from './log-records.js';
import { Sessions, type Told } from './sessions.js';
import type { Timestamps } from './timestamps.js';

const TOLD =
  /^(?:duration: (\d+(?:[.,]\d+)?) ms\s*)?(?:(statement|plan):|(execute|parse|bind) (?:fetch from )?[^:]{0,200}:|$)\s*/;
/** Records are put in order within a window of so many, and of so many characters. */
const [WINDOW_RECORDS, WINDOW_LENGTH] = [10_000, 2 ** 24];

const inOrder = (a: Told, b: Told) =>
  a.endSeconds - b.endSeconds ||
  (a.record.session < b.record.session ? -1 : Number(a.record.session > b.record.session)) ||
  a.record.number - b.record.number ||
  a.record.line - b.record.line;

/** Finds the statements among a log's records. */
export class PostgresLog {
  readonly #window = new TinyQueue<Told>([], inOrder);
  readonly #sessions: Sessions;
  #length = 0;
  #last: Told | undefined;
  /** The first record that came too late to be put in order, and whether order matters. */
  #lateLine: number | undefined;
  #hasParts = false;

  constructor(
    private readonly file: string,
    private readonly sink: Sink,
    private readonly times: Timestamps,
  ) {
    sink.format = 'PostgreSQL log';
    this.#sessions = new Sessions(sink);
  }

  readonly take = (record: LogRecord): void => {
    const { sink } = this;
    const [whole, ms, simple, extended] = TOLD.exec(record.message) ?? [];
    if (record.severity !== 'LOG' && simple !== 'plan') return sink.skip('errors and notices');
    if (!whole || (simple === 'plan' && !ms)) return sink.skip('about connections or the server');
    if (simple === 'plan' && (record.context !== '' || record.backend === 'parallel worker'))
      return sink.skip('plans from within another statement');
    const kind =
      extended && extended !== 'execute'
        ? 'preparation'
        : ((simple ?? extended ?? 'duration') as Told['kind']);
    const seconds = ms === undefined ? undefined : Number(ms.replace(',', '.')) / 1000;
    if (kind === 'preparation' && seconds === undefined) return sink.skip('about connections or the server');
    if (seconds !== undefined && !(seconds < 1e9))
      throw this.#fault('its duration cannot be true', record.line);
    const told = {
      record,
      kind,
      seconds,
      endSeconds: this.#timeOf(record),
      text: record.message.slice(whole.length),
    };
    this.#hasParts ||= kind === 'plan' || kind === 'duration';
    this.#window.push(told);
    this.#length += record.message.length;
    while (this.#window.length > WINDOW_RECORDS || this.#length > WINDOW_LENGTH) this.#passOn();
  };

  end(): void {
    while (this.#window.length > 0) this.#passOn();
    this.#sessions.end();
    if (this.#hasParts && this.#lateLine !== undefined)
      throw this.#fault(
        'it is too far out of order to be matched with its statement; sort the log by time',
        this.#lateLine,
      );
  }

  #passOn(): void {
    const [last, told] = [this.#last, this.#window.pop()!];
    const { session, number, line, message } = told.record;
    this.#length -= message.length;
    this.#last = told;
    const isNext = last?.record.session === session;
    if (isNext && last.record.number > number && last.endSeconds > told.endSeconds) this.#lateLine ??= line;
    const isRepeat = isNext && last.endSeconds === told.endSeconds && last.record.number === number;
    if (isRepeat && last.record.message === message) this.sink.skip('repeats of another record');
    else this.#sessions.take(told);
  }

  #timeOf({ time, line }: LogRecord): number {
    try {
      if (time === '') throw new InputError('it has no time');
      return this.times.read(time);
    } catch (error) {
      throw error instanceof InputError ? this.#fault(error.problem, line) : error;
    }
  }

  #fault(problem: string, line: number): InputError {
    return new InputError(problem, [], `${this.file}:${line}`);
  }
}
