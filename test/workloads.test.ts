import { expect, test } from 'vitest';
import { simulate } from 'mixload';

/** One query, alone on cold nodes. */
async function once(query, rest = {}) {
  const classes = { q: { arrivals: { at: ['0 s'] }, query } };
  const { points } = await simulate({ classes, run: { replications: 1 }, ...rest });
  return points[0].classes.q;
}

const relations = { r: { rows: 8000 }, s: { rows: 8000 } };
const onFour = { cluster: { nodes: 4 }, relations };

/** Every access takes 10 ms, and nothing else takes a time worth counting. */
const flat = (keys = {}) => ({
  cpu: { mips: 1e9 },
  network: { latency: 0 },
  disk: { settle: '10 ms', seekFactor: 0, rotation: 0, transfer: '1 PB/s', prefetch: 0 },
  ...keys,
});

test.each(['two-phase', 'central', 'repartition'])('%s gives a row for each group', async (method) => {
  for (const [groups, degree, grain] of [
    [1, 4, 1],
    [3, 4, 1],
    [5000, 3, 8],
    [20_000, 2, 1],
  ]) {
    const { rows } = await once(
      { aggregate: { join: ['r', 's'] }, groups, method },
      { ...onFour, policies: { parallelism: { use: 'fixed', degree } }, run: { replications: 1, grain } },
    );
    expect(rows.mean).toBe(Math.min(groups, 8000));
  }
});

test('each node gives a partial result for each group that it sees', async () => {
  const partials = async (groups) =>
    (await once({ aggregate: 'r', groups }, onFour)).counters.partialRows.mean;
  expect(await partials(10)).toBe(40);
  // A node misses both rows of a group with probability (3/4)².
  expect(await partials(4000)).toBe(4 * 4000 * (1 - 9 / 16));
  expect(await partials(8000)).toBe(8000);
});

test('an aggregate spills the rows of the groups that do not fit', async () => {
  const spilled = async (size) => {
    const rest = { cluster: { hashTableFactor: 1 }, relations, policies: { memory: { use: 'fixed', size } } };
    const { tempPagesWritten, tempPagesRead } = await once({ aggregate: 'r', groups: 2000 }, rest);
    expect(tempPagesRead.mean).toBe(tempPagesWritten.mean);
    return tempPagesWritten.mean;
  };
  expect(await spilled('1 MB')).toBe(0);
  // Of 31 pages one is a buffer, and 30 hold 1,200 groups. The other 800 have 4 rows each, at 40 to a page.
  expect(await spilled('248 KB')).toBe(80);
});

test.each([
  // Each index is one page. A change reads and writes the row's page, and each leaf that it touches.
  [{ insert: 'heap' }, 1, 1 + 1],
  [{ insert: 'r' }, 3, 3 + 1 + 4],
  [{ delete: 'r', index: 'id' }, 3, 3 + 1 + 4],
  [{ update: 'r', index: 'id' }, 2, 1 + 1],
  [{ update: 'r', index: 'id', changes: 'name' }, 3, 3 + 1 + 4],
  [{ update: 'r', index: 'id', changes: 'id' }, 3, 2 * (3 + 1 + 4)],
])('%j makes %i reads and %i writes', async (query, reads, writes) => {
  const { response, pagesRead } = await once(query, {
    cluster: flat({ update: { logIos: 1, deferredIos: 4 } }),
    relations: { heap: { rows: 30 }, r: { rows: 30, indexes: { id: { clustered: true }, name: {} } } },
  });
  expect(pagesRead.mean).toBe(reads);
  expect(response.mean).toBeCloseTo((reads + writes) * 0.01, 5);
});

test('a store spreads rows from a diskless node over the disks, and may pay for each', async () => {
  const cluster = flat({
    nodes: [{ count: 1, disk: { count: 0 } }, { count: 4 }],
    store: { placement: 'round-robin', rowIos: 3 },
    writeBehind: 0,
  });
  const seconds = async (options) =>
    (await once({ store: { work: { rows: 800 } }, ...options }, { cluster })).response.mean;
  expect(await seconds({})).toBeCloseTo(200 * 3 * 0.01, 5);
  expect(await seconds({ rowIos: 0 })).toBeCloseTo((200 / 40) * 0.01, 5);
  expect(await seconds({ placement: 'local' })).toBeCloseTo(800 * 3 * 0.01, 5);
});

const wisconsin = { cluster: { nodes: 2 }, workload: { use: 'wisconsin', rows: 2000 } };

test.each([
  [20, 'scan1 clustered1 nonclustered1'],
  [200, 'scan10 clustered10 nonclustered10 joinABprime joinAselB joinCselAselB'],
  [200, 'joinABprimeKey joinAselBKey joinCselAselBKey'],
  [100, 'minGrouped sumGrouped'],
  [1, 'min oneRow append appendIndexed deleteByKey modifyKey modifyUnindexed modifyIndexed'],
])('%i rows come of %s', async (rows, names) => {
  for (const name of names.split(' ')) expect((await once(name, wisconsin)).rows.mean).toBe(rows);
});

test('options reach the part of a named query that is stored', async () => {
  const queries = { filtered: { use: 'joinABprime', filter: true } };
  const { counters } = await once({ use: 'filtered', method: 'grace-hash' }, { ...wisconsin, queries });
  expect(counters.filteredRows.mean).toBe(1800);
});

test.each([
  ['joinABprim', {}, /did you mean "?joinABprime/],
  [{ use: 'scan1', filter: true }, {}, /classes\.q\.query\.filter/],
  [{ sort: 'append' }, {}, /outermost/],
  ['a', { a: { sort: 'b' }, b: 'a' }, /part of itself/],
  ['A', { A: 'B' }, /queries\.A/],
  [{ update: 'A', changes: 'other' }, {}, /query\.changes/],
  [{ aggregate: 'A', groups: 0 }, {}, /query\.groups/],
])('%j is refused', async (query, queries, message) => {
  await expect(once(query, { ...wisconsin, queries })).rejects.toThrow(message);
});
