/**
 * Numbers for things that come and go quickly. A Map's outgrown tables each point to the next, which keeps ended work
 * from dying young, and a sparse array is several times slower.
 */
export class Slots<T> {
  readonly #items: (T | undefined)[] = [];
  readonly #free: number[] = [];

  add(item: T): number {
    const slot = this.#free.pop() ?? this.#items.length;
    this.#items[slot] = item;
    return slot;
  }

  get(slot: number): T {
    return this.#items[slot]!;
  }

  delete(slot: number): void {
    this.#items[slot] = undefined;
    this.#free.push(slot);
  }
}
