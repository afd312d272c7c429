import type { Process, Wait } from '@mixload/core';
import { Line, type Errand, type Withdrawable } from '@mixload/core/internal';
import type { Node } from '../machine/node.js';
import type { RowSource, Task } from './task.js';

// Messages lie field by field in one array of numbers, since millions pass through.
const [ROWS, PAGES, INSTRUCTIONS, ARRIVES, ENDS, FIELDS] = [0, 1, 2, 3, 4, 5];

/** The message buffer of one operator instance. A sender takes credit for its pages first, or stalls. */
export class Inbox implements RowSource, Errand, Withdrawable {
  readonly #messages: number[] = [];
  #start = 0;
  #end = 0;
  readonly #stalled = new Line<{ process: Process; pages: number }>();
  #reader!: Task;
  #readerState: 'busy' | 'idle' | 'expecting' = 'busy';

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
    return process.waitFor(this, 'stall');
  }

  /**
   * Keeps it open for a message that is on its way, which an end mark could overtake. That message then closes one
   * more sender.
   */
  expect(): void {
    this.openSenders++;
  }

  /** `instructions` is what receiving the message costs, and `ends` how many senders it closes. */
  post(rows: number, pages: number, instructions: number, wireSeconds: number, ends: number): void {
    const messages = this.#messages;
    if (this.#start > this.#end - this.#start) {
      messages.copyWithin(0, this.#start, this.#end);
      this.#end -= this.#start;
      this.#start = 0;
    }
    const at = this.#end;
    this.#end += FIELDS;
    messages[at + ROWS] = rows;
    messages[at + PAGES] = pages;
    messages[at + INSTRUCTIONS] = instructions;
    messages[at + ARRIVES] = this.node.clock.nowSeconds + wireSeconds;
    messages[at + ENDS] = ends;
    if (this.#readerState !== 'idle') return;
    this.#readerState = 'expecting';
    this.#reader.process.sleep(wireSeconds);
  }

  /** Whether a message with rows has come, behind none that is still on its way. */
  get hasRows(): boolean {
    const messages = this.#messages;
    const { nowSeconds } = this.node.clock;
    for (let at = this.#start; at < this.#end && messages[at + ARRIVES]! <= nowSeconds; at += FIELDS)
      if (messages[at + ROWS]! > 0) return true;
    return false;
  }

  read(task: Task): Wait {
    this.#reader = task;
    return task.process.runErrand(this);
  }

  advance(): Wait {
    const task = this.#reader;
    const { process } = task;
    const messages = this.#messages;
    process.result = 0;
    while (this.openSenders > 0 && process.result === 0) {
      if (task.pay()) return true;
      if (this.#start === this.#end) {
        this.#start = this.#end = 0;
        this.#readerState = 'idle';
        return process.waitFor(this);
      }
      const at = this.#start;
      const earlySeconds = messages[at + ARRIVES]! - process.clock.nowSeconds;
      if (earlySeconds > 0 && this.#readerState !== 'expecting') {
        this.#readerState = 'expecting';
        return process.sleep(earlySeconds);
      }
      this.#readerState = 'busy';
      this.#start += FIELDS;
      this.#returnCredit(messages[at + PAGES]!);
      this.openSenders -= messages[at + ENDS]!;
      task.charge(messages[at + INSTRUCTIONS]!);
      process.result = messages[at + ROWS]!;
    }
    return false;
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
