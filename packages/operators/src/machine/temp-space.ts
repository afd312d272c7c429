import type { Disk } from '@mixload/core';

/** A run of pages on one disk. */
export interface Extent {
  readonly disk: Disk;
  readonly address: number;
}

const ABOUT_EXTENT_PAGES = 64;

/** The part of a node's disks behind its relations, handed out in extents, from each disk in turn. */
export class TempSpace {
  /** A whole number of prefetches, so that reading an extent wastes none. */
  readonly extentPages: number;
  readonly #free: Extent[][];
  readonly #nextAddress: number[];
  #turn = 0;
  #heldExtents = 0;

  constructor(
    private readonly disks: readonly Disk[],
    firstAddress: number,
    pagesPerRead: number,
  ) {
    this.extentPages = Math.ceil(ABOUT_EXTENT_PAGES / pagesPerRead) * pagesPerRead;
    this.#free = disks.map(() => []);
    this.#nextAddress = disks.map(() => firstAddress);
  }

  get heldPages(): number {
    return this.#heldExtents * this.extentPages;
  }

  allocate(): Extent {
    const number = this.#turn++ % this.disks.length;
    this.#heldExtents++;
    const reused = this.#free[number]!.pop();
    if (reused) return reused;
    this.#nextAddress[number]! += this.extentPages;
    return { disk: this.disks[number]!, address: this.#nextAddress[number]! - this.extentPages };
  }

  free(extent: Extent): void {
    this.#heldExtents--;
    this.#free[this.disks.indexOf(extent.disk)]!.push(extent);
  }
}
