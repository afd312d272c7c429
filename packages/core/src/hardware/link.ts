import { Line } from '../kernel/line.js';
import type { Sleeper, VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';

export interface Passenger {
  /** Whether it is to be dropped when its turn comes. */
  readonly isAbandoned: boolean;
  /** Its turn has come. Returns how long it holds the link. */
  board(): number;
}

/** A part of a network that carries one message at a time, first come, first served. */
export class Link implements Sleeper {
  readonly #waiting = new Line<Passenger>();
  readonly #meter: BusyMeter;
  #isBusy = false;

  constructor(private readonly clock: VirtualClock) {
    this.#meter = new BusyMeter(clock);
  }

  get busySeconds(): number {
    return this.#meter.area;
  }

  enter(passenger: Passenger): void {
    this.#waiting.push(passenger);
    if (!this.#isBusy) this.wake();
  }

  wake(): void {
    while (this.#waiting.first?.isAbandoned) this.#waiting.shift();
    const next = this.#waiting.shift();
    this.#isBusy = next !== undefined;
    this.#meter.set(next ? 1 : 0);
    if (next) this.clock.wakeAfter(next.board(), this);
  }
}
