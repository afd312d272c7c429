import { VirtualClock } from '@mixload/core';

const MAX_SLEEP_MS = 100;

/**
 * Makes a virtual clock follow real time. Arrivals are drawn on it, so they are the very ones that a simulation
 * meets, and a timer that fires late does not delay all that follow.
 */
export class PacedClock {
  readonly virtual = new VirtualClock();
  readonly #startMs = performance.now();
  #timer: NodeJS.Timeout | undefined;
  #immediate: NodeJS.Immediate | undefined;
  #isStopped = false;

  constructor(
    private readonly endSeconds: number,
    private readonly onTick: () => void,
  ) {}

  get nowSeconds(): number {
    return (performance.now() - this.#startMs) / 1000;
  }

  /** Calls `work` at the present time. What it schedules waits a turn, so that work which fails at once cannot starve I/O. */
  atPresent(work: () => void): void {
    if (this.#isStopped) return;
    this.#catchUp();
    work();
    this.#immediate ??= setImmediate(this.#tick);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#timer);
    clearImmediate(this.#immediate);
  }

  #catchUp(): void {
    this.virtual.run(Math.min(this.nowSeconds, this.endSeconds));
  }

  readonly #tick = () => {
    clearTimeout(this.#timer);
    clearImmediate(this.#immediate);
    this.#immediate = undefined;
    this.#catchUp();
    this.onTick();
    if (this.#isStopped) return;
    const dueMs = 1000 * (Math.min(this.virtual.nextSeconds, this.endSeconds) - this.nowSeconds);
    this.#timer = setTimeout(this.#tick, Math.max(1, Math.min(MAX_SLEEP_MS, Math.ceil(dueMs))));
  };
}
