/** The paper's costs, in seconds, for so many blocks of memory. */

const [COMP, HASH, MOVE, SWAP, IO] = [3e-6, 9e-6, 20e-6, 60e-6, 30e-3];
const F = 1.4;
/** The inputs in blocks, and in rows. */
const [R, S] = [800, 1600];
const [r, s] = [250 * R, 250 * S];

const IN_MEMORY = r * (HASH + MOVE) + s * (HASH + F * COMP);

/** A hash join that spills its inputs so many times over, and finds some of those blocks still in memory. */
const hashing = (times: number, foundBlocks = 0) =>
  IN_MEMORY + times * (r + s) * (HASH + MOVE) + 2 * IO * Math.max(0, times * (R + S) - foundBlocks);

function spilledShare(blocks: number): number {
  const files = Math.max(0, Math.ceil((F * R - blocks) / (blocks - 1)));
  return Math.max(0, 1 - (blocks - files) / (F * R));
}

/** Hybrid hashing in a hot set, where a share of what it spills never reaches the disk. */
export const inHotSet = (blocks: number, foundShare: number) =>
  hashing(spilledShare(blocks), foundShare * spilledShare(blocks) * (R + S));

export const formulas = {
  'hybrid-hash': (blocks: number) => inHotSet(blocks, 0),
  'grace-hash': (blocks: number) => hashing(1, blocks - Math.sqrt(F * R)),
  'simple-hash'(blocks: number) {
    const passes = Math.ceil((F * R) / blocks);
    return hashing((passes - 1) * (1 - (passes * blocks) / (2 * F * R)));
  },
  'sort-merge': (blocks: number) =>
    (r * Math.log2(r / 2) + s * Math.log2(s / 2)) * (COMP + SWAP) +
    (r + s) * COMP +
    2 * IO * Math.max(0, R + S - (blocks - Math.sqrt(S))),
};

export type Method = keyof typeof formulas;
