import type { Cpu, Client, Process, Wait } from '@mixload/core';
import { Line, type Withdrawable } from '@mixload/core/internal';

/** One worker's part of a burst. */
class Part implements Client {
  request: Withdrawable | undefined;

  constructor(
    readonly priority: number,
    private readonly onEnd: () => void,
  ) {}

  waitFor(request: Withdrawable): Wait {
    this.request = request;
    return true;
  }

  wake(): void {
    this.request = undefined;
    this.onEnd();
  }
}

/**
 * A stage's workers on one node. Each would run the whole pipeline on its own pages, so together they give
 * each burst of any of its operators all their cores, one burst at a time.
 */
export class Crew implements Withdrawable {
  readonly #waiting = new Line<{ process: Process; seconds: number }>();
  #parts: Part[] = [];

  constructor(
    private readonly cpu: Cpu,
    private readonly workers: () => number,
  ) {}

  use(process: Process, seconds: number): Wait {
    if (seconds === 0) return false;
    this.#waiting.push({ process, seconds });
    if (this.#waiting.size === 1) this.#startFirst();
    return process.waitFor(this, 'cpu', seconds);
  }

  /** A stage is cancelled as a whole. */
  withdraw(): void {
    while (this.#waiting.shift());
    for (const part of this.#parts.splice(0)) part.request?.withdraw(part);
  }

  #startFirst(): void {
    const { process, seconds } = this.#waiting.first!;
    let left = this.workers();
    const onEnd = () => {
      if (--left > 0) return;
      this.#waiting.shift();
      if (this.#waiting.size > 0) this.#startFirst();
      process.wake();
    };
    this.#parts = Array.from({ length: left }, () => new Part(process.priority, onEnd));
    for (const part of this.#parts) this.cpu.use(part, seconds / this.#parts.length);
  }
}
