/* eslint-disable no-restricted-globals -- the one place where the manager meets real time */
import { Subscription, type SchedulerAction, type SchedulerLike } from 'rxjs';

/** A longer timer would fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

type Work<T> = (this: SchedulerAction<T>, state: T) => void;

/** Real time. Unlike RxJS's own scheduler it counts fractions of a millisecond, never steps back, and can stop. */
export class RealClock implements SchedulerLike {
  readonly #pending = new Set<Subscription>();

  now(): number {
    return performance.now();
  }

  schedule<T>(work: Work<T>, delayMs = 0, state?: T): Subscription {
    return new Timer(work, this.#pending).schedule(state, delayMs);
  }

  /** A policy's timers would otherwise keep the process alive. */
  stop(): void {
    for (const timer of this.#pending) timer.unsubscribe();
  }
}

class Timer<T> extends Subscription implements SchedulerAction<T> {
  #handle: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly work: Work<T>,
    private readonly pending: Set<Subscription>,
  ) {
    super(() => {
      clearTimeout(this.#handle);
      pending.delete(this);
    });
  }

  schedule(state?: T, delayMs = 0): Subscription {
    if (this.closed) return this;
    clearTimeout(this.#handle);
    this.pending.add(this);
    const dueMs = performance.now() + delayMs;
    const fire = () => {
      const leftMs = dueMs - performance.now();
      if (leftMs > 0) return void this.schedule(state, leftMs);
      this.pending.delete(this);
      this.work(state as T);
    };
    this.#handle = setTimeout(fire, Math.min(delayMs, MAX_DELAY_MS));
    return this;
  }
}
