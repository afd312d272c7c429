import { Line, type Place } from '@mixload/core/internal';
import type { Job } from './job.js';
import type { Loop } from './loop.js';
import type { Hold } from './placer.js';

/**
 * The queries that wait for memory. They get it in turn, so that small ones cannot starve a large one. Those
 * that hold some already go first, since others may be waiting for what they hold.
 */
export class MemoryQueue {
  readonly #holders = new Line<Job>();
  readonly #others = new Line<Job>();
  readonly #places = new Map<Job, { line: Line<Job>; place: Place<Job> }>();
  #newcomers: Job[] = [];
  #retryIsDue = false;
  /** Whether it is asking for memory just now. */
  isServing = false;
  /** Whether a policy, rather than a shortage, held anyone back last time. */
  policyIsHolding = false;

  constructor(
    private readonly loop: Loop,
    /** Starts what it can of a query's chosen stages, and says what holds back the rest. */
    private readonly attempt: (job: Job) => Hold | undefined,
    private readonly report: (job: Job, reason: string) => void,
  ) {}

  add(job: Job): void {
    this.#file(job);
    this.#newcomers.push(job);
    this.retry();
  }

  remove(job: Job): void {
    const entry = this.#places.get(job);
    entry?.line.remove(entry.place);
    this.#places.delete(job);
  }

  /** Asks again once the events of this instant are over, so that queries which arrive together are seen so. */
  retry(): void {
    if (this.#retryIsDue || this.#places.size === 0) return;
    this.#retryIsDue = true;
    this.loop.runAfter(0, () => this.#serve());
  }

  #file(job: Job): void {
    const line = job.account!.hasBeenGranted ? this.#holders : this.#others;
    if (this.#places.get(job)?.line === line) return;
    this.remove(job);
    this.#places.set(job, { line, place: line.push(job) });
  }

  #serve(): void {
    this.#retryIsDue = this.policyIsHolding = false;
    this.isServing = true;
    let short = false;
    for (const job of this.#holders) short = this.#isShort(job) || short;
    for (const job of this.#others) if (short || this.#isShort(job)) break;
    this.isServing = false;
    for (const job of this.#newcomers) {
      if (this.#places.has(job) && job.waitReason === undefined)
        this.report(job, 'earlier queries wait for memory');
    }
    this.#newcomers = [];
  }

  #isShort(job: Job): boolean {
    const unplaced = job.account!.unplaced;
    const hold = this.attempt(job);
    // A grant can end a claim that was holding back a query which has already had its turn.
    if (job.account!.unplaced < unplaced && this.#holders.size > 0) this.retry();
    if (!hold) {
      this.remove(job);
      return false;
    }
    this.#file(job);
    this.report(job, hold.reason);
    this.policyIsHolding ||= hold.by === 'policy';
    return hold.by === 'shortage';
  }
}
