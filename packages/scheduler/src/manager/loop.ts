import type { EndedEvent, QueryEvent } from '@mixload/core';
import { Line } from '@mixload/core/internal';
import { Subject, type SchedulerLike, type Subscription } from 'rxjs';

/**
 * The manager's thread of control. Executors, policies and listeners may all call back into the manager, so
 * each piece of work waits here until the one in hand is done. The first error stops everything.
 */
export class Loop {
  readonly events = new Subject<QueryEvent>();
  readonly ended = new Subject<EndedEvent>();
  readonly #tasks = new Line<() => void>();
  readonly #startMs: number;
  #busy = false;
  #failure: { error: unknown } | undefined;

  constructor(
    readonly clock: SchedulerLike,
    /** Does one step of the work that comes after all tasks, and says whether there was any. */
    private readonly idleStep: () => boolean,
    private readonly onFailure: (error: unknown) => void,
  ) {
    this.#startMs = clock.now();
  }

  get nowSeconds(): number {
    return (this.clock.now() - this.#startMs) / 1000;
  }

  /** The stream of all events if anyone listens, so that `loop.listeners?.next(…)` builds none otherwise. */
  get listeners(): Subject<QueryEvent> | undefined {
    return this.events.observed ? this.events : undefined;
  }

  get failure(): { error: unknown } | undefined {
    return this.#failure;
  }

  run(task: () => void): void {
    if (this.#failure) return;
    if (this.#busy) return void this.#tasks.push(task);
    this.#busy = true;
    try {
      task();
      while (!this.#failure) {
        if (this.#tasks.size > 0) this.#tasks.shift()!();
        else if (!this.idleStep()) break;
      }
    } catch (error) {
      this.fail(error);
    }
    this.#busy = false;
    if (this.failure) this.onFailure(this.failure.error);
  }

  /** Like `run`, but does not wait its turn. */
  runNow(task: () => void): void {
    if (this.#busy) task();
    else this.run(task);
  }

  runAfter(seconds: number, task: () => void): Subscription {
    return this.clock.schedule(() => this.run(task), seconds * 1000);
  }

  fail(error: unknown): void {
    if (this.#failure) return;
    this.#failure = { error };
    if (!this.#busy) this.onFailure(error);
  }
}
