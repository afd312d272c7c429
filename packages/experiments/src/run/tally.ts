import { sumOf, type EndedEvent } from '@mixload/core';
import type { ClassFigures, Counts, Goal, TimeSpent } from '../result.js';
import type { RunSettings } from '../scenario/run-settings.js';
import { Percentiles } from './percentiles.js';
import { timeSpentBy } from './time-spent.js';

/** Times are differences of clock readings, so one may pass a limit by this share and still be on it. */
export const ROUNDING = 1e-9;

/** The equal parts of a run in which responses are added up, to show any drift. */
export const SLICES = 50;

/** What one replication showed about one of a goal's limits. */
export interface GoalEvidence {
  /** Completed after warm-up, but later than the limit. */
  readonly late: number;
  /** Those of each of the class's `slices` that were later than the limit. */
  readonly lateBySlice: readonly number[];
  /** Unfinished at the end and already past the limit, and the sum of their ages. */
  readonly overdue: number;
  readonly overdueSeconds: number;
}

/** One class in one replication, as plain numbers. */
export interface ClassSample {
  readonly counts: Counts;
  readonly figures: ClassFigures<number | null>;
  readonly timeSpent: TimeSpent<number | null>;
  readonly counters: Readonly<Record<string, number>>;
  readonly percentiles: Readonly<Record<string, number>>;
  /** By the slice of the run that they ended in, warm-up included: completed queries, and their responses' sum. */
  readonly slices: { readonly counts: readonly number[]; readonly seconds: readonly number[] };
  /** After warm-up: how many completed, and how many ended in another way. */
  readonly measured: number;
  readonly lost: number;
  /** In the order of the goal's keys. */
  readonly evidence: readonly GoalEvidence[];
}

class Mean {
  #first = 0;
  #offsets = 0;
  count = 0;

  /** Summing differences from the first value keeps the mean of equal values exact. */
  add(value: number | undefined): void {
    if (value === undefined) return;
    if (this.count++ === 0) this.#first = value;
    this.#offsets += value - this.#first;
  }

  get value(): number | null {
    return this.count > 0 ? this.#first + this.#offsets / this.count : null;
  }
}

/** Adds up one class's queries as they end. */
export class Tally {
  readonly counts = { submitted: 0, completed: 0, rejected: 0, cancelled: 0, failed: 0 };
  readonly #means = {
    response: new Mean(),
    wait: new Mean(),
    firstRow: new Mean(),
    rows: new Mean(),
    pagesRead: new Mean(),
    tempPagesRead: new Mean(),
    tempPagesWritten: new Mean(),
    tempRequests: new Mean(),
    degree: new Mean(),
    stalled: new Mean(),
    peakMemory: new Mean(),
  };
  readonly #limits: { readonly seconds: number; late: number; readonly lateBySlice: number[] }[];
  readonly #spentSeconds = { queue: 0, cpu: 0, disk: 0, stall: 0 };
  readonly #slices = { counts: Array<number>(SLICES).fill(0), seconds: Array<number>(SLICES).fill(0) };
  readonly #counters = new Map<string, number>();
  #percentiles: Percentiles | undefined;
  #lost = 0;

  constructor(
    private readonly run: RunSettings,
    goal: Goal = {},
  ) {
    this.#limits = Object.values(goal).map((seconds) => ({
      seconds: seconds * (1 + ROUNDING),
      late: 0,
      lateBySlice: Array<number>(SLICES).fill(0),
    }));
  }

  add(event: EndedEvent): void {
    if (event.outcome !== 'completed') return this.addLost(event.outcome, event.atSeconds);
    this.counts.completed++;
    const slice = Math.min(SLICES - 1, Math.floor((SLICES * event.atSeconds) / this.run.durationSeconds));
    this.#slices.counts[slice]!++;
    this.#slices.seconds[slice]! += event.responseSeconds;
    for (const limit of this.#limits) if (event.responseSeconds > limit.seconds) limit.lateBySlice[slice]!++;
    if (event.atSeconds < this.run.warmupSeconds) return;
    const means = this.#means;
    const { responseSeconds, usage } = event;
    (this.#percentiles ??= new Percentiles()).add(responseSeconds);
    means.response.add(responseSeconds);
    means.wait.add(event.waitSeconds);
    means.firstRow.add(event.firstRowSeconds);
    means.rows.add(event.rows);
    means.pagesRead.add(usage.pagesRead);
    means.tempPagesRead.add(usage.tempPagesRead);
    means.tempPagesWritten.add(usage.tempPagesWritten);
    means.tempRequests.add(usage.tempRequests);
    usage.counters?.forEach((count, name) =>
      this.#counters.set(name, (this.#counters.get(name) ?? 0) + count),
    );
    means.degree.add(event.degree);
    means.stalled.add(usage.stalledSeconds);
    means.peakMemory.add(event.peakBytes);
    const { queue, cpu, disk, stall } = timeSpentBy(event);
    const spent = this.#spentSeconds;
    spent.queue += queue;
    spent.cpu += cpu;
    spent.disk += disk;
    spent.stall += stall;
    for (const limit of this.#limits) if (responseSeconds > limit.seconds) limit.late++;
  }

  addLost(outcome: 'rejected' | 'cancelled' | 'failed', atSeconds: number): void {
    this.counts[outcome]++;
    if (atSeconds >= this.run.warmupSeconds) this.#lost++;
  }

  sample(measuredSeconds: number, unfinishedAges: readonly number[]): ClassSample {
    const { response, ...others } = this.#means;
    const percentiles = this.#percentiles?.all() ?? {};
    const percentile = (percent: number) => percentiles[percent] ?? null;
    const each = (seconds: number) => (response.count > 0 ? seconds / response.count : null);
    const { queue, cpu, disk, stall } = this.#spentSeconds;
    const values = Object.entries(others).map(([name, mean]) => [name, mean.value]);
    return {
      counts: { ...this.counts, unfinished: unfinishedAges.length },
      figures: {
        throughput: measuredSeconds > 0 ? response.count / measuredSeconds : null,
        response: response.value,
        p50: percentile(50),
        p95: percentile(95),
        p99: percentile(99),
        ...(Object.fromEntries(values) as Record<keyof typeof others, number | null>),
        responseWithUnfinished: withUnfinished(response, unfinishedAges),
        oldestUnfinished: unfinishedAges.reduce<number | null>((most, age) => Math.max(most ?? 0, age), null),
      },
      timeSpent: { queue: each(queue), cpu: each(cpu), disk: each(disk), stall: each(stall) },
      counters: Object.fromEntries([...this.#counters].map(([name, sum]) => [name, sum / response.count])),
      percentiles,
      slices: this.#slices,
      measured: response.count,
      lost: this.#lost,
      evidence: this.#limits.map(({ seconds, late, lateBySlice }) => {
        const ages = unfinishedAges.filter((age) => age > seconds);
        return {
          late,
          lateBySlice,
          overdue: ages.length,
          overdueSeconds: ages.reduce((sum, age) => sum + age, 0),
        };
      }),
    };
  }
}

function withUnfinished({ value, count }: Mean, ages: readonly number[]): number | null {
  const older = ages.filter((age) => age > (value ?? 0));
  if (older.length === 0) return value;
  return ((value ?? 0) * count + sumOf(older, (age) => age)) / (count + older.length);
}
