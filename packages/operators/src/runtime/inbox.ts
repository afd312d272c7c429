import { Line, type Process, type Steps, type Wait, type Withdrawable } from '@mixload/core';
import type { Node } from '../machine/node.js';
import type { RowSource, Task } from './task.js';

export interface Message {
  readonly rows: number;
  /** The buffer space that it takes. */
  readonly pages: number;
  /** What receiving it costs. */
  readonly instructions: number;
  readonly arrivesSeconds: number;
  /** Whether it is its sender's last. */
  readonly isLast: boolean;
}

/** The message buffer of one operator instance. A sender takes credit for its pages first, or stalls. */
export class Inbox implements RowSource, Withdrawable {
  readonly #messages = new Line<Message>();
  readonly #stalled = new Line<{ process: Process; pages: number }>();
  #idleReader: Process | undefined;

  constructor(
    readonly node: Node,
    private openSenders: number,
    private creditPages: number,
  ) {}

  /** A message larger than the whole buffer goes into debt, rather than waiting for ever. */
  takeCredit(process: Process, pages: number): Wait {
    if (this.creditPages > 0) {
      this.creditPages -= pages;
      return false;
    }
    this.#stalled.push({ process, pages });
    return process.waitFor(this);
  }

  post(message: Message): void {
    this.#messages.push(message);
    const reader = this.#idleReader;
    this.#idleReader = undefined;
    reader?.sleep(Math.max(0, message.arrivesSeconds - reader.clock.nowSeconds));
  }

  *read(task: Task): Steps<number> {
    const { process } = task;
    while (this.openSenders > 0) {
      yield task.pay();
      const next = this.#messages.first;
      if (!next) {
        this.#idleReader = process;
        yield process.waitFor(this);
      } else if (next.arrivesSeconds > process.clock.nowSeconds) {
        yield process.sleep(next.arrivesSeconds - process.clock.nowSeconds);
      }
      const { rows, pages, instructions, isLast } = this.#messages.shift()!;
      this.#returnCredit(pages);
      task.charge(instructions);
      if (isLast) this.openSenders--;
      if (rows > 0) return rows;
    }
    return 0;
  }

  /** A stage is cancelled as a whole, so nobody is left to tell. */
  withdraw(): void {}

  #returnCredit(pages: number): void {
    this.creditPages += pages;
    while (this.creditPages > 0 && this.#stalled.size > 0) {
      const sender = this.#stalled.shift()!;
      this.creditPages -= sender.pages;
      sender.process.sleep(0);
    }
  }
}
