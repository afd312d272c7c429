import { scramble } from '@mixload/core/internal';

const ROUNDS = 4;

/**
 * Where a number below `count` goes in a shuffle of them all, with no table: a Feistel network over the next
 * square, applied until it lands within range.
 */
export function permuted(at: number, count: number, salt: number): number {
  const side = Math.ceil(Math.sqrt(count));
  do {
    let [high, low] = [Math.floor(at / side), at % side];
    for (let round = 1; round <= ROUNDS; round++) {
      const mixed = (high + (scramble(scramble(salt + round) + low) >>> 0)) % side;
      high = low;
      low = mixed;
    }
    at = high * side + low;
  } while (at >= count);
  return at;
}
