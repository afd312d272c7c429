import TinyQueue from 'tinyqueue';
import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import { NO_TICKET, type Sleeper, type VirtualClock } from '../kernel/virtual-clock.js';
import { BusyMeter } from './busy-meter.js';
import type { Cpu } from './cpu.js';

interface Burst {
  readonly process: Client;
  /** It ends when every burst present has had this much service since the CPU was last idle. */
  readonly endsAt: number;
  readonly order: number;
}

const byEnd = (a: Burst, b: Burst) => a.endsAt - b.endsAt || a.order - b.order;

/** Processor sharing: all bursts run at once, each at the same speed, and none faster than one core. */
export class SharedCpu implements Cpu, Sleeper, Withdrawable {
  readonly #present = new Map<Client, Burst>();
  /** May still hold withdrawn bursts. */
  #byEnd = new TinyQueue<Burst>([], byEnd);
  readonly #meter: BusyMeter;
  #servedSeconds = 0;
  #asOfSeconds = 0;
  #nextOrder = 0;
  #ticket = NO_TICKET;

  constructor(
    private readonly clock: VirtualClock,
    private readonly cores: number,
  ) {
    this.#meter = new BusyMeter(clock);
  }

  get busySeconds(): number {
    return this.#meter.area;
  }

  use(process: Client, seconds: number): Wait {
    if (seconds === 0) return false;
    this.#catchUp();
    const burst = { process, endsAt: this.#servedSeconds + seconds, order: this.#nextOrder++ };
    this.#present.set(process, burst);
    this.#byEnd.push(burst);
    this.#awaitNextEnd();
    return process.waitFor(this, 'cpu', seconds);
  }

  wake(): void {
    this.#ticket = NO_TICKET;
    const { process } = this.#byEnd.pop()!;
    this.withdraw(process);
    process.wake();
  }

  withdraw(process: Client): void {
    this.#catchUp();
    this.#present.delete(process);
    if (this.#byEnd.length > 2 * this.#present.size + 16) {
      this.#byEnd = new TinyQueue([...this.#present.values()], byEnd);
    }
    this.#awaitNextEnd();
  }

  secondsLeft(process: Client): number {
    const passedSeconds = this.clock.nowSeconds - this.#asOfSeconds;
    return this.#present.get(process)!.endsAt - this.#servedSeconds - passedSeconds * this.#speed;
  }

  get #speed(): number {
    return Math.min(1, this.cores / this.#present.size);
  }

  #catchUp(): void {
    const passedSeconds = this.clock.nowSeconds - this.#asOfSeconds;
    this.#servedSeconds = this.#present.size > 0 ? this.#servedSeconds + passedSeconds * this.#speed : 0;
    this.#asOfSeconds = this.clock.nowSeconds;
  }

  #awaitNextEnd(): void {
    this.#meter.set(Math.min(this.cores, this.#present.size));
    this.clock.cancel(this.#ticket);
    this.#ticket = NO_TICKET;
    for (let next; (next = this.#byEnd.peek()); this.#byEnd.pop()) {
      if (this.#present.get(next.process) !== next) continue;
      this.#ticket = this.clock.wakeAfter(Math.max(0, next.endsAt - this.#servedSeconds) / this.#speed, this);
      return;
    }
  }
}
