import { sumOf, type KeyCounts } from '@mixload/core';
import { apportion, shareOf } from '@mixload/core/internal';
import { Quota } from '../runtime/quota.js';
import { scaled } from './counts.js';
import { KeyTable, type Split } from './key-table.js';

export const [BUILD, PROBE] = [0, 1] as const;

/** A table that must shrink gives up whole chains of its hash values, of which it has this many. */
const CHAINS = 64;

/**
 * Rows of a join's inputs that match each other and no others: all of them, or one partition. Batches and files
 * carry only counts, and a lot says how those fall when they are hashed: by the count of each key where an input
 * states its keys, and evenly otherwise. The last input probes.
 */
export class Lot {
  #met = 0;
  #matching: Quota | undefined;

  private constructor(
    /** By input. */
    readonly rows: readonly number[],
    readonly rowBytes: readonly number[],
    /** What joining them gives, before any `fanout`: by the keys, or else one for each probe row. */
    readonly matches: number,
    private readonly keys: KeyTable | undefined,
  ) {}

  /** @internal */
  static of(
    rows: readonly number[],
    rowBytes: readonly number[],
    counts: readonly (KeyCounts | undefined)[] = [],
    split: Split = 'hash',
  ): Lot {
    const keys = KeyTable.of(
      counts.map((own, input) => own && scaled(own, rows[input]!)),
      split,
    );
    return new Lot(rows, rowBytes, rows.at(-1) === 0 ? 0 : (keys?.matches ?? rows.at(-1)!), keys);
  }

  /** One lot of some that were cut from one, less the probe rows that have been met. */
  static union(lots: readonly Lot[]): Lot {
    const rests = lots.map((lot) => lot.rest());
    const { rows, rowBytes, keys } = rests[0]!;
    return new Lot(
      rows.map((_, input) => sumOf(rests, (lot) => lot.rows[input]!)),
      rowBytes,
      sumOf(rests, (lot) => lot.matches),
      keys && KeyTable.union(rests.map((lot) => lot.keys!)),
    );
  }

  get buildRows(): number {
    return this.rows[BUILD]!;
  }

  get probeRows(): number {
    return this.rows.at(-1)!;
  }

  get hasKeys(): boolean {
    return this.keys !== undefined;
  }

  /** Whether an input is empty, so that the others need not be read. */
  get isBarren(): boolean {
    return this.matches === 0 && this.rows.includes(0);
  }

  /** The build rows of its most frequent key, which no cut can part. */
  get hottestRows(): number {
    return this.keys?.mostRowsOf(BUILD) ?? 0;
  }

  /** @internal Sums a weight over an input's rows, by how many each matches. Undefined unless both state keys. */
  sumByPartners(input: number, weightOf: (partners: number) => number): number | undefined {
    return this.keys?.sumByPartners(input, weightOf);
  }

