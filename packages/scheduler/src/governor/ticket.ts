import type { EndedEvent, Execution, PlacedStage, Plan, Query, QueryClient } from '@mixload/core';
import { NEVER, Observable, type Subscriber, type Subscription } from 'rxjs';
import { NO_USAGE } from '../manager/job.js';
import type { WorkloadManager } from '../manager/workload-manager.js';
import type { RealClock } from './real-clock.js';
import type { Slots } from './slots.js';

/** The work was turned away, and never started. */
export class RejectedError extends Error {
  override readonly name = 'RejectedError';

  constructor(
    readonly className: string,
    readonly reason: string,
  ) {
    super(`work of class "${className}" was rejected: ${reason}`);
  }
}

/** Real work, which runs as one stage. */
export interface Task {
  readonly className: string;
  readonly plan: Plan | Promise<Plan>;
  readonly client?: QueryClient | undefined;
  readonly signal?: AbortSignal | undefined;
  /** It owes the ticket a `complete` or a `fail`, unless it is stopped first. */
  start(stage: PlacedStage, ticket: Ticket): void;
  /** Called once, whether or not it has started, unless it completes. */
  stop(error: unknown): void;
  readonly onEnd?: ((event: EndedEvent) => void) | undefined;
}

export const timeoutOf = (className: string) =>
  new DOMException(`work of class "${className}" reached its timeout`, 'TimeoutError');

/** One listener for each signal, since Node warns of more than ten, and many tasks may share one. */
class Watcher {
  static readonly #all = new WeakMap<AbortSignal, Watcher>();
  readonly #tickets = new Set<Ticket>();

  static of(signal: AbortSignal): Watcher {
    if (!this.#all.has(signal)) this.#all.set(signal, new Watcher(signal));
    return this.#all.get(signal)!;
  }

  private constructor(private readonly signal: AbortSignal) {}

  add(ticket: Ticket): void {
    if (this.#tickets.add(ticket).size === 1) this.signal.addEventListener('abort', this);
  }

  /** Node never collects a signal of `AbortSignal.any` that still has a listener. */
  delete(ticket: Ticket): void {
    this.#tickets.delete(ticket);
    if (this.#tickets.size === 0) this.signal.removeEventListener('abort', this);
  }

  /** The last goes first, so that none of them is started in the place of another. */
  handleEvent(): void {
    for (const ticket of [...this.#tickets].reverse()) ticket.cancel(this.signal.reason);
  }
}

/** Ends a task once, whichever of the task, its signal and the manager asks first. */
export class Ticket implements Execution {
  readonly usage = NO_USAGE;
  isOver = false;
  timeout: Subscription | undefined;
  #running: Subscriber<number> | undefined;
  #query: Query | undefined;

  constructor(
    readonly task: Task,
    private readonly submitted: Slots<Ticket>,
    private readonly manager: WorkloadManager,
    private readonly clock: RealClock,
    private readonly onFinish: () => void,
  ) {
    if (task.signal) Watcher.of(task.signal).add(this);
  }

  submit(plan: Plan): void {
    if (this.isOver) return;
    const { className, client } = this.task;
    this.clock.tick();
    // Real work draws nothing, so its seed is free to tell the executor which task it is.
    const seed = this.submitted.add(this);
    const onEnd = (event: EndedEvent) => {
      this.submitted.delete(seed);
      this.#ended(event);
    };
    try {
      this.#query = this.manager.submit({ className, plan, client, seed, onEnd });
      if (this.isOver) this.manager.cancel(this.#query);
    } catch (error) {
      this.submitted.delete(seed);
      this.cancel(error);
    }
  }

  run(stage: PlacedStage): Observable<number> {
    if (this.isOver) return NEVER;
    return new Observable((subscriber) => {
      this.#running = subscriber;
      this.task.start(stage, this);
    });
  }

  close(): void {}

  complete(rows = 0): void {
    if (!this.#finish()) return;
    this.#running?.next(rows);
    this.#running?.complete();
  }

  fail(error: unknown): void {
    if (!this.#finish()) return;
    this.task.stop(error);
    this.#running?.error(error);
  }

  cancel(error: unknown, reason?: string): void {
    if (!this.#finish()) return;
    this.task.stop(error);
    if (this.#query) this.manager.cancel(this.#query, reason);
  }

  #ended(event: EndedEvent): void {
    const { task } = this;
    // A driver's dead objects can hold the task until a full collection, and should not hold the whole query with it.
    this.#running = this.#query = undefined;
    task.onEnd?.(event);
    if (!this.#finish()) return;
    if (event.outcome === 'rejected') task.stop(new RejectedError(task.className, event.reason!));
    else task.stop(event.outcome === 'failed' ? event.error : timeoutOf(task.className));
  }

  #finish(): boolean {
    if (this.isOver) return false;
    this.isOver = true;
    this.clock.tick();
    this.timeout?.unsubscribe();
    if (this.task.signal) Watcher.of(this.task.signal).delete(this);
    this.onFinish();
    return true;
  }
}
