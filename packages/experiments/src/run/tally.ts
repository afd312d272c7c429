import type { EndedEvent } from '@mixload/core';
import type { ClassFigures, Counts, Goal } from '../result.js';
import { Percentiles } from './percentiles.js';

/** Times are differences of clock readings, so one may pass a limit by this share and still be on it. */
export const ROUNDING = 1e-9;

/** What one replication showed about one of a goal's limits. */
export interface GoalEvidence {
  /** Completed after warm-up, but later than the limit. */
  readonly late: number;
  /** Unfinished at the end and already past the limit, and the sum of their ages. */
  readonly overdue: number;
  readonly overdueSeconds: number;
}

/** One class in one replication, as plain numbers. */
export interface ClassSample {
  readonly counts: Counts;
  readonly figures: ClassFigures<number | null>;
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
    degree: new Mean(),
    stalled: new Mean(),
    peakMemory: new Mean(),
  };
  readonly #limits: { readonly seconds: number; late: number }[];
  #percentiles: Percentiles | undefined;
  #lost = 0;

  constructor(
    private readonly warmupSeconds: number,
    goal: Goal = {},
  ) {
    this.#limits = Object.values(goal).map((seconds) => ({ seconds: seconds * (1 + ROUNDING), late: 0 }));
  }

  add(event: EndedEvent): void {
    if (event.outcome !== 'completed') return this.addLost(event.outcome, event.atSeconds);
    this.counts.completed++;
    if (event.atSeconds < this.warmupSeconds) return;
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
    means.degree.add(event.degree);
    means.stalled.add(usage.stalledSeconds);
    means.peakMemory.add(event.peakBytes);
    for (const limit of this.#limits) if (responseSeconds > limit.seconds) limit.late++;
  }

  addLost(outcome: 'rejected' | 'cancelled' | 'failed', atSeconds: number): void {
    this.counts[outcome]++;
    if (atSeconds >= this.warmupSeconds) this.#lost++;
  }

  sample(measuredSeconds: number, unfinishedAges: readonly number[]): ClassSample {
    const { response, ...others } = this.#means;
    const percentile = (percent: number) => this.#percentiles?.at(percent) ?? null;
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
      },
      measured: response.count,
      lost: this.#lost,
      evidence: this.#limits.map(({ seconds, late }) => {
        const ages = unfinishedAges.filter((age) => age > seconds);
        return { late, overdue: ages.length, overdueSeconds: ages.reduce((sum, age) => sum + age, 0) };
      }),
    };
  }
}
