/**
 * A binary min-heap of integer ids, ordered by time and then by a rising serial number.
 *
 * `pop` leaves the root vacant, because the event being handled nearly always schedules another that is due
 * soon. Sinking that one from the root takes a step or two however many distant events wait below.
 */
export class EventHeap {
  #times = new Float64Array(64);
  #orders = new Float64Array(64);
  #ids = new Int32Array(64);
  #length = 0;
  #rootVacant = false;

  /** The time of the first entry, or Infinity when there is none. */
  firstTime(): number {
    if (this.#rootVacant) this.#fillRoot();
    return this.#length > 0 ? this.#times[0]! : Infinity;
  }

  /** The serial number of the entry whose time was last asked for. */
  firstOrder(): number {
    return this.#orders[0]!;
  }

  /** Removes the entry whose time was last asked for, and returns its id. */
  pop(): number {
    this.#rootVacant = true;
    return this.#ids[0]!;
  }

  push(time: number, order: number, id: number): void {
    if (this.#rootVacant) {
      this.#rootVacant = false;
      this.#sink(0, time, order, id);
      return;
    }
    if (this.#length === this.#ids.length) this.#grow();
    let hole = this.#length++;
    // The newest entry loses every tie, so rising compares times alone.
    while (hole > 0 && time < this.#times[(hole - 1) >> 1]!) {
      this.#move((hole - 1) >> 1, hole);
      hole = (hole - 1) >> 1;
    }
    this.#write(hole, time, order, id);
  }

  /** Drops every entry whose id fails `keep`. */
  retain(keep: (id: number) => boolean): void {
    if (this.#rootVacant) this.#fillRoot();
    let kept = 0;
    for (let at = 0; at < this.#length; at++) if (keep(this.#ids[at]!)) this.#move(at, kept++);
    this.#length = kept;
    for (let at = (kept >> 1) - 1; at >= 0; at--) {
      this.#sink(at, this.#times[at]!, this.#orders[at]!, this.#ids[at]!);
    }
  }

  #fillRoot(): void {
    this.#rootVacant = false;
    const last = --this.#length;
    if (last > 0) this.#sink(0, this.#times[last]!, this.#orders[last]!, this.#ids[last]!);
  }

  #sink(hole: number, time: number, order: number, id: number): void {
    const times = this.#times;
    const orders = this.#orders;
    const length = this.#length;
    for (let child = 2 * hole + 1; child < length; child = 2 * hole + 1) {
      if (child + 1 < length) {
        const leftTime = times[child]!;
        const rightTime = times[child + 1]!;
        // Which child is first cannot be foreseen, so it is worked out as a number and not by a branch.
        child += rightTime === leftTime ? +(orders[child + 1]! < orders[child]!) : +(rightTime < leftTime);
      }
      const childTime = times[child]!;
      if (time < childTime || (time === childTime && order < orders[child]!)) break;
      this.#move(child, hole);
      hole = child;
    }
    this.#write(hole, time, order, id);
  }

  #move(from: number, to: number): void {
    this.#write(to, this.#times[from]!, this.#orders[from]!, this.#ids[from]!);
  }

  #write(at: number, time: number, order: number, id: number): void {
    this.#times[at] = time;
    this.#orders[at] = order;
    this.#ids[at] = id;
  }

  #grow(): void {
    const [times, orders, ids] = [this.#times, this.#orders, this.#ids];
    (this.#times = new Float64Array(2 * ids.length)).set(times);
    (this.#orders = new Float64Array(2 * ids.length)).set(orders);
    (this.#ids = new Int32Array(2 * ids.length)).set(ids);
  }
}
