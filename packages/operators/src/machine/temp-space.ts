import type { Disk } from '@mixload/core';

/** A run of pages on one disk. */
export interface Extent {
  readonly disk: Disk;
  readonly address: number;
  readonly pages: number;
}

const ABOUT_UNIT_PAGES = 64;

/** The part of a node's disks behind its relations, handed out in extents, from each disk in turn. */
export class TempSpace {
  /** A whole number of prefetches, so that reading an extent wastes none. */
  readonly unitPages: number;
  heldPages = 0;
  /** By disk, and then by size. */
  readonly #free: Map<number, Extent[]>[];
  readonly #nextAddress: number[];
  #turn = 0;

  constructor(
    private readonly disks: readonly Disk[],
    firstAddress: number,
    pagesPerRead: number,
  ) {
    this.unitPages = Math.ceil(ABOUT_UNIT_PAGES / pagesPerRead) * pagesPerRead;
    this.#free = disks.map(() => new Map<number, Extent[]>());
    this.#nextAddress = disks.map(() => firstAddress);
  }

  allocate(leastPages: number): Extent {
    const number = this.#turn++ % this.disks.length;
    const pages = Math.ceil(leastPages / this.unitPages) * this.unitPages;
    this.heldPages += pages;
    const reused = this.#free[number]!.get(pages)?.pop();
    if (reused) return reused;
    this.#nextAddress[number]! += pages;
    return { disk: this.disks[number]!, address: this.#nextAddress[number]! - pages, pages };
  }

  free(extent: Extent): void {
    const free = this.#free[this.disks.indexOf(extent.disk)]!;
    this.heldPages -= extent.pages;
    if (!free.has(extent.pages)) free.set(extent.pages, []);
    free.get(extent.pages)!.push(extent);
  }
}
