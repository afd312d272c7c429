import type { Client, Cpu, Steps, Wait } from '@mixload/core';
import type { Withdrawable } from '@mixload/core/internal';
import type { Task } from './task.js';

/** Waits in a device's queue in a task's place, so that the task can go on. */
class Request implements Client, Withdrawable {
  readonly priority = 0;
  isAwaited = false;
  /** Until it has been served. */
  service: Withdrawable | undefined;

  constructor(private readonly task: Task) {}

  waitFor(service: Withdrawable): Wait {
    this.service = service;
    return true;
  }

  wake(): void {
    this.service = undefined;
    if (!this.isAwaited) return;
    this.isAwaited = false;
    this.task.process.wake();
  }

  withdraw(): void {
    this.isAwaited = false;
    this.service?.withdraw(this);
  }
}

/** One task's access to a kind of device on its node. All tasks there share one queue, first come, first served. */
export class Device {
  readonly #queue: Cpu;
  readonly #request: Request;

  /** @internal */
  constructor(
    private readonly task: Task,
    private readonly name: string,
  ) {
    const queue = task.node.devices.get(name);
    if (!queue) throw new Error(`node ${task.node.id} has no "${name}" among its devices`);
    this.#queue = queue;
    this.#request = new Request(task);
  }

  /** Hands it so much work, and goes on. A task has one request under way, so it first waits for any earlier one. */
  *start(seconds: number): Steps {
    if (!(seconds >= 0 && seconds < Infinity))
      throw new RangeError(`device "${this.name}" was asked for ${seconds} seconds; expected 0 or more`);
    yield* this.finish();
    this.task.count(`${this.name}Seconds`, seconds);
    this.#queue.use(this.#request, seconds);
  }

  /** Waits until the work that this task has handed it is done. */
  *finish(): Steps {
    yield this.task.pay();
    if (!this.#request.service) return;
    this.#request.isAwaited = true;
    yield this.task.process.waitFor(this.#request, 'stall');
  }

  /** Hands it so much work, and waits for that. */
  *use(seconds: number): Steps {
    yield* this.start(seconds);
    yield* this.finish();
  }
}