  /** Takes so many more probe rows as joined, and returns their matches. */
  meet(probeRows: number): number {
    if ((this.#met += probeRows) > this.probeRows) throw new Error('a join met more probe rows than it has');
    return (this.#matching ??= new Quota(this.matches, this.probeRows)).of(probeRows);
  }

  /** The same build rows, with the probe rows that have not been met. */
  rest(): Lot {
    const [probe, left] = [this.rows.length - 1, this.probeRows - this.#met];
    const keys = this.#met > 0 ? this.keys?.withRows(probe, left) : this.keys;
    return new Lot(
      this.rows.with(probe, left),
      this.rowBytes,
      this.matches - (this.#matching?.picked ?? 0),
      keys,
    );
  }

  /** By equal ranges of a new hash function. */
  cut(count: number): Lot[] {
    return this.#divide(
      count,
      (keys) => keys.cut(count, (position) => Math.floor(position * count)),
      (rows, at) => shareOf(rows, count, at),
    );
  }

  /** In two: `part` in `whole` of the range of a new hash function, and the rest. */
  split(part: number, whole: number): [Lot, Lot] {
    const firstOf = (rows: number) => new Quota(part, whole).of(rows);
    return this.#divide(
      2,
      (keys) => keys.cut(2, (position) => Number(position * whole >= part)),
      (rows, at) => (at === 0 ? firstOf(rows) : rows - firstOf(rows)),
    ) as [Lot, Lot];
  }

  /** In two, of which the first has as many of these build rows as whole keys allow. */
  keep(buildRows: number): [Lot, Lot] {
    if (this.keys?.rowsOf(BUILD) === undefined)
      return this.split(Math.min(buildRows, this.buildRows), this.buildRows);
    return this.keepChains(buildRows, (chain) => chain.buildRows);
  }

  /** @internal In two, of which the first has the chains that fit in `room`. */
  keepChains(room: number, sizeOf: (chain: Lot) => number): [Lot, Lot] {
    const none = this.split(0, 1)[0];
    const [kept, others] = [[none], [none]];
    for (const chain of this.cut(CHAINS)) {
      const fits = sizeOf(chain) <= room;
      (fits ? kept : others).push(chain);
      if (fits) room -= sizeOf(chain);
    }
    return [Lot.union(kept), Lot.union(others)];
  }

  /** @internal The key whose rows weigh most, at so much for a row of each input, and the rest. It must have keys. */
  apart(weights: readonly number[]): [Lot, Lot] {
    // An input that states no keys has each once.
    const firstOf = (rows: number) => Math.min(1, rows);
    return this.#divide(
      2,
      (keys) => keys.apart(weights),
      (rows, at) => (at === 0 ? firstOf(rows) : rows - firstOf(rows)),
    ) as [Lot, Lot];
  }

  /** @internal Even parts of one input's rows, whatever their keys, each with a copy of the other's. */
  deal(dealtInput: number, count: number): Lot[] {
    return this.#divide(
      count,
      (keys) => keys.dealt(dealtInput, count),
      (rows, at, input) => (input === dealtInput ? shareOf(rows, count, at) : rows),
    );
  }

  /** The same rows, packed to other widths. */
  withWidths(rowBytes: readonly number[]): Lot {
    return new Lot(this.rows, rowBytes, this.matches, this.keys);
  }

  /** With the roles of the inputs swapped. None may be empty. */
  reversed(): Lot {
    const { rows, rowBytes, matches, keys } = this.rest();
    return new Lot(rows.toReversed(), rowBytes.toReversed(), matches, keys?.reversed());
  }

  /** Without the probe rows that a bit filter over the build rows stops. Both inputs must state keys for any to be. */
  filtered(bits: number): Lot {
    const { rows, rowBytes, matches, keys: all } = this.rest();
    const keys = all?.filtered(bits);
    const passing = keys?.rowsOf(PROBE) ?? rows[PROBE]!;
    return passing === 0 && matches > 0
      ? this.rest()
      : new Lot(rows.with(PROBE, passing), rowBytes, matches, keys);
  }

  #divide(
    count: number,
    tablesOf: (keys: KeyTable) => KeyTable[],
    evenShareOf: (rows: number, at: number, input: number) => number,
  ): Lot[] {
    const rest = this.rest();
    const tables = rest.keys && tablesOf(rest.keys);
    const rows = Array.from({ length: count }, (_, at) =>
      rest.rows.map((all, input) => tables?.[at]!.rowsOf(input) ?? evenShareOf(all, at, input)),
    );
    // Matches go with probe rows, so that meeting those gives them all.
    const probeRows = rows.map((each) => each.at(-1)!);
    const byKeys = tables?.map((table, at) => (probeRows[at]! > 0 ? table.matches : 0));
    const matches = apportion(rest.matches, byKeys?.some((each) => each > 0) ? byKeys : probeRows);
    return rows.map((each, at) => new Lot(each, this.rowBytes, matches[at]!, tables?.[at]));
  }
}
