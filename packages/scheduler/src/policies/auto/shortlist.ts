import type { Setting } from './tenant.js';
import { keyOf, type Option } from './variants.js';

/** All variants are weighed in a class's first moves among the same others, and then a few at each. */
const MOVES = { full: 3, fullOnceKnown: 1 };
const VARIANTS = { perMove: 2, former: 2 };

/** Says which of a class's variants to weigh at a move, since weighing all of them every time would be dear. */
export class Shortlist {
  /** What it had before its present setting, the latest first. A load that swings needs those again. */
  #former: Setting[] = [];
  #move = 0;
  #situation: readonly unknown[] = [];

  /** It starts afresh when any part of the `situation` is another. */
  next(
    variants: readonly Option[],
    cache: number,
    situation: readonly unknown[],
    isKnown: boolean,
  ): Option[] {
    if (situation.some((part, at) => part !== this.#situation[at])) this.#move = 0;
    this.#situation = situation;
    const move = this.#move++;
    const { perMove } = VARIANTS;
    const isFull = variants.length <= perMove || move < (isKnown ? MOVES.fullOnceKnown : MOVES.full);
    const due = isFull
      ? variants
      : Array.from({ length: perMove }, (_, at) => variants[(move * perMove + at) % variants.length]!);
    const formerKeys = this.#former.map(keyOf);
    return [
      ...this.#former.map((setting) => ({ setting, cache })),
      ...due.filter(({ setting }) => !formerKeys.includes(keyOf(setting))),
    ];
  }

  noteChange(from: Setting, to: Setting): void {
    if (keyOf(from) === keyOf(to)) return;
    this.#former = [from, ...this.#former.filter((each) => keyOf(each) !== keyOf(to))].slice(
      0,
      VARIANTS.former,
    );
  }
}
