import { expect, test } from 'vitest';
import { simulate } from 'mixload';

const times = (count, gapSeconds) => ({
  at: Array.from({ length: count }, (_, at) => `${at * gapSeconds} s`),
});

async function run(cluster, r, classes, rest = {}) {
  const scenario = { cluster, relations: { r, s: { size: '800 KB' } }, classes, run: { replications: 1 } };
  return (await simulate({ ...scenario, ...rest })).points[0];
}

const reads = ({ classes }) => classes.q.pagesRead.mean;

test.each([
  ['uniform', [1, 1, 1]],
  [{ zipf: 1 }, [1, 1 / 2, 1 / 3]],
  [{ exponential: '25%' }, [0, 1, 2].map((copy) => Math.exp(-copy / 0.75))],
  [
    [9, 0, 1],
    [9, 0, 1],
  ],
])(
  'with popularity %j, a query follows one of the same copy as often as theory says',
  async (popularity, weights) => {
    const total = weights.reduce((a, b) => a + b);
    const missed = 1 - weights.reduce((sum, weight) => sum + (weight / total) ** 2, 0);
    const r = { rows: 1, copies: 3, popularity, indexes: { id: {} } };
    // The pool holds just the pages of the last query.
    for (const [query, pages] of [
      ['r', 1],
      [{ lookup: 'r' }, 2],
    ]) {
      const cluster = { memory: `${8 * pages} KB`, replacement: 'lru' };
      const point = await run(cluster, r, { q: { arrivals: times(1000, 1), query } });
      expect(Math.abs(reads(point) / pages - missed)).toBeLessThan(0.05);
    }
  },
);

test.each([
  ['64 KB', 4],
  ['71 KB', 4],
  ['73 KB', 5],
  ['1 KB', 1],
])('copies of two pages that fill %s are %i', async (fill, copies) => {
  const r = { rows: 41, copies: { fill } };
  // The pool keeps them all, so each is read once.
  const point = await run({}, r, { q: { arrivals: times(200, 1), query: 'r' } });
  expect(200 * reads(point)).toBeCloseTo(2 * copies, 6);
});

test.each([
  [[1, 2], /popularity.*a weight for each copy/s],
  [[0, 0, 0], /every weight is 0/],
  [[1, -1, 1], /popularity/],
  [{ exponential: 0 }, /more than 0/],
  [{ zipff: 1 }, /did you mean/],
])('popularity %j is refused', async (popularity, message) => {
  const classes = { q: { arrivals: times(1, 1), query: 'r' } };
  await expect(run({}, { rows: 1, copies: 3, popularity }, classes)).rejects.toThrow(message);
});

test.each([
  ['hash', 10],
  ['range', 10],
  ['round-robin', 40],
])('a look-up with no index under %s placement reads %i pages', async (placement, pages) => {
  const classes = { q: { arrivals: times(1, 1), query: { lookup: 'r', index: false } } };
  const point = await run({ nodes: 4 }, { size: '320 KB', placement }, classes);
  expect([reads(point), point.classes.q.rows.mean]).toEqual([pages, 1]);
});

test('under plain LRU a scan pushes out the pages of a look-up', async () => {
  const classes = {
    q: { arrivals: times(2, 100), query: { lookup: 'r' } },
    scan: { arrivals: { at: ['1 s'] }, query: 's' },
  };
  const under = (replacement) =>
    run({ memory: '80 KB', replacement }, { rows: 1, indexes: { id: {} } }, classes);
  expect([reads(await under('hints')), reads(await under('lru'))]).toEqual([1, 2]);
});

test('pinned frames are lost to the pool, until their query ends or is cancelled', async () => {
  const classes = {
    cut: { arrivals: { at: ['0 s'] }, query: 's', timeout: '50 ms' },
    q: { arrivals: { at: ['10 s', '20 s'] }, query: 'r' },
  };
  const pinning = (pinnedPages) =>
    run({ memory: '80 KB', replacement: 'lru', pinnedPages }, { size: '64 KB' }, classes);
  expect((await Promise.all([2, 3, 99].map(pinning))).map(reads)).toEqual([4, 8, 8]);
});

