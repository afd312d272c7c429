import type { Disk } from '@mixload/core';
import type { Node } from '../machine/node.js';

/** The mean square root of the distance between two random points on a line of length 1. */
const MEAN_ROOT_DISTANCE = 8 / 15;

/** One disk as a home for fragments: its speed, its room, and the work that waits for it. */
export class Drive {
  readonly disk: Disk;
  /** Negative if its files have outgrown it. */
  freePages: number;
  /** The expected service of the fragments' requests that are at it now. */
  owedSeconds = 0;
  /** What fragments have left behind, by address. No two touch. */
  readonly #holes: { address: number; pages: number }[] = [];
  readonly #reachSeconds: number;

  constructor(
    readonly node: Node,
    readonly number: number,
    pageBytes: number,
  ) {
    const { sizeBytes, cylinderBytes, settleSeconds, seekFactorSeconds, rotationSeconds } = node.spec.disk;
    this.disk = node.disks[number]!;
    this.freePages = Math.floor(sizeBytes / pageBytes) - node.layout.pagesOn(this.disk);
    const cylinders = Math.min(sizeBytes, node.layout.endAddress * pageBytes) / cylinderBytes;
    const seeks = sizeBytes <= cylinderBytes ? 1 : MEAN_ROOT_DISTANCE * Math.sqrt(cylinders);
    this.#reachSeconds = settleSeconds + seekFactorSeconds * seeks + rotationSeconds / 2;
  }

  get name(): string {
    return `disk ${this.node.id}.${this.number}`;
  }

  serviceSeconds(bytes: number, accesses = 1): number {
    return accesses * this.#reachSeconds + bytes / this.node.spec.disk.transferBytesPerSecond;
  }

  /** The first hole that is large enough, or else new ground behind all files. */
  allocate(pages: number): number {
    this.freePages -= pages;
    const at = this.#holes.findIndex((hole) => hole.pages >= pages);
    const hole = this.#holes[at];
    if (!hole) return this.node.temp.claim(this.disk, pages);
    hole.address += pages;
    hole.pages -= pages;
    if (hole.pages === 0) this.#holes.splice(at, 1);
    return hole.address - pages;
  }

  free(address: number, pages: number): void {
    const holes = this.#holes;
    this.freePages += pages;
    const at = holes.findLastIndex((hole) => hole.address < address) + 1;
    if (holes[at]?.address === address + pages) pages += holes.splice(at, 1)[0]!.pages;
    const before = holes[at - 1];
    if (before && before.address + before.pages === address) before.pages += pages;
    else holes.splice(at, 0, { address, pages });
  }
}
