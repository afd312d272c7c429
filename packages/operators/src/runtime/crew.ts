import type { Cpu, Client, Process, Wait } from '@mixload/core';
import { Line, type Withdrawable } from '@mixload/core/internal';

interface Burst {
  readonly process: Process;
  readonly seconds: number;
}

/** To the CPU it is the same client from one share to the next, and so it keeps its slice. */
class Worker implements Client {
  priority = 0;
  /** Whose share it has. */
  owner: Process | undefined;
  request: Withdrawable | undefined;

  constructor(private readonly onEnd: (worker: Worker) => void) {}

  waitFor(request: Withdrawable): Wait {
    this.request = request;
    return true;
  }

  wake(): void {
    this.owner = this.request = undefined;
    this.onEnd(this);
  }
}

/**
 * A stage's workers on one node. Each would run the whole pipeline on its own pages, so each burst of any of its
 * operators is cut into a share for each. A free worker takes the next share, and does not wait for one that has
 * no core: the operator goes on as soon as its burst has none left to take.
 */
export class Crew implements Withdrawable {
  readonly #bursts = new Line<Burst>();
  readonly #all: Worker[] = [];
  /** The last to have ended a share is the first to get another. */
  readonly #free: Worker[] = [];
  #settling: Process[] = [];
  /** Of the first burst. */
  #sharesLeft = 0;
  #shareSeconds = 0;
  #size = 0;

  constructor(
    private readonly cpu: Cpu,
    private readonly workers: () => number,
  ) {}

  use(process: Process, seconds: number): Wait {
    if (seconds === 0) return false;
    this.#bursts.push({ process, seconds });
    if (this.#bursts.size === 1) this.#startFirst();
    return process.waitFor(this, 'cpu', seconds);
  }

  /** Waits for the shares that the process has gone on ahead of. */
  settle(process: Process): Wait {
    if (!this.#worksFor(process)) return false;
    this.#settling.push(process);
    return process.waitFor(this, 'cpu');
  }

  /** A stage is cancelled as a whole. */
  withdraw(): void {
    while (this.#bursts.shift());
    this.#settling = [];
    this.#sharesLeft = 0;
    this.#free.length = 0;
    for (const worker of this.#all.splice(0)) worker.request?.withdraw(worker);
  }

  get #hasRoom(): boolean {
    return this.#all.length - this.#free.length < this.#size;
  }

  #worksFor(process: Process): boolean {
    return this.#all.some((worker) => worker.owner === process);
  }

  #startFirst(): void {
    this.#sharesLeft = this.#size = this.workers();
    this.#shareSeconds = this.#bursts.first!.seconds / this.#size;
    this.#handOut();
  }

  #handOut(): void {
    while (this.#sharesLeft > 0 && this.#hasRoom) {
      const worker = this.#free.pop() ?? this.#hire();
      worker.owner = this.#bursts.first!.process;
      worker.priority = worker.owner.priority;
      this.#sharesLeft--;
      this.cpu.use(worker, this.#shareSeconds);
    }
  }

  #hire(): Worker {
    const worker = new Worker(this.#onEnd);
    this.#all.push(worker);
    return worker;
  }

  /** One that wakes may end or cancel the stage, so the rest are looked at afresh. */
  #wakeSettled(): void {
    for (let at; (at = this.#settling.findIndex((each) => !this.#worksFor(each))) >= 0;)
      this.#settling.splice(at, 1)[0]!.wake();
  }

  readonly #onEnd = (worker: Worker): void => {
    this.#free.push(worker);
    if (this.#sharesLeft > 0) this.#handOut();
    else if (this.#bursts.size > 0) {
      const { process } = this.#bursts.shift()!;
      if (this.#bursts.size > 0) this.#startFirst();
      process.wake();
    }
    this.#wakeSettled();
  };
}
