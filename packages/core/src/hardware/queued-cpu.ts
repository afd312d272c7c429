import { Line, Place } from '../kernel/line.js';
import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import { NO_TICKET, type Sleeper, type VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import type { Cpu } from './cpu.js';
import { PriorityQueues } from './priority-queues.js';
import { sharedSpares } from './spares.js';

/** A rest shorter than this is rounding error, and not worth another turn. */
const TOLERANCE_SECONDS = 1e-11;

class Burst implements Sleeper, Withdrawable {
  readonly place: Place<Burst> = new Place(this);
  process!: Client;
  /** NO_TICKET while it waits for a core. */
  ticket = NO_TICKET;
  /** What is left after the turn in hand, or all that is left while it waits. */
  restSeconds = 0;
  wholeSeconds = 0;
  turnStartSeconds = 0;
  turnSeconds = 0;
  /** What was left of its slice when the turn began. */
  sliceSeconds = 0;

  constructor(public cpu: QueuedCpu) {}

  wake(): void {
    this.cpu.endTurn(this);
  }

  withdraw(): void {
    this.cpu.withdraw(this);
  }

  secondsLeft(): number {
    return this.cpu.secondsLeft(this);
  }
}

const sparesOf = sharedSpares<Burst>();

/** In a longer line, finding the shortest burst would cost more than it saves. */
const MAX_BURSTS_SEEN = 64;

/** A turn as long as the shortest burst that waits, which under round robin would let as much go by. */
function stretched(restSeconds: number, sliceSeconds: number, line: Line<Burst>): number {
  let shortestSeconds = line.size > MAX_BURSTS_SEEN ? 0 : restSeconds;
  for (let place = line.head; place && shortestSeconds > sliceSeconds; place = place.next)
    shortestSeconds = Math.min(shortestSeconds, place.value.wholeSeconds);
  return Math.max(sliceSeconds, shortestSeconds);
}

/**
 * Round robin; with an endless slice, first come, first served. Under round robin a process that asks for
 * more straight away keeps its core for the rest of its slice, so it does not matter how work is cut up.
 */
export class QueuedCpu implements Cpu {
  readonly #ready = new PriorityQueues(() => new Line<Burst>());
  /** Bursts that had no rival, or only long ones, and were let run past their slice to save events. */
  readonly #unsliced: Burst[] = [];
  readonly #spare: Burst[];
  #waiting = 0;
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
    private readonly stretchesSlices: boolean,
    private readonly switchSeconds: number,
  ) {
    this.#meter = new BusyMeter(clock);
    this.#spare = sparesOf(clock);
  }

  get busySeconds(): number {
    return this.#meter.area;
  }

  use(process: Client, seconds: number): Wait {
    if (seconds === 0) return false;
    const burst = this.#spare.pop() ?? new Burst(this);
    burst.cpu = this;
    burst.process = process;
    burst.restSeconds = burst.wholeSeconds = seconds;
    if (process === this.#incumbent) {
      this.#incumbent = undefined;
      this.#startTurn(burst, this.#incumbentSeconds);
    } else if (this.#busyCores < this.cores) {
      this.#meter.set(++this.#busyCores);
      this.#startTurn(burst, this.sliceSeconds);
    } else {
      this.#enqueue(burst);
      if (this.#unsliced.length > 0)
        this.#resumeSlicing(this.stretchesSlices && !this.heedsPriority ? seconds : 0);
    }
    return process.waitFor(burst, 'cpu', seconds);
  }

  endTurn(burst: Burst): void {
    burst.ticket = NO_TICKET;
    if (this.#unsliced.length > 0) this.#forget(burst);
    if (burst.restSeconds > 0) {
      this.#enqueue(burst);
      return this.#passCoreOn();
    }
    const { process } = burst;
    this.#spare.push(burst);
    const leftSeconds = this.#sliceEndSeconds(burst, burst.turnSeconds) - burst.turnSeconds;
    const wasStretched = this.stretchesSlices && burst.turnSeconds > this.sliceSeconds;
    if (leftSeconds === Infinity || leftSeconds < TOLERANCE_SECONDS || wasStretched) {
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
    if (burst.ticket === NO_TICKET) {
      this.#waiting--;
      return this.#lineOf(burst).remove(burst.place);
    }
    this.clock.cancel(burst.ticket);
    this.#forget(burst);
    this.#passCoreOn();
  }

  secondsLeft({ ticket, restSeconds, turnStartSeconds, turnSeconds }: Burst): number {
    return restSeconds + (ticket === NO_TICKET ? 0 : turnStartSeconds + turnSeconds - this.clock.nowSeconds);
  }

  #lineOf(burst: Burst): Line<Burst> {
    return this.#ready.of(this.heedsPriority ? burst.process.priority : 0);
  }

  #passCoreOn(): void {
    if (this.#waiting === 0) return this.#meter.set(--this.#busyCores);
    this.#waiting--;
    const burst = this.#ready.first!.shift()!;
    burst.restSeconds += this.switchSeconds;
    this.#startTurn(burst, this.sliceSeconds + this.switchSeconds);
  }

  #enqueue(burst: Burst): void {
    this.#waiting++;
    this.#lineOf(burst).pushPlace(burst.place);
  }

  #startTurn(burst: Burst, sliceSeconds: number): void {
    let turnSeconds = burst.restSeconds;
    if (turnSeconds > sliceSeconds + TOLERANCE_SECONDS) {
      const line = this.#ready.first;
      if (line)
        turnSeconds = this.stretchesSlices ? stretched(turnSeconds, sliceSeconds, line) : sliceSeconds;
      if (turnSeconds > sliceSeconds) this.#unsliced.push(burst);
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

  /** A rival has come: each unsliced burst that has longer to go than `rivalSeconds` stops at the end of its slice. */
  #resumeSlicing(rivalSeconds: number): void {
    let kept = 0;
    for (const burst of this.#unsliced) {
      const ranSeconds = this.clock.nowSeconds - burst.turnStartSeconds;
      if (burst.turnSeconds - ranSeconds < rivalSeconds) {
        this.#unsliced[kept++] = burst;
        continue;
      }
      const endSeconds = this.#sliceEndSeconds(burst, ranSeconds);
      if (burst.turnSeconds - endSeconds <= TOLERANCE_SECONDS) continue;
      this.clock.cancel(burst.ticket);
      burst.restSeconds += burst.turnSeconds - endSeconds;
      burst.turnSeconds = endSeconds;
      burst.ticket = this.clock.wakeAfter(Math.max(0, endSeconds - ranSeconds), burst);
    }
    while (this.#unsliced.length > kept) this.#unsliced.pop();
  }

  #forget(burst: Burst): void {
    const at = this.#unsliced.indexOf(burst);
    if (at < 0) return;
    this.#unsliced.copyWithin(at, at + 1);
    this.#unsliced.pop();
  }
}
