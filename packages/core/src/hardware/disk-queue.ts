import { Line, type Place } from '../kernel/line.js';

export interface Queued {
  readonly address: number;
  readonly place: Place<this>;
}

/** The order in which a disk serves what waits. */
export interface DiskQueue<T extends Queued> {
  readonly size: number;
  add(request: T): void;
  remove(request: T): void;
  take(headAddress: number): T | undefined;
}

export class FcfsQueue<T extends Queued> implements DiskQueue<T> {
  readonly #line = new Line<T>();

  get size(): number {
    return this.#line.size;
  }

  add(request: T): void {
    this.#line.pushPlace(request.place);
  }

  remove(request: T): void {
    this.#line.remove(request.place);
  }

  take(): T | undefined {
    return this.#line.shift();
  }
}

/** Sweeps up the addresses and down again. It always moves on, so that no place can keep the arm. */
export class ElevatorQueue<T extends Queued> implements DiskQueue<T> {
  /** By address, and then by arrival. */
  readonly #sorted: T[] = [];
  #rising = true;

  get size(): number {
    return this.#sorted.length;
  }

  add(request: T): void {
    if (this.#sorted.length === 0) this.#sorted.push(request);
    else this.#sorted.splice(this.#firstAbove(request.address), 0, request);
  }

  remove(request: T): void {
    this.#sorted.splice(this.#sorted.indexOf(request, this.#firstAbove(request.address - 1)), 1);
  }

  take(headAddress: number): T | undefined {
    if (this.#sorted.length === 0) return undefined;
    const above = this.#firstAbove(headAddress);
    const below = this.#firstAbove(headAddress - 1) - 1;
    this.#rising = above < this.#sorted.length && (this.#rising || below < 0);
    const at = this.#rising ? above : below < 0 ? 0 : this.#firstAbove(this.#sorted[below]!.address - 1);
    return at === this.#sorted.length - 1 ? this.#sorted.pop() : this.#sorted.splice(at, 1)[0];
  }

  #firstAbove(address: number): number {
    let low = 0;
    let high = this.#sorted.length;
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.#sorted[middle]!.address > address) high = middle;
      else low = middle + 1;
    }
    return low;
  }
}
