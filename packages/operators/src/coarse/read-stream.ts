import type { VirtualClock } from '@mixload/core';
import type { DiskStream } from '@mixload/core/internal';

/** A sequential reader's steps. What it did between the last two shows how much reading it can overlap. */
export class ReadStream implements DiskStream {
  readonly isWrite = false;
  readonly jumpPages = 0;
  isNew = true;
  accessPages = 1;
  overlapSeconds = 0;
  #servedSeconds: number | undefined;

  /** `isAhead` says whether it keeps pages on their way as it works. */
  constructor(
    private readonly clock: VirtualClock,
    readonly isAhead: boolean,
  ) {}

  /** Call before each step's read. */
  begin(accessPages: number): void {
    const { nowSeconds } = this.clock;
    this.isNew = this.#servedSeconds === undefined;
    this.accessPages = accessPages;
    // Otherwise it asks for no more until it has worked on an access's last page.
    const share = this.isAhead ? 1 : 1 - 1 / accessPages;
    this.overlapSeconds = share * (nowSeconds - (this.#servedSeconds ?? nowSeconds));
  }

  /** Call once the pages are there. */
  end(): void {
    this.#servedSeconds = this.clock.nowSeconds;
  }
}
