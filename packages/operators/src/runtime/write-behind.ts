import type { Disk, Client, Process, Wait } from '@mixload/core';
import type { DiskStream } from '@mixload/core/internal';
import type { Withdrawable } from '@mixload/core/internal';

/** Waits at the disks in a writer's place, so that the writer can go on while a few pages are on their way. */
export class WriteBehind implements Client, Withdrawable, DiskStream {
  readonly isWrite = true;
  readonly isNew = false;
  readonly isAhead = false;
  readonly accessPages = 1;
  readonly overlapSeconds = 0;
  jumpPages = 0;
  #underWay = 0;
  /** The writer sleeps until no more than this many are under way; -1 while it is awake. */
  #wakeAt = -1;

  constructor(
    private readonly writer: Process,
    private readonly mostPages: number,
  ) {}

  get priority(): number {
    return this.writer.priority;
  }

  /** One access. */
  add(disk: Disk, address: number, pages: number): Wait {
    this.start(disk, address, pages);
    return this.keepUp();
  }

  /** One access, which the writer waits for at its next `keepUp`. */
  start(disk: Disk, address: number, pages: number): void {
    this.#underWay++;
    disk.write(this, address, pages);
  }

  keepUp(): Wait {
    return this.#waitUntil(this.mostPages);
  }

  /** An access for each page. */
  addStep(disk: Disk, address: number, pages: number, jumpPages: number): Wait {
    if (pages === 1) return this.add(disk, address, pages);
    this.#underWay++;
    this.jumpPages = jumpPages;
    disk.transfer(this, address, pages, this);
    return this.keepUp();
  }

  drain(): Wait {
    return this.#waitUntil(0);
  }

  waitFor(): Wait {
    return true;
  }

  wake(): void {
    if (--this.#underWay > this.#wakeAt) return;
    this.#wakeAt = -1;
    this.writer.wake();
  }

  /** Writes that a cancelled query has handed to the disk are still carried out. */
  withdraw(): void {
    this.#wakeAt = -1;
  }

  #waitUntil(pages: number): Wait {
    if (this.#underWay <= pages) return false;
    this.#wakeAt = pages;
    return this.writer.waitFor(this, 'disk');
  }
}