test('a leaf that is fetched for each row is read again if it was pushed out', async () => {
  const classes = { q: { arrivals: times(1, 1), query: { scan: 'r', index: 'id' } } };
  const r = { rows: 20, indexes: { id: {} } };
  const readsWith = async (cluster) => reads(await run(cluster, r, classes));
  const noPool = { memory: '8 KB', pinnedPages: 1 };
  expect(await readsWith(noPool)).toBe(1 + 20);
  expect(await readsWith({ ...noPool, refetchLeaf: true })).toBe(20 + 20);
  expect(await readsWith({ refetchLeaf: true })).toBe(2);
});

test('a stated coordinator takes every query', async () => {
  const r = { size: '80 KB', nodes: [0, 1] };
  const classes = { q: { arrivals: times(20, 1), query: 'r' } };
  const { nodes } = await run({ nodes: 4, coordinator: 3 }, r, classes);
  expect(nodes.map(({ cpu }) => cpu.mean > 0)).toEqual([true, true, false, true]);
  await expect(run({ nodes: 4, coordinator: 4 }, r, classes)).rejects.toThrow(/no node 4/);
});

/** An access takes 10 ms, and 20 ms more if it jumps. Work on a page of 40 rows takes 4 ms. */
const flat = {
  cpu: { mips: 4 },
  disk: {
    settle: '10 ms',
    seekFactor: '20 ms',
    cylinder: '1 GB',
    rotation: 0,
    transfer: '1 PB/s',
    prefetch: 0,
  },
  costs: { startScan: 0, endScan: 0, startIo: 0, writeRow: 0, sendPage: 0 },
};
const once = (query) => ({ arrivals: times(1, 1), query });
const responseOf = ({ classes }) => classes.q.response.mean;

test('double buffering hides the work on every page of a sequential scan but the last', async () => {
  const r = { size: '800 KB', indexes: { id: {} } };
  const saved = async (query, grain = 1) => {
    const rest = { run: { replications: 1, grain } };
    const under = async (doubleBuffer) =>
      responseOf(await run({ ...flat, doubleBuffer }, r, { q: once(query) }, rest));
    return (await under(false)) - (await under(true));
  };
  expect(await saved('r')).toBeCloseTo(99 * 0.004, 6);
  expect(await saved('r', 4)).toBeGreaterThan(0.9 * 99 * 0.004);
  expect(await saved({ scan: 'r', index: 'id', selectivity: '1%' })).toBe(0);
});

test('double-buffered scans take turns at the disk, where one that reads ahead keeps the arm', async () => {
  const under = async (keys) =>
    responseOf(await run({ ...flat, ...keys }, { size: '800 KB' }, { q: once('r'), other: once('s') }));
  expect(await under({ doubleBuffer: true })).toBeCloseTo(0.01 + 198 * 0.03 + 0.004, 6);
  expect(await under({ readAhead: 1 })).toBeCloseTo(100 * 0.01 + 0.004, 6);
});

test('a scan that finds its pages in the pool catches up with the one ahead', async () => {
  const classes = { first: once('r'), q: { arrivals: { at: ['100 ms'] }, query: 'r' } };
  const cluster = { ...flat, doubleBuffer: true, memory: '160 KB', replacement: 'lru' };
  const { first, q } = (await run(cluster, { size: '800 KB' }, classes)).classes;
  expect(first.pagesRead.mean + q.pagesRead.mean).toBe(100);
  expect(0.1 + q.response.mean).toBeCloseTo(first.response.mean, 1);
});

test('a coordinator does not pay to send rows to a terminal of its own', async () => {
  const busySeconds = async (localTerminals) => {
    const cluster = { nodes: 3, coordinator: 2, localTerminals, cpu: { mips: 1 }, costs: { sendPage: 5000 } };
    const point = await run(cluster, { size: '80 KB', nodes: [0, 1] }, { q: once('r') });
    return point.nodes[2].cpu.mean * responseOf(point);
  };
  expect((await busySeconds(false)) - (await busySeconds(true))).toBeCloseTo(10 * 0.005, 6);
});
