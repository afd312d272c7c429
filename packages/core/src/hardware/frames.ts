/** The lists that a frame can be on. All but the last are in order of use, and are evicted in this order. */
export const LISTS = { hate: 0, plain: 1, love: 2, reading: 3 } as const;
const LIST_COUNT = 4;

/** A buffer pool's frames, as numbers on linked lists. The first few numbers are the lists' own heads. */
export class Frames {
  /** For each frame: the one before it, the one after it, and its list. */
  #links = new Int32Array(3 * 16);
  #count = LIST_COUNT;
  #firstFree = 0;

  constructor() {
    for (let list = 0; list < LIST_COUNT; list++) this.#links.fill(list, 3 * list, 3 * list + 3);
  }

  listOf(frame: number): number {
    return this.#links[3 * frame + 2]!;
  }

  /** The least recently used frame of the first list that has one. There must be one. */
  get victim(): number {
    let list = 0;
    while (this.#links[3 * list + 1] === list) list++;
    return this.#links[3 * list + 1]!;
  }

  allocate(list: number): number {
    const frame = this.#firstFree || this.#count++;
    if (3 * frame === this.#links.length) {
      const old = this.#links;
      (this.#links = new Int32Array(2 * old.length)).set(old);
    }
    if (frame === this.#firstFree) this.#firstFree = this.#links[3 * frame + 1]!;
    this.#append(frame, list);
    return frame;
  }

  moveToEnd(frame: number, list: number): void {
    this.#unlink(frame);
    this.#append(frame, list);
  }

  free(frame: number): void {
    this.#unlink(frame);
    this.#links[3 * frame + 1] = this.#firstFree;
    this.#firstFree = frame;
  }

  #append(frame: number, list: number): void {
    const links = this.#links;
    const last = links[3 * list]!;
    links[3 * frame] = last;
    links[3 * frame + 1] = links[3 * frame + 2] = list;
    links[3 * last + 1] = links[3 * list] = frame;
  }

  #unlink(frame: number): void {
    const links = this.#links;
    const before = links[3 * frame]!;
    const after = links[3 * frame + 1]!;
    links[3 * before + 1] = after;
    links[3 * after] = before;
  }
}
