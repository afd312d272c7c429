import type { Setting } from './tenant.js';
import { keyOf, type Option } from './variants.js';

/** All variants are weighed in a class's first turns among the same others, and then a few at each. */
const TURNS = { full: 3, fullOnceKnown: 1 };
const VARIANTS = { perTurn: 2, former: 2 };

/** Says which of a class's variants to weigh at a turn, since weighing all of them every time would be dear. */
export class Shortlist {
  /** What it had before its present setting, the latest first. A load that swings needs those again. */
  #former: Setting[] = [];
  #turn = 0;
  #situation: readonly unknown[] = [];

  /** It starts afresh when any part of the `situation` is another. */
  next(
    variants: readonly Option[],
    cache: number,
    situation: readonly unknown[],
    isKnown: boolean,
  ): Option[] {
    if (situation.some((part, at) => part !== this.#situation[at])) this.#turn = 0;
    this.#situation = situation;
    const turn = this.#turn++;
    const { perTurn } = VARIANTS;
    const isFull = variants.length <= perTurn || turn < (isKnown ? TURNS.fullOnceKnown : TURNS.full);
    const due = isFull
      ? variants
      : Array.from({ length: perTurn }, (_, at) => variants[(turn * perTurn + at) % variants.length]!);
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
