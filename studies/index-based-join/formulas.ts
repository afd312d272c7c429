import { sumOf } from 'mixload/core';

// The paper's model of one node, with no overlap. Times are in seconds.

export const [ACCESS, TRANSFER] = [0.02, 0.002];
const [MESSAGE, COMPARE, HASH, PROBE] = [1e-4, 5e-6, 8e-6, 1e-5];

// The workload, which the paper does not print. Both relations are alike.
const [ALL_ROWS, NODES] = [1e7, 32];
const ROWS = ALL_ROWS / NODES;
const [DATA_PAGES, LEAF_PAGES, PAIRS_PER_PAGE] = [ROWS / 20, ROWS / 400, 500];

/** Moves a file in blocks. */
export const moving = (pages: number, blockPages: number) =>
  Math.ceil(pages / blockPages) * ACCESS + pages * TRANSFER;

/** Frames for streams that are active together, by the square root of what each carries. */
export function splitOf(streams: readonly number[], frames: number): number[] {
  const all = sumOf(streams, Math.sqrt);
  return streams.map((pages) => Math.max(1, Math.floor((frames * Math.sqrt(pages)) / all + 1e-9)));
}

function streaming(streams: readonly number[], frames: number): number {
  const blocks = splitOf(streams, frames);
  return sumOf(streams.entries(), ([at, pages]) => moving(pages, blocks[at]!));
}

/** The smooth cost of merging so many runs, with the frames in equal slots. */
export const mergeCost = (slots: number, runs: number, frames: number) =>
  ((2 * runs * Math.log(runs)) / Math.log(slots)) * (slots * ACCESS + frames * TRANSFER);

/** The root of the paper's equation 2. */
export function bestSlots(frames: number): number {
  let [low, high] = [Math.E, frames];
  while (high - low > 1e-6) {
    const slots = (low + high) / 2;
    if (slots * (Math.log(slots) - 1) < (frames * TRANSFER) / ACCESS) low = slots;
    else high = slots;
  }
  return low;
}

const shipping = (pages: number) => MESSAGE * (NODES - 1) * pages;
const times = (count: number, pages: number) => Array<number>(count).fill(pages);

/** Yao's count of the pages that hold so many of a node's rows. */
function pagesHit(rows: number): number {
  let missed = 1;
  for (let at = 0; at < ROWS / DATA_PAGES; at++) missed *= Math.max(0, 1 - rows / (ROWS - at));
  return DATA_PAGES * (1 - missed);
}

/** Hashes two files of this size over the nodes. */
const redistributing = (pages: number, frames: number) =>
  2 * (streaming([pages, pages], frames - NODES) + shipping(pages) + HASH * ROWS);

/** Cuts them into the best number of buckets, and joins those. */
function bucketJoin(pages: number, pairPages: number, frames: number): number {
  let best = Infinity;
  for (let buckets = 1; buckets < frames; buckets++) {
    const left = frames - Math.ceil(pages / buckets);
    if (left < 2) continue;
    const cutting = 2 * streaming([pages, ...times(buckets, pages / buckets)], frames);
    best = Math.min(best, cutting + streaming([2 * pages, ...(pairPages > 0 ? [pairPages] : [])], left));
  }
  return best + (3 * HASH + PROBE) * ROWS;
}

export function costsOf(frames: number, selectivity = 1e-8) {
  const pairPages = (selectivity * ALL_ROWS * ROWS) / PAIRS_PER_PAGE;
  // Each row that matches has ten partners.
  const rows = ROWS * Math.min(1, (selectivity * ALL_ROWS) / 10);
  const sorting = 2 * COMPARE * rows * Math.ceil(Math.log2(rows));
  const fetches = 2 * (moving(pairPages, frames) + sorting + pagesHit(rows) * (ACCESS + TRANSFER));
  const routing = 2 * (moving(pairPages, frames - NODES) + COMPARE * ROWS + shipping(pairPages));
  const coPartitioned = bucketJoin(LEAF_PAGES, pairPages, frames) + routing + fetches;
  const broadcast = streaming([LEAF_PAGES, NODES * LEAF_PAGES], frames - NODES + 1) + shipping(LEAF_PAGES);
  const merge = streaming([...times(NODES + 1, LEAF_PAGES), pairPages], frames) + COMPARE * ALL_ROWS;
  return {
    fetches,
    coPartitioned,
    redistribute: redistributing(LEAF_PAGES, frames) + coPartitioned,
    replicate: broadcast + merge + shipping(pairPages) + fetches,
    grace: redistributing(DATA_PAGES, frames) + bucketJoin(DATA_PAGES, 0, frames),
  };
}
