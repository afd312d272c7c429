import { rowsPerPage, type ClusterSpec } from '@mixload/core';
import type { PageRange } from '../join/method.js';
import { batchOf } from '../runtime/dealer.js';

/** Rows in random order that fall into equally large groups. */
export interface Grouping {
  readonly rows: number;
  readonly groups: number;
}

/** How many of the groups are expected among so many of the rows. */
export function groupsAmong(seenRows: number, { rows, groups }: Grouping): number {
  if (seenRows >= rows) return groups;
  return Math.min(seenRows, -groups * Math.expm1((rows / groups) * Math.log1p(-seenRows / rows)));
}

/** The same in whole groups. Rounded up, so that the parts of the rows together show every group. */
export const wholeGroupsAmong = (seenRows: number, all: Grouping) =>
  seenRows > 0 ? Math.max(1, Math.ceil(groupsAmong(seenRows, all) - 1e-9)) : 0;

/** How many of the first `seenRows` belong to other groups than the first `room` to appear. */
export function rowsBeyond(room: number, seenRows: number, { rows, groups }: Grouping): number {
  if (groups <= room) return 0;
  const untilFull = -rows * Math.expm1((groups / rows) * Math.log1p(-room / groups));
  return (Math.max(0, seenRows - untilFull) * (groups - room) * (rows / groups)) / (rows - untilFull);
}

/** The sizes of a hash table of groups, and of the buffers of the files that it overflows to. */
export class GroupSizes {
  readonly #groupsPerPage: number;
  readonly #bufferPages: number;

  constructor(
    { pageBytes, hashTableFactor }: ClusterSpec,
    readonly rowBytes: number,
  ) {
    this.#groupsPerPage = rowsPerPage(rowBytes, pageBytes) / hashTableFactor;
    this.#bufferPages = batchOf(rowBytes, pageBytes).pages;
  }

  /** At the least, each overflow file fits when it is read back. */
  memory(groups: number): PageRange {
    const buffer = this.#bufferPages;
    const tablePages = Math.ceil(groups / this.#groupsPerPage + 1e-9);
    const minPages = Math.max(3 * buffer, Math.ceil(Math.sqrt(tablePages * buffer)) + 2 * buffer);
    return { minPages, maxPages: Math.max(minPages, tablePages + buffer) };
  }

  /** Divides so many pages between files' buffers and room for groups. One file is always allowed for. */
  divide(groups: number, pages: number): { files: number; room: number } {
    const buffer = this.#bufferPages;
    const needed = Math.ceil((groups / this.#groupsPerPage - pages) / Math.max(1, pages - 2 * buffer));
    const files = Math.max(1, Math.min(needed, Math.floor(pages / buffer) - 1));
    return { files, room: Math.max(1, this.#roomIn(pages - files * buffer)) };
  }

  #roomIn(pages: number): number {
    return Math.floor(pages * this.#groupsPerPage);
  }
}
