import type { Client, Wait } from '@mixload/core';
import { PagedFile, type Withdrawable } from '@mixload/core/internal';
import type { Fragment } from '../machine/layout.js';
import type { Task } from '../runtime/task.js';
import type { ReadStream } from './read-stream.js';

/** A fragment as the buffer pool sees it at a coarse grain. A block counts as cached whole, once any of it is read. */
export class Blocks extends PagedFile {
  /** The step that is being fetched. */
  #step: { task: Task; first: number; pages: number; stream: ReadStream } | undefined;

  constructor(
    private readonly fragment: Fragment,
    readonly blockPages: number,
  ) {
    super(blockPages, Math.round(fragment.residentPages / blockPages));
  }

  /** Waits for pages that lie in one block. */
  fetch(task: Task, first: number, pages: number, stream: ReadStream): Wait {
    this.#step = { task, first, pages, stream };
    const wait = task.node.pool.fetch(task.process, this, Math.floor(first / this.blockPages), 'hate');
    this.#step = undefined;
    return wait;
  }

  read(client: Client): Wait {
    const { task, first, pages, stream } = this.#step!;
    const { disks, runPages } = this.fragment;
    task.usage.pagesRead += pages;
    task.charge(pages * task.costs.startIo);
    stream.begin(runPages / Math.ceil(runPages / task.node.accessPages));

    const count = Math.min(disks.length, Math.ceil(pages / runPages));
    const startPiece = (piece: number, waiter: Client) => {
      const page = first + piece * runPages;
      return this.fragment
        .diskOf(page)
        .transfer(waiter, this.fragment.addressOf(page), pages / count, stream);
    };
    if (count === 1) return startPiece(0, client);
    const atOnce = Math.min(count, Math.ceil((1 + task.query.cluster.readAheadPages) / runPages));
    stream.overlapSeconds *= atOnce / count;
    return new Pieces(client, count, startPiece).start(atOnce);
  }
}

/** A striped step's shares of its disks, a few at a time. Those that have begun are carried out, come what may. */
class Pieces implements Client, Withdrawable {
  #begun = 0;
  #ended = 0;
  #isWithdrawn = false;

  constructor(
    private readonly client: Client,
    private readonly count: number,
    private readonly startPiece: (piece: number, waiter: Client) => Wait,
  ) {}

  get priority(): number {
    return this.client.priority;
  }

  start(atOnce: number): Wait {
    while (this.#begun < atOnce) this.startPiece(this.#begun++, this);
    return this.client.waitFor(this);
  }

  waitFor(): Wait {
    return true;
  }

  wake(): void {
    if (this.#isWithdrawn) return;
    if (this.#begun < this.count) this.startPiece(this.#begun++, this);
    if (++this.#ended === this.count) this.client.wake();
  }

  withdraw(): void {
    this.#isWithdrawn = true;
  }
}
