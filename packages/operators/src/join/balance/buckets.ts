import { sumOf } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import { batchOf } from '../../runtime/dealer.js';
import type { TempFile } from '../../runtime/temp-file.js';

/** Some of a bucket's rows of one input, which one instance writes. */
export interface Fragment {
  readonly instance: number;
  readonly rows: number;
}

/** One range of hash values, of the whole join. */
export class Bucket {
  /** By input. Unless it is striped, its owner has all. */
  readonly fragments: Fragment[][];
  /** By input and by fragment, once they are written. */
  readonly files: TempFile[][] = [[], []];
  /** How many instances are to join it. */
  readonly need: number;
  /** The input of which each of those takes a part. They all get a copy of the other. */
  readonly dealtInput: number;
  /** By input: its rows over those of the mean bucket if it is large, and otherwise 0. */
  readonly excess: readonly number[];
  /** By input: among how many instances it could be divided, with a page or more for each. */
  readonly #widths: readonly number[];

  constructor(
    readonly lot: Lot,
    readonly owner: number,
    meanRows: readonly number[],
    private readonly scale: Scale,
  ) {
    const { rows, rowBytes } = lot;
    const { degree, pageBytes, slack } = scale;
    this.fragments = rows.map((own) => [{ instance: owner, rows: own }]);
    this.#widths = rows.map((own, input) =>
      Math.min(degree, Math.floor(own / batchOf(rowBytes[input]!, pageBytes).rows)),
    );
    this.excess = rows.map((own, input) =>
      own > slack * meanRows[input]! && this.#widths[input]! > 1 ? own / meanRows[input]! : 0,
    );
    // Dealing out an input that is not large would leave the frequent key's matches with one instance.
    const weightOf = (input: number) => Math.sign(this.excess[input]!) * rows[input]! * rowBytes[input]!;
    this.dealtInput = weightOf(PROBE) > weightOf(BUILD) ? PROBE : BUILD;
    this.need = Math.max(1, Math.min(this.#widths[this.dealtInput]!, Math.ceil(Math.max(...this.excess))));
  }

  /** Has an input's rows sent to the instances in turn, from its owner on. */
  stripe(input: number): void {
    const width = this.#widths[input]!;
    this.fragments[input] = Array.from({ length: width }, (_, at) => ({
      instance: (this.owner + at) % this.scale.degree,
      rows: shareOf(this.lot.rows[input]!, width, at),
    }));
  }

  free(): void {
    for (const file of this.files.flat()) file.free();
  }
}

interface Scale {
  readonly degree: number;
  readonly pageBytes: number;
  /** A bucket is large if it has over so many times the mean. */
  readonly slack: number;
}

/**
 * Cuts the instances' lots into `count` buckets, whose owners are the instances in turn. Rows with no stated keys
 * may be bound to their fragments, so there the count is rounded up to the same for each.
 */
export function bucketsOf(lots: readonly Lot[], count: number, scale: Scale): Bucket[] {
  const { degree } = scale;
  let parts: Lot[];
  if (count % degree !== 0 && lots[0]!.hasKeys) {
    parts = Lot.union(lots).cut(count);
  } else {
    const cuts = lots.map((lot) => lot.cut(Math.ceil(count / degree)));
    parts = cuts[0]!.flatMap((_, at) => cuts.map((own) => own[at]!));
  }
  const meanRows = [BUILD, PROBE].map((input) => sumOf(lots, (lot) => lot.rows[input]!) / parts.length);
  return parts.map((lot, at) => new Bucket(lot, at % degree, meanRows, scale));
}

/** Stripes each input of its largest buckets. Each may take an output buffer on every instance. */
export function stripeLargest(buckets: readonly Bucket[], spareBuffers: number): void {
  for (const input of [BUILD, PROBE]) {
    const large = buckets.filter(({ excess }) => excess[input]! > 0);
    large.sort((a, b) => b.excess[input]! - a.excess[input]!);
    for (const bucket of large.slice(0, spareBuffers)) bucket.stripe(input);
  }
}
