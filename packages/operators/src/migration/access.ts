import type { Client, Steps, VirtualClock, Wait } from '@mixload/core';
import type { Withdrawable } from '@mixload/core/internal';

/** Goes through the steps of one request in its client's place. `onEnd` is called once, however it ends. */
export class Access implements Client, Withdrawable {
  #steps!: Steps;
  #request: Withdrawable | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly client: Client,
    private readonly onEnd: () => void,
  ) {}

  get priority(): number {
    return this.client.priority;
  }

  start(steps: Steps): Wait {
    this.#steps = steps;
    return this.#advance() && this.client.waitFor(this, 'disk');
  }

  sleep(seconds: number): Wait {
    if (seconds === 0) return false;
    const ticket = this.clock.wakeAfter(seconds, this);
    return this.waitFor({ withdraw: () => this.clock.cancel(ticket) });
  }

  waitFor(request: Withdrawable): Wait {
    this.#request = request;
    return true;
  }

  wake(): void {
    if (!this.#advance()) this.client.wake();
  }

  withdraw(): void {
    this.#request!.withdraw(this);
    this.onEnd();
  }

  #advance(): Wait {
    for (let step = this.#steps.next(0); !step.done; step = this.#steps.next(0)) if (step.value) return true;
    this.onEnd();
    return false;
  }
}
