import { Subscription, type SchedulerAction, type SchedulerLike } from 'rxjs';
import { EventHeap } from './event-heap.js';

/** Anything that the clock or a resource can resume. */
export interface Sleeper {
  wake(): void;
}

/** Why `run` returned: its time came, nothing is left to do, `stop` was called, or its events ran out. */
export type RunEnd = 'reached' | 'idle' | 'stopped' | 'paused';

export const NO_TICKET = -1;
const MIN_CANCELLED_TO_SWEEP = 1024;

/**
 * Virtual time. Events fire in order of time, and ties in the order in which they were scheduled.
 *
 * It is also an RxJS scheduler. `now` and `schedule` count milliseconds, as all RxJS schedulers do;
 * everything else counts seconds.
 *
 * @example
 * const clock = new VirtualClock();
 * timer(1500, clock).subscribe(() => console.log(clock.nowSeconds)); // 1.5
 * clock.run();
 */
export class VirtualClock implements SchedulerLike {
  #nowSeconds = 0;
  /** Think times and timeouts are many and distant. Kept apart, they do not slow the events of busy resources. */
  readonly #timers = new EventHeap();
  readonly #services = new EventHeap();
  #nextOrder = 0;
  /** By ticket. A cancelled ticket stays in the heap, with no sleeper, until it surfaces or is swept. */
  readonly #sleepers: (Sleeper | undefined)[] = [];
  readonly #freeTickets: number[] = [];
  /** A free ticket kept apart, since nearly every event schedules another. */
  #lastFired = NO_TICKET;
  #pending = 0;
  #cancelled = 0;
  #stopping = false;

  get nowSeconds(): number {
    return this.#nowSeconds;
  }

  /** How many events are still to fire. */
  get pending(): number {
    return this.#pending;
  }

  /** @internal No event is due before this. */
  get nextSeconds(): number {
    return Math.min(this.#services.firstTime(), this.#timers.firstTime());
  }

  /** @internal How many events it has been given, which measures a run's work on any machine. */
  get scheduled(): number {
    return this.#nextOrder;
  }

  now(): number {
    return this.#nowSeconds * 1000;
  }

  schedule<T>(work: (this: SchedulerAction<T>, state: T) => void, delayMs = 0, state?: T): Subscription {
    return new VirtualAction(this, work).schedule(state, delayMs);
  }

  /** @internal Wakes `sleeper` after a delay. The ticket is good for one `cancel`, until the event fires. */
  wakeAfter(delaySeconds: number, sleeper: Sleeper): number {
    return this.#add(this.#services, delaySeconds, sleeper);
  }

  /** @internal */
  setTimer(delaySeconds: number, sleeper: Sleeper): number {
    return this.#add(this.#timers, delaySeconds, sleeper);
  }

  #add(heap: EventHeap, delaySeconds: number, sleeper: Sleeper): number {
    if (!(delaySeconds >= 0)) refuse(delaySeconds);
    const ticket =
      this.#lastFired === NO_TICKET ? (this.#freeTickets.pop() ?? this.#sleepers.length) : this.#lastFired;
    this.#lastFired = NO_TICKET;
    this.#sleepers[ticket] = sleeper;
    heap.push(this.#nowSeconds + delaySeconds, this.#nextOrder++, ticket);
    this.#pending++;
    return ticket;
  }

  /** @internal */
  cancel(ticket: number): void {
    if (ticket === NO_TICKET) return;
    this.#sleepers[ticket] = undefined;
    this.#pending--;
    if (++this.#cancelled > Math.max(MIN_CANCELLED_TO_SWEEP, this.#pending)) this.#sweep();
  }

  /**
   * Fires the events up to and including `untilSeconds`. After `maxEvents` it pauses, with time standing
   * still, so that the caller can draw progress or wait for input and then call it again.
   */
  run(untilSeconds = Infinity, maxEvents = Infinity): RunEnd {
    for (let fired = 0; fired < maxEvents; fired++) {
      if (this.#stopping) break;
      const services = this.#services;
      const timers = this.#timers;
      const serviceTime = services.firstTime();
      const timerTime = timers.firstTime();
      const isService =
        serviceTime < timerTime || (serviceTime === timerTime && services.firstOrder() < timers.firstOrder());
      const time = isService ? serviceTime : timerTime;
      if (this.#pending === 0 || time > untilSeconds || time === Infinity) {
        if (untilSeconds === Infinity) return 'idle';
        this.#nowSeconds = Math.max(this.#nowSeconds, untilSeconds);
        return 'reached';
      }
      const ticket = (isService ? services : timers).pop();
      const sleeper = this.#sleepers[ticket];
      this.#sleepers[ticket] = undefined;
      if (this.#lastFired !== NO_TICKET) this.#freeTickets.push(this.#lastFired);
      this.#lastFired = ticket;
      if (sleeper === undefined) {
        this.#cancelled--;
      } else {
        this.#pending--;
        this.#nowSeconds = time;
        sleeper.wake();
      }
    }
    if (!this.#stopping) return 'paused';
    this.#stopping = false;
    return 'stopped';
  }

  /** Makes `run` return as soon as the event in hand is done. */
  stop(): void {
    this.#stopping = true;
  }

  /** Long timeouts that never fire would otherwise fill the heap. */
  #sweep(): void {
    const keep = (ticket: number) => {
      if (this.#sleepers[ticket] !== undefined) return true;
      this.#freeTickets.push(ticket);
      return false;
    };
    this.#services.retain(keep);
    this.#timers.retain(keep);
    this.#cancelled = 0;
  }
}

function refuse(delaySeconds: number): never {
  throw new RangeError(`cannot schedule an event ${delaySeconds} s from now`);
}

class VirtualAction<T> extends Subscription implements SchedulerAction<T>, Sleeper {
  #ticket = NO_TICKET;
  #state: T | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly work: (this: SchedulerAction<T>, state: T) => void,
  ) {
    super();
  }

  schedule(state?: T, delayMs = 0): Subscription {
    if (this.closed) return this;
    this.clock.cancel(this.#ticket);
    this.#state = state;
    this.#ticket = this.clock.setTimer(Math.max(0, delayMs) / 1000, this);
    return this;
  }

  wake(): void {
    this.#ticket = NO_TICKET;
    this.work(this.#state as T);
  }

  override unsubscribe(): void {
    this.clock.cancel(this.#ticket);
    this.#ticket = NO_TICKET;
    super.unsubscribe();
  }
}
