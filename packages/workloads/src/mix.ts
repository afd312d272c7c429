import type { Random } from '@mixload/core';

/**
 * Picks among choices in proportion to their weights.
 *
 * @example
 * const pick = mix([{ weight: 9, value: 'read' }, { weight: 1, value: 'write' }]);
 * arrivals$.pipe(map(() => pick(random)));
 */
export function mix<T>(choices: readonly { weight: number; value: T }[]): (random: Random) => T {
  let total = 0;
  const bounds = choices.map(({ weight }) => (total += weight));
  if (!(total > 0) || choices.some(({ weight }) => weight < 0)) {
    throw new RangeError('a mix needs weights of 0 or more, with one above 0');
  }
  return (random) => {
    const point = random.next() * total;
    return choices[bounds.findIndex((bound) => point < bound)]!.value;
  };
}
