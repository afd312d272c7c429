import { Observable, type Observer } from 'rxjs';
import { NO_TICKET, type Sleeper, type VirtualClock } from './virtual-clock.js';

/** What a request for service returns, to be yielded: true if the process must wait to be woken. */
export type Wait = boolean;

/** The body of a process, or a part of one: a generator that yields each request for service. */
export type Steps<Result = void> = Generator<Wait, Result, number>;

/** A request that may wait several times before it is done. It spares hot paths a generator for each call. */
export interface Errand {
  /** Gets as far as it can. True if it must be called again once the process has been woken. */
  advance(): Wait;
}

/** A request that can be taken back, should the process that waits for it be cancelled. */
export interface Withdrawable {
  withdraw(client: Client): void;
  /** The service that a request for a CPU has yet to get. Left out, none counts until it has had all. */
  secondsLeft?(client: Client): number;
}

/** What a wait is put down to. A stall is a wait for room in a consumer's buffer. */
export type Cause = 'cpu' | 'disk' | 'stall';

/** Seconds of queueing and service, summed over some processes. */
export class Waits implements Record<Cause, number> {
  cpu = 0;
  disk = 0;
  stall = 0;
}

/** Whoever waits for a resource: a process, or something that waits in its place. */
export interface Client extends Sleeper {
  /** Higher goes first, at resources that heed it. */
  readonly priority: number;
  waitFor(request: Withdrawable, cause?: Cause, cpuSeconds?: number): Wait;
}

/** One thread of simulated activity. `spawn` makes them. */
export class Process implements Client {
  /** What the `yield` that it is waiting at will give. */
  result = 0;
  /** @internal Its own part of `waits.disk`. */
  diskSeconds = 0;
  #steps: Steps<number | void> | undefined;
  #callers: Steps<number | void>[] | undefined;
  #errand: Errand | undefined;
  #request: Withdrawable | undefined;
  #ticket = NO_TICKET;
  #cause: Cause | undefined;
  #sinceSeconds = 0;
  #askedCpuSeconds = 0;
  #burstSeconds = 0;

  constructor(
    readonly clock: VirtualClock,
    readonly priority: number,
    private readonly observer: Pick<Observer<never>, 'complete' | 'error'>,
    private readonly waits: Waits,
  ) {}

  /** The CPU time that it has had up to now, queueing left out. */
  get cpuSeconds(): number {
    if (this.#cause !== 'cpu' || !this.#request) return this.#askedCpuSeconds;
    return this.#askedCpuSeconds - (this.#request.secondsLeft?.(this) ?? this.#burstSeconds);
  }

  /** @internal */
  start(steps: Steps): void {
    this.#steps = steps;
    this.wake();
  }

  /** Waits for a time. With 0, resumes after the events already due now. */
  sleep(seconds: number): Wait {
    this.#request = undefined;
    this.#ticket = this.clock.wakeAfter(seconds, this);
    return true;
  }

  /** Waits until the holder of `request` calls `wake` or `sleep`. */
  waitFor(request: Withdrawable, cause?: Cause, cpuSeconds = 0): Wait {
    this.#askedCpuSeconds += this.#burstSeconds = cpuSeconds;
    this.#request = request;
    this.#cause = cause;
    this.#sinceSeconds = this.clock.nowSeconds;
    return true;
  }

  /** @internal */
  runErrand(errand: Errand): Wait {
    if (!errand.advance()) return false;
    this.#errand = errand;
    return true;
  }

  /** Like `yield* steps`, but the caller is not resumed at each of their waits. */
  call(steps: Steps<number | void>): Wait {
    if (!this.#steps) return true;
    if (this.#callers) this.#callers.push(this.#steps);
    else this.#callers = [this.#steps];
    this.#steps = steps;
    return false;
  }

  wake(): void {
    this.#request = undefined;
    this.#ticket = NO_TICKET;
    this.#countWait();
    try {
      if (this.#errand?.advance() === false) this.#errand = undefined;
      while (this.#steps !== undefined && this.#errand === undefined) {
        const step = this.#steps.next(this.result);
        if (step.done) {
          this.result = step.value ?? 0;
          this.#steps = this.#callers?.pop();
          if (!this.#steps) return this.observer.complete();
        } else if (step.value) {
          break;
        }
      }
    } catch (error) {
      this.observer.error(error);
    }
    // It was cancelled while it ran, and may have made a request since.
    if (this.#steps === undefined) this.cancel();
  }

  /** @internal */
  cancel(): void {
    const request = this.#request;
    this.#askedCpuSeconds = this.cpuSeconds;
    this.clock.cancel(this.#ticket);
    this.#steps = this.#callers = this.#errand = this.#request = undefined;
    this.#ticket = NO_TICKET;
    request?.withdraw(this);
  }

  #countWait(): void {
    const seconds = this.clock.nowSeconds - this.#sinceSeconds;
    if (this.#cause === 'cpu') this.waits.cpu += seconds;
    else if (this.#cause === 'disk') this.waits.disk += seconds;
    else if (this.#cause === 'stall') this.waits.stall += seconds;
    if (this.#cause === 'disk') this.diskSeconds += seconds;
    this.#cause = undefined;
  }
}

/**
 * A process as an Observable: subscribing starts it, and unsubscribing cancels it and withdraws whatever it
 * waits for. Its time is added to `waits`.
 *
 * @example
 * const job$ = spawn<number>(clock, function* (process, output) {
 *   yield cpu.use(process, 0.002);
 *   output.next(clock.nowSeconds);
 * });
 */
export function spawn<T = never>(
  clock: VirtualClock,
  body: (process: Process, output: Pick<Observer<T>, 'next'>) => Steps,
  priority = 0,
  waits = new Waits(),
): Observable<T> {
  return new Observable<T>((subscriber) => {
    const process = new Process(clock, priority, subscriber, waits);
    process.start(body(process, subscriber));
    return () => process.cancel();
  });
}
