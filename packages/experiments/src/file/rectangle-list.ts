import { InputError, type Rectangles } from '@mixload/core';
import { LIMITS } from '../limits.js';

const NO_GEOMETRY = [NaN, NaN, NaN, NaN];
const NAMES = ['least x', 'least y', 'greatest x', 'greatest y'];

export function checkCount(rows: number): void {
  if (rows > LIMITS.rectangles)
    throw new InputError(`there are too many rectangles; the limit is ${LIMITS.rectangles}`);
}

/** Rectangles as they are read and checked, one by one. */
export class RectangleList {
  #numbers = new Float64Array(64);
  #length = 0;
  #whole: Rectangles | undefined;

  /** `name` says where they are from. */
  constructor(readonly name: string) {}

  /** Always the same array, once all have been added. */
  get rectangles(): Rectangles {
    return (this.#whole ??= this.#numbers.subarray(0, this.#length));
  }

  /** Undefined for a row with no geometry. */
  add(corners: readonly number[] | undefined): void {
    checkCount(this.#length / 4 + 1);
    corners?.forEach((value, at) => {
      if (!Number.isFinite(value)) throw new InputError(`its ${NAMES[at]!} is ${value}; expected a number`);
      const least = corners[at % 2]!;
      if (least > value)
        throw new InputError(
          `its corners are reversed: the ${NAMES[at % 2]!}, ${least}, is above the greatest, ${value}`,
        );
    });
    if (this.#length === this.#numbers.length) {
      const longer = new Float64Array(2 * this.#length);
      longer.set(this.#numbers);
      this.#numbers = longer;
    }
    this.#numbers.set(corners ?? NO_GEOMETRY, this.#length);
    this.#length += 4;
  }
}
