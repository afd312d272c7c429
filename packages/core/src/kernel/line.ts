/** A value's place in a `Line`. */
export class Place<T> {
  previous: Place<T> | undefined;
  next: Place<T> | undefined;
  constructor(readonly value: T) {}
}

/** A first-in, first-out queue that anyone can leave in constant time. */
export class Line<T> implements Iterable<T> {
  #head: Place<T> | undefined;
  #tail: Place<T> | undefined;
  #size = 0;
  #iterations = 0;

  get size(): number {
    return this.#size;
  }

  /** @internal */
  get head(): Place<T> | undefined {
    return this.#head;
  }

  /** @internal */
  get tail(): Place<T> | undefined {
    return this.#tail;
  }

  get first(): T | undefined {
    return this.#head?.value;
  }

  push(value: T): Place<T> {
    return this.pushPlace(new Place(value));
  }

  /** Puts a place that is in no line at the end of this one. */
  pushPlace(place: Place<T>): Place<T> {
    place.next = undefined;
    place.previous = this.#tail;
    if (this.#tail) this.#tail.next = place;
    else this.#head = place;
    this.#tail = place;
    this.#size++;
    return place;
  }

  shift(): T | undefined {
    const head = this.#head;
    if (head) this.remove(head);
    return head?.value;
  }

  /** `place` must still be in this line. An iteration that stands on it goes on. */
  remove(place: Place<T>): void {
    if (place.previous) place.previous.next = place.next;
    else this.#head = place.next;
    if (place.next) place.next.previous = place.previous;
    else this.#tail = place.previous;
    place.previous = undefined;
    // One dead place that the collector has yet to find would keep all later ones alive.
    if (this.#iterations === 0) place.next = undefined;
    this.#size--;
  }

  *[Symbol.iterator](): Iterator<T> {
    this.#iterations++;
    try {
      for (let place = this.#head; place; place = place.next) {
        if (place.previous !== undefined || place === this.#head) yield place.value;
      }
    } finally {
      this.#iterations--;
    }
  }
}
