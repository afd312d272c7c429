import type { Random } from '@mixload/core';
import TinyQueue from 'tinyqueue';

/** Candidates with a score each, of which one is picked. Every operation takes logarithmic time. */
export interface Pool<T> {
  readonly size: number;
  /** Adds it, or changes its score. */
  set(item: T, score: number): void;
  delete(item: T): void;
  /** It must not be empty. What is picked stays in. */
  pick(): T;
}

interface Entry<T> {
  readonly item: T;
  readonly score: number;
  readonly turn: number;
}

const byScore = <T>(a: Entry<T>, b: Entry<T>) => b.score - a.score || a.turn - b.turn;

/** Picks the highest score, and among equals the one that has been in longest. */
export class Ranking<T> implements Pool<T> {
  readonly #entries = new Map<T, Entry<T>>();
  /** May still hold entries that were deleted or replaced. */
  #heap = new TinyQueue<Entry<T>>([], byScore);
  #turns = 0;

  get size(): number {
    return this.#entries.size;
  }

  set(item: T, score: number): void {
    const old = this.#entries.get(item);
    if (old?.score === score) return;
    const entry = { item, score, turn: old?.turn ?? this.#turns++ };
    this.#entries.set(item, entry);
    this.#heap.push(entry);
    if (this.#heap.length > 2 * this.size + 16)
      this.#heap = new TinyQueue([...this.#entries.values()], byScore);
  }

  delete(item: T): void {
    this.#entries.delete(item);
  }

  pick(): T {
    for (; ; this.#heap.pop()) {
      const best = this.#heap.peek()!;
      if (this.#entries.get(best.item) === best) return best.item;
    }
  }
}

/** Picks at random, in proportion to scores, which must be above 0. */
export class Lottery<T> implements Pool<T> {
  readonly #items: T[] = [];
  readonly #slots = new Map<T, number>();
  /** A binary tree whose second half has the scores. Sums are worked out afresh, so rounding never builds up. */
  #sums = new Float64Array(2);

  constructor(private readonly random: Random) {}

  get size(): number {
    return this.#items.length;
  }

  set(item: T, score: number): void {
    if (!this.#slots.has(item)) this.#slots.set(item, this.#items.push(item) - 1);
    if (this.size > this.#capacity) {
      const scores = this.#sums.subarray(this.#capacity);
      this.#sums = new Float64Array(2 * this.#sums.length);
      scores.forEach((each, slot) => this.#write(slot, each));
    }
    this.#write(this.#slots.get(item)!, score);
  }

  delete(item: T): void {
    const slot = this.#slots.get(item);
    if (slot === undefined) return;
    const last = (this.#items[slot] = this.#items.at(-1)!);
    this.#items.pop();
    this.#slots.set(last, slot).delete(item);
    this.#write(slot, this.#sums[this.#capacity + this.size]!);
    this.#write(this.size, 0);
  }

  pick(): T {
    const sums = this.#sums;
    let node = 1;
    while (node < this.#capacity)
      node = 2 * node + Number(this.random.next() * sums[node]! > sums[2 * node]!);
    return this.#items[node - this.#capacity]!;
  }

  get #capacity(): number {
    return this.#sums.length / 2;
  }

  #write(slot: number, score: number): void {
    const sums = this.#sums;
    let node = this.#capacity + slot;
    sums[node] = score;
    while ((node >>= 1) > 0) sums[node] = sums[2 * node]! + sums[2 * node + 1]!;
  }
}
