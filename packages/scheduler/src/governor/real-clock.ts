/* eslint-disable no-restricted-globals -- the one place where the manager meets real time */
import { Subscription, type SchedulerAction, type SchedulerLike } from 'rxjs';

/** A longer timer would fire at once. */
const MAX_DELAY_MS = 2 ** 31 - 1;

type Work<T> = (this: SchedulerAction<T>, state: T) => void;

/** Real time. Unlike RxJS's own scheduler it counts fractions of a millisecond, never steps back, and can stop. */
export class RealClock implements SchedulerLike {
  readonly pending = new Set<Subscription>();
  #nowMs = performance.now();

  /** As of the last `tick`. All that follows from one event is then at one instant, as it is in a simulation. */
  now(): number {
    return this.#nowMs;
  }

  tick(): void {
    this.#nowMs = performance.now();
  }

  schedule<T>(work: Work<T>, delayMs = 0, state?: T): Subscription {
    return new Timer(work, this).schedule(state, delayMs);
  }

  /** A policy's timers would otherwise keep the process alive. */
  stop(): void {
    for (const timer of this.pending) timer.unsubscribe();
  }
}

class Timer<T> extends Subscription implements SchedulerAction<T> {
  #handle: ReturnType<typeof setTimeout> | undefined;

  constructor(
    private readonly work: Work<T>,
    private readonly clock: RealClock,
  ) {
    super(() => {
      clearTimeout(this.#handle);
      clock.pending.delete(this);
    });
  }

  schedule(state?: T, delayMs = 0): Subscription {
    if (this.closed) return this;
    clearTimeout(this.#handle);
    const { clock } = this;
    clock.pending.add(this);
    const dueMs = clock.now() + delayMs;
    const fire = () => {
      clock.tick();
      const leftMs = dueMs - clock.now();
      if (leftMs > 0) return void this.schedule(state, leftMs);
      clock.pending.delete(this);
      this.work(state as T);
    };
    this.#handle = setTimeout(fire, Math.min(delayMs, MAX_DELAY_MS));
    return this;
  }
}
