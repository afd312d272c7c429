import { Line, type Place } from '../kernel/line.js';
import type { Process, Wait, Withdrawable } from '../kernel/process.js';
import { NO_TICKET, type Sleeper, type VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import type { Cpu } from './cpu.js';

/** A rest shorter than this share of a slice is rounding error, and not worth another turn. */
const SLICE_TOLERANCE = 1e-9;

class Burst implements Sleeper, Withdrawable {
  place: Place<Burst> | undefined;
  ticket = NO_TICKET;
  turnStartSeconds = 0;

  constructor(
    private readonly cpu: QueuedCpu,
    readonly process: Process,
    /** What is left after the turn in hand, or all that is left while it waits. */
    public restSeconds: number,
  ) {}

  wake(): void {
    this.cpu.endTurn(this);
  }

  withdraw(): void {
    this.cpu.withdraw(this);
  }
}

/** Round robin. With an endless slice, that is first come, first served. */
export class QueuedCpu implements Cpu {
  readonly #ready = new Line<Burst>();
  /** Bursts that had no rival, and were let run past their slice to save events; by their length. */
  readonly #unsliced = new Map<Burst, number>();
  readonly #meter: BusyMeter;
  #busyCores = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly cores: number,
    private readonly sliceSeconds: number,
  ) {
    this.#meter = new BusyMeter(clock);
  }

  get busySeconds(): number {
    return this.#meter.area;
  }

  use(process: Process, seconds: number): Wait {
    if (seconds === 0) return false;
    const burst = new Burst(this, process, seconds);
    if (this.#busyCores < this.cores) {
      this.#meter.set(++this.#busyCores);
      this.#startTurn(burst);
    } else {
      burst.place = this.#ready.push(burst);
      if (this.#unsliced.size > 0) this.#resumeSlicing();
    }
    return process.waitFor(burst);
  }

  endTurn(burst: Burst): void {
    burst.ticket = NO_TICKET;
    if (burst.restSeconds > 0) burst.place = this.#ready.push(burst);
    const done = burst.restSeconds === 0;
    this.#passCoreOn(burst);
    if (done) burst.process.wake();
  }

  withdraw(burst: Burst): void {
    if (burst.place) return this.#ready.remove(burst.place);
    this.clock.cancel(burst.ticket);
    this.#passCoreOn(burst);
  }

  #passCoreOn(from: Burst): void {
    if (this.#unsliced.size > 0) this.#unsliced.delete(from);
    const next = this.#ready.shift();
    if (next) this.#startTurn(next);
    else this.#meter.set(--this.#busyCores);
  }

  #startTurn(burst: Burst): void {
    let turnSeconds = burst.restSeconds;
    if (turnSeconds > this.sliceSeconds * (1 + SLICE_TOLERANCE)) {
      if (this.#ready.size > 0) turnSeconds = this.sliceSeconds;
      else this.#unsliced.set(burst, turnSeconds);
    }
    burst.place = undefined;
    burst.restSeconds -= turnSeconds;
    burst.turnStartSeconds = this.clock.nowSeconds;
    burst.ticket = this.clock.wakeAfter(turnSeconds, burst);
  }

  /** A rival has come: each unsliced burst now stops where its current slice would have ended. */
  #resumeSlicing(): void {
    for (const [burst, lengthSeconds] of this.#unsliced) {
      const ranSeconds = this.clock.nowSeconds - burst.turnStartSeconds;
      const slices = Math.max(1, Math.ceil(ranSeconds / this.sliceSeconds - SLICE_TOLERANCE));
      const restSeconds = lengthSeconds - slices * this.sliceSeconds;
      if (restSeconds <= this.sliceSeconds * SLICE_TOLERANCE) continue;
      this.clock.cancel(burst.ticket);
      burst.restSeconds = restSeconds;
      burst.ticket = this.clock.wakeAfter(Math.max(0, slices * this.sliceSeconds - ranSeconds), burst);
    }
    this.#unsliced.clear();
  }
}
