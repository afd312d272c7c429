import type { AnyOptions, PlugIn, Random } from '@mixload/core';

/** One disk's share of one copy of a relation's rows, or of one of its indexes, with its use in the last slice. */
export interface FragmentView {
  /** Such as `id of r, copy 2, from disk 3.0`. It stays the same when the fragment moves. */
  readonly name: string;
  readonly relation: string;
  readonly bytes: number;
  /** Where it is now. */
  readonly disk: DiskView;
  /** The accesses that it took. Pages that the disk had prefetched take none. */
  readonly requests: number;
  /** Its load. */
  readonly bytesPerSecond: number;
  /** How long its requests would have waited for each fragment's, itself included, had they shared a disk. */
  readonly overlapSeconds: ReadonlyMap<FragmentView, number>;
  /** Whether it has moved since the slice ended. If so it must stay until the next one ends. */
  readonly hasMoved: boolean;
}

export interface DiskView {
  readonly node: number;
  /** Among its node's disks. */
  readonly number: number;
  /** Those that are on it now, and that were used in the slice. */
  readonly fragments: readonly FragmentView[];
  /** The sum of their loads. */
  readonly bytesPerSecond: number;
  /** The most that it could deliver in requests of the slice's mean size. */
  readonly bandwidthBytesPerSecond: number;
  /** The requests that wait at it now. */
  readonly queueLength: number;
  /** Its size, less all the fragments on it. */
  readonly freeBytes: number;
  /** The mean time that it takes to serve one request of this size. */
  accessSeconds(bytes: number): number;
  /** The time that it takes to read or write this much for a move. */
  copySeconds(bytes: number): number;
}

/** The last slice of time, with the fragments placed as they are now. */
export interface Slice {
  readonly seconds: number;
  readonly endSeconds: number;
  readonly disks: readonly DiskView[];
}

export interface Move {
  readonly fragment: FragmentView;
  readonly to: DiskView;
}

export interface MigrationPolicy {
  /**
   * Asked at the end of each slice in which a fragment was used, and again after each move, until it answers
   * undefined. The fragment must not have moved since the slice ended, and the disk must be another, with room.
   */
  next(slice: Slice): Move | undefined;
}

export interface MigrationDefinition<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'migration';
  create(context: { readonly options: Options; readonly random: Random }): MigrationPolicy;
}

/** Gives a migration policy its types. */
export const defineMigrationPolicy = <Options = AnyOptions>(definition: MigrationDefinition<Options>) =>
  definition;
