import { Line, Place } from '../kernel/line.js';
import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import { NO_TICKET, type Sleeper, type VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import type { Cpu } from './cpu.js';
import { PriorityQueues } from './priority-queues.js';

/** A rest shorter than this is rounding error, and not worth another turn. */
const TOLERANCE_SECONDS = 1e-11;

class Burst implements Sleeper, Withdrawable {
  readonly place: Place<Burst> = new Place(this);
  process!: Client;
  /** NO_TICKET while it waits for a core. */
  ticket = NO_TICKET;
  /** What is left after the turn in hand, or all that is left while it waits. */
  restSeconds = 0;
  turnStartSeconds = 0;
  turnSeconds = 0;
  /** What was left of its slice when the turn began. */
  sliceSeconds = 0;

  constructor(private readonly cpu: QueuedCpu) {}

  wake(): void {
    this.cpu.endTurn(this);
  }

  withdraw(): void {
    this.cpu.withdraw(this);
  }
}

/**
 * Round robin; with an endless slice, first come, first served. Under round robin a process that asks for
 * more straight away keeps its core for the rest of its slice, so it does not matter how work is cut up.
 */
export class QueuedCpu implements Cpu {
  readonly #ready = new PriorityQueues(() => new Line<Burst>());
  /** Bursts that had no rival, and were let run past their slice to save events. */
  readonly #unsliced = new Set<Burst>();
  readonly #spare: Burst[] = [];
  readonly #meter: BusyMeter;
  #busyCores = 0;
  /** The process whose burst has just ended, while it decides what to do next. */
  #incumbent: Client | undefined;
  #incumbentSeconds = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly cores: number,
    private readonly sliceSeconds: number,
    private readonly heedsPriority: boolean,
  ) {
    this.#meter = new BusyMeter(clock);
  }

  get busySeconds(): number {
    return this.#meter.area;
  }

  use(process: Client, seconds: number): Wait {
    if (seconds === 0) return false;
    const burst = this.#spare.pop() ?? new Burst(this);
    burst.process = process;
    burst.restSeconds = seconds;
    if (process === this.#incumbent) {
      this.#incumbent = undefined;
      this.#startTurn(burst, this.#incumbentSeconds);
    } else if (this.#busyCores < this.cores) {
      this.#meter.set(++this.#busyCores);
      this.#startTurn(burst, this.sliceSeconds);
    } else {
      this.#lineOf(burst).pushPlace(burst.place);
      if (this.#unsliced.size > 0) this.#resumeSlicing();
    }
    return process.waitFor(burst, 'cpu');
  }

  endTurn(burst: Burst): void {
    burst.ticket = NO_TICKET;
    if (this.#unsliced.size > 0) this.#unsliced.delete(burst);
    if (burst.restSeconds > 0) {
      this.#lineOf(burst).pushPlace(burst.place);
      return this.#passCoreOn();
    }
    const { process } = burst;
    this.#spare.push(burst);
    const leftSeconds = this.#sliceEndSeconds(burst, burst.turnSeconds) - burst.turnSeconds;
    if (leftSeconds === Infinity || leftSeconds < TOLERANCE_SECONDS) {
      // It asks again before the core is passed on, so that its priority counts.
      process.wake();
      return this.#passCoreOn();
    }
    this.#incumbent = process;
    this.#incumbentSeconds = leftSeconds;
    process.wake();
    if (this.#incumbent !== process) return;
    this.#incumbent = undefined;
    this.#passCoreOn();
  }

  withdraw(burst: Burst): void {
    if (burst.ticket === NO_TICKET) return this.#lineOf(burst).remove(burst.place);
    this.clock.cancel(burst.ticket);
    this.#unsliced.delete(burst);
    this.#passCoreOn();
  }

  #lineOf(burst: Burst): Line<Burst> {
    return this.#ready.of(this.heedsPriority ? burst.process.priority : 0);
  }

  #passCoreOn(): void {
    const next = this.#ready.first?.shift();
    if (next) this.#startTurn(next, this.sliceSeconds);
    else this.#meter.set(--this.#busyCores);
  }

  #startTurn(burst: Burst, sliceSeconds: number): void {
    let turnSeconds = burst.restSeconds;
    if (turnSeconds > sliceSeconds + TOLERANCE_SECONDS) {
      if (this.#ready.first) turnSeconds = sliceSeconds;
      else this.#unsliced.add(burst);
    }
    burst.restSeconds -= turnSeconds;
    burst.turnStartSeconds = this.clock.nowSeconds;
    burst.turnSeconds = turnSeconds;
    burst.sliceSeconds = sliceSeconds;
    burst.ticket = this.clock.wakeAfter(turnSeconds, burst);
  }

  /** When, from the start of a turn, the slice that is current after `ranSeconds` ends. */
  #sliceEndSeconds(burst: Burst, ranSeconds: number): number {
    const overSeconds = ranSeconds - burst.sliceSeconds - TOLERANCE_SECONDS;
    if (overSeconds <= 0) return burst.sliceSeconds;
    return burst.sliceSeconds + Math.ceil(overSeconds / this.sliceSeconds) * this.sliceSeconds;
  }

  /** A rival has come: each unsliced burst now stops where its current slice would have ended. */
  #resumeSlicing(): void {
    for (const burst of this.#unsliced) {
      const ranSeconds = this.clock.nowSeconds - burst.turnStartSeconds;
      const endSeconds = this.#sliceEndSeconds(burst, ranSeconds);
      if (burst.turnSeconds - endSeconds <= TOLERANCE_SECONDS) continue;
      this.clock.cancel(burst.ticket);
      burst.restSeconds = burst.turnSeconds - endSeconds;
      burst.ticket = this.clock.wakeAfter(Math.max(0, endSeconds - ranSeconds), burst);
    }
    this.#unsliced.clear();
  }
}
