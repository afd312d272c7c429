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
  readonly #nextAddress = new Map<Disk, number>();
  #turn = 0;

  constructor(
    readonly disks: readonly Disk[],
    private readonly firstAddress: number,
    pagesPerRead: number,
  ) {
    this.unitPages = Math.ceil(ABOUT_UNIT_PAGES / pagesPerRead) * pagesPerRead;
    this.#free = disks.map(() => new Map<number, Extent[]>());
  }

  allocate(leastPages: number): Extent {
    const number = this.#turn++ % this.disks.length;
    const pages = Math.ceil(leastPages / this.unitPages) * this.unitPages;
    this.heldPages += pages;
    const reused = this.#free[number]!.get(pages)?.pop();
    if (reused) return reused;
    const disk = this.disks[number]!;
    return { disk, address: this.claim(disk, pages), pages };
  }

  /** The address of pages that nothing has used yet, on any of the node's disks. */
  claim(disk: Disk, pages: number): number {
    const address = this.#nextAddress.get(disk) ?? this.firstAddress;
    this.#nextAddress.set(disk, address + pages);
    return address;
  }

  free(extent: Extent): void {
    const free = this.#free[this.disks.indexOf(extent.disk)]!;
    this.heldPages -= extent.pages;
    if (!free.has(extent.pages)) free.set(extent.pages, []);
    free.get(extent.pages)!.push(extent);
  }
}

/** Where one file's pages lie. A request that starts in an extent may run past its end. */
export class Extents {
  readonly #all: Extent[] = [];
  #pages = 0;
  /** The extent last found, and the page that it starts with. */
  #at = 0;
  #first = 0;

  constructor(
    private readonly space: TempSpace,
    private readonly leastPages: number,
  ) {}

  /** Sees that a request has a place to start. */
  reach(page: number, pages: number): void {
    if (page < this.#pages) return;
    const extent = this.space.allocate(Math.max(this.leastPages, page + pages - this.#pages));
    this.#all.push(extent);
    this.#pages += extent.pages;
  }

  /** At a coarse grain all its pages may have been put in the files beside it; it then takes `filePages` now. */
  find(page: number, filePages: number): { disk: Disk; address: number; pagesLeft: number } {
    const all = this.#all;
    if (all.length === 0) this.reach(0, filePages);
    if (page < this.#first) this.#at = this.#first = 0;
    while (page >= this.#first + all[this.#at]!.pages && this.#at + 1 < all.length)
      this.#first += all[this.#at++]!.pages;
    const { disk, address, pages } = all[this.#at]!;
    return { disk, address: address + page - this.#first, pagesLeft: this.#first + pages - page };
  }

  free(): void {
    for (const extent of this.#all.splice(0)) this.space.free(extent);
    this.#pages = this.#at = this.#first = 0;
  }
}
