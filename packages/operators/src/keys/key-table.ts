import { sumOf, type KeyCounts } from '@mixload/core';
import { scramble, shareOf } from '@mixload/core/internal';
import { joined, picked, rowsOf, scaled } from './counts.js';

/** How keys are told apart: by a hash that is new at each cut, or by equal ranges of their values. */
export type Split = 'hash' | 'range';

const hashOf = (key: number, salt: number) => (scramble(scramble(key + 1) + salt) >>> 0) / 2 ** 32;

/** Some keys, and for each input that states its keys, how many of its rows have each. */
export class KeyTable {
  constructor(
    private readonly keys: Readonly<Int32Array>,
    private readonly counts: readonly (KeyCounts | undefined)[],
    private readonly split: Split,
    /** How often these keys have been cut, which picks the next hash function. */
    private readonly cuts = 0,
  ) {}

  /** Undefined if no input states its keys. */
  static of(inputs: readonly (KeyCounts | undefined)[], split: Split): KeyTable | undefined {
    const length = Math.max(...inputs.map((counts) => counts?.length ?? -1));
    if (length < 0) return undefined;
    const isPresent = new Uint8Array(length);
    for (const counts of inputs)
      for (let key = 0; counts && key < counts.length; key++) if (counts[key]! > 0) isPresent[key] = 1;
    const keys: number[] = [];
    for (let key = 0; key < length; key++) if (isPresent[key]) keys.push(key);
    const counts = inputs.map((own) => own && picked(own, keys));
    return new KeyTable(new Int32Array(keys), counts, split);
  }

  static union(tables: readonly KeyTable[]): KeyTable {
    const { counts, split } = tables[0]!;
    const length = sumOf(tables, (table) => table.keys.length);
    const concat = <T extends Int32Array | Float64Array>(
      all: T,
      partOf: (table: KeyTable) => ArrayLike<number>,
    ) => {
      tables.reduce((at, table) => (all.set(partOf(table), at), at + table.keys.length), 0);
      return all;
    };
    return new KeyTable(
      concat(new Int32Array(length), (table) => table.keys),
      counts.map((own, input) => own && concat(new Float64Array(length), (table) => table.counts[input]!)),
      split,
      tables.reduce((most, table) => Math.max(most, table.cuts), 0),
    );
  }

  /** Undefined if that input does not state its keys. */
  rowsOf(input: number): number | undefined {
    const counts = this.counts[input];
    return counts && rowsOf(counts);
  }

  /** Of the input's most frequent key. */
  mostRowsOf(input: number): number {
    return this.counts[input]?.reduce((most, count) => Math.max(most, count), 0) ?? 0;
  }

  /** The rows that joining gives, where an input that states no keys has each once. */
  get matches(): number {
    return rowsOf(joined(this.counts.filter((counts) => counts !== undefined)));
  }

  /** Sums a weight over an input's rows, by the rows of the other that each matches. Both must state keys. */
  sumByPartners(input: number, weightOf: (partners: number) => number): number | undefined {
    const [own, other] = [this.counts[input], this.counts[1 - input]];
    return own && other && own.reduce((sum, count, at) => sum + count * weightOf(other[at]!), 0);
  }

  /** `partAt` names the part for each position, from 0 to 1, in the range of the hash. */
  cut(count: number, partAt: (position: number) => number): KeyTable[] {
    const { keys, cuts, split } = this;
    const least = split === 'range' ? keys.reduce((a, b) => Math.min(a, b), Infinity) : 0;
    const span = split === 'range' ? keys.reduce((a, b) => Math.max(a, b), 0) - least + 1 : 0;
    const parts = Array.from({ length: count }, (): number[] => []);
    for (let at = 0; at < keys.length; at++) {
      const key = keys[at]!;
      parts[partAt(split === 'range' ? (key - least + 0.5) / span : hashOf(key, cuts))]!.push(at);
    }
    return parts.map((places) => this.#pick(places, cuts + 1));
  }

  /** The key whose rows weigh most, at so much for a row of each input, and all the others. */
  apart(weights: readonly number[]): KeyTable[] {
    const places = [...this.keys.keys()];
    const loads = places.map((at) =>
      sumOf(weights.entries(), ([input, weight]) => weight * (this.counts[input]?.[at] ?? 0)),
    );
    const heaviest = loads.indexOf(loads.reduce((a, b) => Math.max(a, b), 0));
    return [places.splice(heaviest, 1), places].map((own) => this.#pick(own, this.cuts));
  }

  /** One input's rows dealt out in turn, each part with all those of the other inputs. */
  dealt(input: number, count: number): KeyTable[] {
    return Array.from({ length: count }, (_, part) => {
      let passed = 0;
      const own = this.counts[input]?.map(
        (rows) => -shareOf(passed, count, part) + shareOf((passed += rows), count, part),
      );
      return this.#with(this.counts.with(input, own));
    });
  }

  withRows(input: number, rows: number): KeyTable {
    const counts = this.counts[input];
    return counts ? this.#with(this.counts.with(input, scaled(counts, rows))) : this;
  }

  reversed(): KeyTable {
    return this.#with(this.counts.toReversed());
  }

  /** Without the probe rows that find their bit clear, in a filter of so many bits that the build rows set. */
  filtered(bits: number): KeyTable {
    const [build, probe] = this.counts;
    if (!build || !probe) return this;
    const bitOf = (at: number) =>
      bits < Infinity ? Math.floor(bits * hashOf(this.keys[at]!, ~this.cuts)) : at;
    const set = new Set<number>();
    build.forEach((count, at) => count > 0 && set.add(bitOf(at)));
    return this.#with([build, probe.map((count, at) => (set.has(bitOf(at)) ? count : 0))]);
  }

  #with(counts: readonly (KeyCounts | undefined)[]): KeyTable {
    return new KeyTable(this.keys, counts, this.split, this.cuts);
  }

  #pick(places: ArrayLike<number>, cuts: number): KeyTable {
    const keys = new Int32Array(places.length);
    for (let at = 0; at < keys.length; at++) keys[at] = this.keys[places[at]!]!;
    return new KeyTable(
      keys,
      this.counts.map((counts) => counts && picked(counts, places)),
      this.split,
      cuts,
    );
  }
}
