import { sumOf, type KeyCounts } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';

/** Groups of one size, and the rows that they have together. */
interface Band {
  readonly rows: number;
  readonly groups: number;
}

/** Sizes within this ratio count as one, so that a million groups take a few hundred bands at most. */
const BAND_RATIO = 1.05;
const MAX_NEWTON_STEPS = 50;

/** The groups of a band that show among a share of all rows. */
const shownIn = (share: number, { rows, groups }: Band) =>
  -groups * Math.expm1((rows / groups) * Math.log1p(-share));

/** Rows in random order, and the sizes of the groups that they fall into. */
export class Grouping {
  readonly rows: number;
  readonly groups: number;

  /** The largest groups come first. */
  private constructor(private readonly bands: readonly Band[]) {
    this.rows = sumOf(bands, (band) => band.rows);
    this.groups = sumOf(bands, (band) => band.groups);
  }

  static even(rows: number, groups: number): Grouping {
    return new Grouping(groups > 0 ? [{ rows, groups }] : []);
  }

  /** A group for each key that has rows. */
  static of(counts: KeyCounts): Grouping {
    const bands: { rows: number; groups: number }[] = [];
    for (const rows of counts) {
      if (rows === 0) continue;
      const band = (bands[Math.floor(Math.log(rows) / Math.log(BAND_RATIO))] ??= { rows: 0, groups: 0 });
      band.rows += rows;
      band.groups++;
    }
    return new Grouping(Object.values(bands).reverse());
  }

  get isEven(): boolean {
    return this.bands.length <= 1;
  }

  /** How many of the groups are expected among so many of the rows. */
  groupsAmong(seenRows: number): number {
    if (seenRows >= this.rows) return this.groups;
    const shown = sumOf(this.bands, (band) => shownIn(seenRows / this.rows, band));
    return Math.min(seenRows, shown);
  }

  /** The same in whole groups. Rounded up, so that the parts of the rows together show every group. */
  wholeGroupsAmong(seenRows: number): number {
    return seenRows > 0 ? Math.max(1, Math.ceil(this.groupsAmong(seenRows) - 1e-9)) : 0;
  }

  /** Tells how many of the first so many rows belong to other groups than the first `room` to appear. */
  rowsBeyond(room: number): (seenRows: number) => number {
    if (this.groups <= room) return () => 0;
    // After a share 1 - e^-depth of the rows, a group of k is still unseen with probability e^(-k × depth).
    const unseen = (depth: number, key: keyof Band) =>
      sumOf(this.bands, (band) => band[key] * Math.exp((-depth * band.rows) / band.groups));
    let depth = 0;
    for (let step = 0; step < MAX_NEWTON_STEPS; step++) {
      const groups = unseen(depth, 'groups');
      const excess = Math.log(groups / (this.groups - room));
      if (excess < 1e-12) break;
      depth += (excess * groups) / unseen(depth, 'rows');
    }
    const untilFull = -this.rows * Math.expm1(-depth);
    const missRate = unseen(depth, 'rows') / (this.rows - untilFull);
    return (seenRows) => Math.max(0, seenRows - untilFull) * missRate;
  }

  /** The same proportions over another number of rows. No group has less than a row. */
  over(rows: number): Grouping {
    if (rows === this.rows) return this;
    return this.#map((band) => {
      const own = rows * (band.rows / this.rows);
      return { rows: own, groups: Math.min(own, band.groups) };
    });
  }

  /** The partial results of so many instances that share the rows evenly. */
  partials(degree: number): Grouping {
    return this.#map((band) => ({ ...band, rows: degree * shownIn(1 / degree, band) }));
  }

  /** What the mean one of so many instances gets, when each group goes whole to one. */
  meanPart(degree: number): Grouping {
    return this.#map(({ rows, groups }) => ({ rows: rows / degree, groups: groups / degree }));
  }

  /** What each gets. Groups are dealt in turn, the largest first, as a hash function with no collisions would. */
  parts(degree: number): Grouping[] {
    return Array.from({ length: degree }, (_, at) => {
      let dealt = 0;
      const shareUpTo = (groups: number) => shareOf(Math.round(groups), degree, at);
      return this.#map(({ rows, groups }) => {
        const own = shareUpTo(dealt + groups) - shareUpTo(dealt);
        dealt += groups;
        return { rows: (own * rows) / groups, groups: own };
      });
    });
  }

  /** Both rows and groups are numbered from 0. */
  groupOf(row: number): number {
    let first = 0;
    for (const { rows, groups } of this.bands) {
      if (row < rows) return first + Math.floor((row * groups) / rows);
      row -= rows;
      first += groups;
    }
    throw new RangeError('there is no such row');
  }

  #map(change: (band: Band) => Band): Grouping {
    return new Grouping(this.bands.map(change).filter((band) => band.groups > 0));
  }
}
