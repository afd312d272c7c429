const TWO_TO_32 = 2 ** 32;
const SEEDING_MIXES = 20;

const rotateRight = (word: number, bits: number) => (word >>> bits) | (word << (32 - bits));

/**
 * A seeded stream of random numbers. Give each purpose a stream of its own, so that a change in one part of
 * a model leaves the draws of the others as they were.
 *
 * @example
 * const arrivals = new Random(1).stream('arrivals');
 * arrivals.exponential(5);
 */
export class Random {
  readonly #seed: number;
  #a = 0;
  #b = 0;
  #c = 0x9e3779b9 | 0;
  #d = 0x517cc1b7;
  /** Seeding waits for the first draw, since many streams never have one. */
  #mixesLeft = SEEDING_MIXES;

  constructor(seed: number) {
    if (!Number.isSafeInteger(seed)) throw new RangeError(`a seed must be a whole number, not ${seed}`);
    this.#seed = seed;
    this.#a = (seed / TWO_TO_32) | 0;
    this.#b = seed | 0;
  }

  /** The stream of this name. It depends on the seed and the name alone, not on what has been drawn. */
  stream(name: string): Random {
    return new Random(hash(`${this.#seed}/${name}`));
  }

  /** Uniform between 0 and 1, both excluded. */
  next(): number {
    while (this.#mixesLeft > 0) {
      this.#mixesLeft--;
      this.#mix();
    }
    return ((this.#mix() >>> 0) + 0.5) / TWO_TO_32;
  }

  /** A whole number from 0 to `count` - 1. */
  below(count: number): number {
    return Math.floor(this.next() * count);
  }

  exponential(mean: number): number {
    return -mean * Math.log(this.next());
  }

  /** Standard normal, by Box and Muller's transform. */
  normal(): number {
    return Math.sqrt(this.exponential(2)) * Math.cos(2 * Math.PI * this.next());
  }

  /** `count` different items, in random order. */
  sample<T>(items: readonly T[], count: number): T[] {
    const pool = items.slice();
    for (let at = 0; at < count; at++) {
      const other = at + this.below(pool.length - at);
      const item = pool[other]!;
      pool[other] = pool[at]!;
      pool[at] = item;
    }
    return pool.slice(0, count);
  }

  /** A seed for another stream. */
  nextSeed(): number {
    return this.below(2 ** 21) * TWO_TO_32 + this.below(TWO_TO_32);
  }

  /**
   * Neves and Araujo's Tyche-i, which gives unrelated streams from nearby seeds. The streams are those of
   * seedrandom's `tychei`, which takes too long to seed for each query to have its own.
   */
  #mix(): number {
    const b = rotateRight(this.#b, 7) ^ this.#c;
    const c = (this.#c - this.#d) | 0;
    const d = rotateRight(this.#d, 8) ^ this.#a;
    const a = (this.#a - b) | 0;
    this.#b = rotateRight(b, 12) ^ c;
    this.#c = (c - d) | 0;
    this.#d = (d << 16) ^ (this.#c >>> 16) ^ a;
    return (this.#a = (a - this.#b) | 0);
  }
}

/** 53 bits from two multiplicative hashes of the text. */
function hash(text: string): number {
  let [low, high] = [0x811c9dc5, 0x9e3779b9];
  for (let at = 0; at < text.length; at++) {
    low = scramble(low ^ text.charCodeAt(at));
    high = scramble(high + low);
  }
  return (high >>> 11) * TWO_TO_32 + (low >>> 0);
}

/** Murmur3's finalizer: each bit of the word reaches every bit of the result. */
export function scramble(word: number): number {
  word = Math.imul(word ^ (word >>> 16), 0x85ebca6b);
  word = Math.imul(word ^ (word >>> 13), 0xc2b2ae35);
  return word ^ (word >>> 16);
}
