import type { QueryClient } from '@mixload/core';
import { Observable, type SchedulerLike } from 'rxjs';
import type { Entry } from './entry.js';
import { SortedRecords } from './record-file.js';
import { OTHERS, Summary, type Group } from './summary.js';

/** Queries of one instant go in the order of their demands, so that the order of a file's rows decides nothing. */
const [SECONDS, CPU, DISK, DELAY, MEMORY, WORKERS, GROUP, USER, SOURCE, TYPE, FIELDS] = [
  0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10,
];
/** Further users and programs share one name. */
const MOST_NAMES = 100_000;

/** An arrival that brings its own demands and client. */
export class TracedQuery {
  readonly cpuSeconds: number;
  readonly diskSeconds: number;
  readonly delaySeconds: number;
  readonly memoryBytes: number;
  readonly workers: number;

  constructor(
    record: Float64Array,
    readonly client: QueryClient,
  ) {
    [this.cpuSeconds, this.diskSeconds, this.delaySeconds] = [record[CPU]!, record[DISK]!, record[DELAY]!];
    [this.memoryBytes, this.workers] = [record[MEMORY]!, record[WORKERS]!];
  }
}

export interface Replay {
  readonly groups: readonly Group[];
  /** At 2, the gaps between arrivals are half as long. */
  readonly speed: number;
  readonly fromSeconds: number;
  readonly untilSeconds: number;
}

/** A log or a trace, sorted by arrival into a temporary file. */
export class Trace extends Summary {
  readonly #records = new SortedRecords(FIELDS);
  readonly #names: (string | undefined)[] = [undefined, OTHERS];
  readonly #numbers = new Map(this.#names.map((name, number) => [name, number]));

  protected override keep(entry: Entry, group: Group): void {
    const {
      seconds,
      cpuSeconds = 0,
      diskSeconds = 0,
      delaySeconds = 0,
      memoryBytes = 0,
      workers = 1,
    } = entry;
    const client = [entry.user, entry.source, entry.queryType].map((name) => this.#numberOf(name));
    this.#records.add([
      seconds,
      cpuSeconds,
      diskSeconds,
      delaySeconds,
      Math.ceil(memoryBytes),
      workers,
      group.number,
      ...client,
    ]);
  }

  override finish(): void {
    super.finish();
    this.#records.finish();
  }

  /** The file's first query, of whatever group, comes at time 0. */
  replay(
    { groups, speed, fromSeconds, untilSeconds }: Replay,
    clock: SchedulerLike,
  ): Observable<TracedQuery> {
    const numbers = new Set(groups.map((group) => group.number));
    return new Observable((subscriber) => {
      const cursor = this.#records.open();
      const { record } = cursor;
      const startMs = clock.now();
      // A time since 1970 is exact to under a microsecond.
      const dueSeconds = () => Math.round(1e6 * (record[SECONDS]! - this.firstSeconds)) / 1e6 / speed;
      const nextDelayMs = () => {
        while (cursor.next() && dueSeconds() <= untilSeconds)
          if (numbers.has(record[GROUP]!) && dueSeconds() >= fromSeconds)
            return Math.max(0, startMs + 1000 * dueSeconds() - clock.now());
        return void subscriber.complete();
      };
      const queryNow = () => new TracedQuery(record, this.#clientOf(record));
      const firstMs = nextDelayMs();
      if (firstMs === undefined) return undefined;
      return clock.schedule(function () {
        subscriber.next(queryNow());
        const delayMs = nextDelayMs();
        if (delayMs !== undefined) this.schedule(undefined, delayMs);
      }, firstMs);
    });
  }

  #clientOf(record: Float64Array): QueryClient {
    const [user, source, queryType] = [USER, SOURCE, TYPE].map((field) => this.#names[record[field]!]);
    return { ...(user && { user }), ...(source && { source }), ...(queryType && { queryType }) };
  }

  #numberOf(name: string | undefined): number {
    if (!this.#numbers.has(name) && this.#names.length < MOST_NAMES)
      this.#numbers.set(name, this.#names.push(name) - 1);
    return this.#numbers.get(name) ?? this.#numbers.get(OTHERS)!;
  }
}
