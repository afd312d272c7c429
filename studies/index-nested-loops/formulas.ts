// The paper's model of one node, with no overlap. Times are in milliseconds.

const [IO, MESSAGE, KEY_SWAP, HASH, MOVE] = [30, 6, 0.03, 0.01, 0.053];
/** The paper prints none of these. */
const [INSERT, PROBE, LOOKUP, INDEX_PAGES, MAP_PAGES] = [0.01, 0.01, 0.1, 100, 100];
const [NODES, ROWS_PER_PAGE] = [30, 50];
const INNER_PAGES = 30_000 / NODES;

export type Method = 'HH' | 'RNL' | 'RNL-S' | 'SNL' | 'SNL-S';

const touched = (probes: number, pages: number) => pages * (1 - (1 - 1 / pages) ** probes);

function faults(probes: number, pages: number, frames: number): number {
  if (frames <= 0) return probes;
  if (touched(probes, pages) <= frames) return touched(probes, pages);
  const untilFull = Math.log(1 - frames / pages) / Math.log(1 - 1 / pages);
  return frames + (probes - untilFull) * (1 - frames / pages);
}

const sorting = (rows: number) => rows * (Math.max(0, Math.log2(rows)) * KEY_SWAP + MOVE);
const spooling = (pages: number, frames: number) => 2 * Math.max(0, pages - Math.max(0, frames));

/** Frames go first to the index, then to the inner's rows, and last to the outer's. */
const unsortedIos = (pages: number, frames: number) =>
  faults(pages * ROWS_PER_PAGE, INDEX_PAGES, frames) +
  faults(pages * ROWS_PER_PAGE, INNER_PAGES, frames - INDEX_PAGES) +
  spooling(pages, frames - INDEX_PAGES - INNER_PAGES);

const sortedIos = (pages: number) =>
  5 * pages + touched(pages * ROWS_PER_PAGE, INDEX_PAGES) + touched(pages * ROWS_PER_PAGE, INNER_PAGES);

/** I/Os, messages and CPU time, for an outer of so many pages in all. */
function countsOf(method: Method, all: number, frames: number): [number, number, number] {
  const own = all / NODES;
  const [rows, ownRows] = [all * ROWS_PER_PAGE, own * ROWS_PER_PAGE];
  const mapPages = touched(ownRows, MAP_PAGES);
  switch (method) {
    case 'HH':
      return [
        (own + INNER_PAGES) * (1 + 2 * Math.max(0, 1 - frames / own)),
        2 * (own + INNER_PAGES),
        ownRows * (HASH + INSERT) + INNER_PAGES * ROWS_PER_PAGE * PROBE,
      ];
    case 'RNL':
      return [own + unsortedIos(all, frames), 2 * all, rows * LOOKUP];
    case 'RNL-S':
      return [own + sortedIos(all), 2 * all, rows * LOOKUP + sorting(rows)];
    case 'SNL': {
      const mapping = faults(ownRows, MAP_PAGES, frames) + spooling(own, frames - mapPages);
      return [own + mapping + unsortedIos(own, frames), 4 * own, 2 * ownRows * LOOKUP];
    }
    case 'SNL-S':
      return [6 * own + mapPages + sortedIos(own), 4 * own, 2 * (ownRows * LOOKUP + sorting(ownRows))];
  }
}

/** The time in seconds, and the shares of it. */
export function costOf(method: Method, outerPages: number, frames: number) {
  const [ios, messages, cpu] = countsOf(method, outerPages, frames);
  const total = ios * IO + messages * MESSAGE + cpu;
  return {
    seconds: total / 1000,
    io: (ios * IO) / total,
    network: (messages * MESSAGE) / total,
    cpu: cpu / total,
  };
}
