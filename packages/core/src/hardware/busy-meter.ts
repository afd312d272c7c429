import type { VirtualClock } from '../kernel/virtual-clock.js';

/** Integrates a level, such as the number of busy cores, over virtual time. */
export class BusyMeter {
  #level = 0;
  #sinceSeconds = 0;
  #area = 0;

  constructor(private readonly clock: VirtualClock) {}

  set(level: number): void {
    this.#area = this.area;
    this.#sinceSeconds = this.clock.nowSeconds;
    this.#level = level;
  }

  /** Level × seconds, up to now. */
  get area(): number {
    return this.#area + this.#level * (this.clock.nowSeconds - this.#sinceSeconds);
  }
}
