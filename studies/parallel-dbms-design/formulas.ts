import { sumOf } from 'mixload/core';

/** Equation 2, in bytes a second. */
export const bandwidth = (bytesPerSecond: number, blockBytes: number, reachSeconds: number) =>
  (bytesPerSecond * blockBytes) / (blockBytes + bytesPerSecond * reachSeconds);

/** Equation 3: a file is lost when any of its disks fails. */
export const hoursToDataLoss = (hoursToFailure: readonly number[]) =>
  1 / sumOf(hoursToFailure, (hours) => 1 / hours);

/** A section of height h is base^h blocks, and starts at a multiple of that. */
export interface Section {
  readonly first: number;
  readonly height: number;
}

/** EVEREST's layout of a disk whose blocks are a power of the base. */
export class BuddyLayout {
  readonly topHeight: number = 0;

  constructor(
    blocks: number,
    private readonly base: number,
  ) {
    while (base ** this.topHeight < blocks) this.topHeight++;
  }

  blocksOf({ height }: Section): number {
    return this.base ** height;
  }

  /** The sections so many levels below one. At an offset of 1 they are buddies; heat is kept for each. */
  partsOf({ first, height }: Section, offset: number): Section[] {
    if (offset === 0 || height === 0) return [{ first, height }];
    return Array.from({ length: this.base }, (_, buddy) =>
      this.partsOf({ first: first + buddy * this.base ** (height - 1), height: height - 1 }, offset - 1),
    ).flat();
  }
}
