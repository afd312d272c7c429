import { expect, test } from 'vitest';
import { simulate } from 'mixload';
import { Random } from 'mixload/core';
import { drawKeys, powerWeights, zipfWeights } from '@mixload/core/internal';
import { builtInPolicies } from 'mixload/scheduler';

/** Each point's figures for one query, alone on the cluster. */
async function run(relations, query, rest = {}) {
  const classes = { q: { arrivals: { at: ['0 s'] }, query } };
  const { points } = await simulate({ relations, classes, run: { replications: 1 }, ...rest });
  return points.map(({ classes: { q }, nodes }) => ({
    ...Object.fromEntries(
      Object.entries({ ...q, ...q.counters }).map(([name, figure]) => [name, figure?.mean]),
    ),
    cpu: nodes.map((node) => node.cpu.mean),
  }));
}

const counted = (...histogram) => ({ rows: histogram.reduce((a, b) => a + b), keys: { histogram } });
const inMemoryOf = (size) => ({ policies: { memory: { use: 'fixed', size } } });

test('where both inputs state their keys, those decide the result, in every shape of tree', async () => {
  const relations = {
    a: counted(30, 2, 0, 5),
    b: counted(4, 100, 7),
    c: counted(1, 3, 9, 9),
    plain: { rows: 50 },
  };
  const sweep = { 'policies.tree': Object.keys(builtInPolicies.tree), 'cluster.nodes': [1, 3] };
  for (const { rows } of await run(relations, { join: ['a', 'b', 'c'], fanout: 7 }, { sweep }))
    expect(rows).toBe(30 * 4 * 1 + 2 * 100 * 3);
  // The keys reach through a sort, and an input with none goes by the fanout.
  const sorted = { join: [{ sort: { join: ['a', 'b'] } }, 'c', 'plain'], fanout: [1, 3] };
  for (const { rows } of await run(relations, sorted, { sweep })) expect(rows).toBe(150);
  expect(await run(relations, { join: [{ sort: { join: ['a', 'b'] } }, 'c'] })).toMatchObject([
    { rows: 720 },
  ]);
});

test("a self-join on Zipf's keys gives N² times the sum of the squared probabilities", async () => {
  const harmonic = (power) =>
    Array.from({ length: 100 }, (_, at) => (at + 1) ** -power).reduce((a, b) => a + b);
  const [{ rows }] = await run(
    { r: { rows: 2000, keys: { zipf: 1, distinct: 100 } } },
    { join: ['r', 'r'], rowSize: '4 B' },
  );
  expect(rows / ((2000 ** 2 * harmonic(2)) / harmonic(1) ** 2)).toBeCloseTo(1, 2);
});

test('two selections of unique keys are independent', async () => {
  const tenth = { scan: 'r', selectivity: '10%' };
  const [{ rows }] = await run(
    { r: { rows: 100_000, keys: { distinct: 100_000 } } },
    { join: [tenth, tenth] },
  );
  // Hypergeometric, with a mean of 1,000 and a deviation of 28.
  expect(Math.abs(rows - 1000)).toBeLessThan(4 * 28);
});

test('drawn keys follow their weights', () => {
  expect([...powerWeights(1, 4)]).toEqual(
    [1, 2, 3, 4].map((key) => Math.sqrt(key / 4) - Math.sqrt((key - 1) / 4)),
  );
  expect([...powerWeights(-1, 4)]).toEqual([...powerWeights(1, 4)].reverse());
  const counts = drawKeys(110_000, zipfWeights(1, 3), new Random(1));
  [60_000, 30_000, 20_000].forEach((mean, key) =>
    expect(Math.abs(counts[key] - mean)).toBeLessThan(4 * Math.sqrt(mean)),
  );
});

test('a key larger than memory ends in hash loops, with a scan for each memory-load', async () => {
  // 120 pages hold a table of 4,000 rows.
  const [end] = await run(
    { r: counted(18_000), s: counted(40) },
    { join: ['r', 's'], rowSize: '4 B' },
    inMemoryOf('960 KB'),
  );
  expect(end).toMatchObject({ rows: 720_000, rescans: 4, peakMemory: 960 * 1024 });
});

test('the node that gets a frequent key does its share of the work', async () => {
  const probe = { rows: 200_000, keys: { histogram: [3, { rows: 1, distinct: 10_000 }] } };
  const free = {
    readRow: 0,
    writeRow: 0,
    splitRow: 0,
    testRow: 0,
    sendPage: 0,
    receivePage: 0,
    copyPage: 0,
    startIo: 0,
  };
  for (const grain of [1, 16]) {
    const rest = { cluster: { nodes: 4, costs: free }, run: { replications: 1, grain } };
    const [{ cpu, rows }] = await run({ r: { rows: 100 }, s: probe }, { join: ['r', 's'] }, rest);
    expect(rows).toBe(200_000);
    expect(Math.max(...cpu) / cpu.reduce((a, b) => a + b)).toBeCloseTo(3 / 4 + 1 / 16, 1);
  }
});

test('a filter stops just the rows whose keys the build lacks', async () => {
  const relations = { r: counted(4000, 4000, 0), s: counted(1, 39, 40_000) };
  const query = { join: ['r', 's'], method: 'grace-hash', rowSize: '4 B', filter: '$filter' };
  const [without, filtered] = await run(relations, query, { sweep: { $filter: [false, true] } });
  expect([without.rows, filtered.rows]).toEqual([160_000, 160_000]);
  expect(without.tempPagesWritten - filtered.tempPagesWritten).toBeGreaterThanOrEqual(999);
  expect(filtered.tempPagesWritten).toBeLessThanOrEqual(2 * 202);
});

test('with role reversal, a small probe input saves the second level', async () => {
  const query = { join: ['r', 's'], method: { use: 'hybrid-hash', levels: 2, roleReversal: '$reverses' } };
  const rest = { ...inMemoryOf('128 KB'), sweep: { $reverses: [false, true] } };
  const [plain, reversed] = await run({ r: { size: '16 MB' }, s: { size: '1 MB' } }, query, rest);
  expect([plain.recursions, plain.reversals, reversed.recursions, reversed.reversals]).toEqual([
    16,
    undefined,
    undefined,
    16,
  ]);
  expect(reversed.tempPagesWritten).toBe(2048 + 128);
});

test('inputs that are placed by the key give the right rows on any nodes, filtered or not', async () => {
  const placed = (rows) => ({
    rows,
    nodes: [2, 0, 1],
    placement: '$placement',
    indexes: { id: { clustered: true } },
  });
  const query = {
    join: ['r', { scan: 's', index: 'id', selectivity: '90%' }],
    on: 'id',
    fanout: 0.5,
    filter: '$filter',
  };
  const sweep = {
    $filter: [false, true],
    'policies.assignment': ['round-robin', 'random'],
    $placement: ['range', 'hash'],
    'cluster.nodes': [3, 7],
    'policies.parallelism.degree': [3, 6],
    'run.grain': [1, 8],
  };
  const policies = { memory: 'minimum', parallelism: { use: 'fixed' } };
  for (const { rows } of await run({ r: placed(5001), s: placed(20_000) }, query, { sweep, policies }))
    expect(rows).toBe(9000);
});

test.each([
  [{ zipf: -1 }, 'relations.r.keys.zipf: -1 is negative'],
  [{ zpif: 1 }, 'relations.r.keys.zpif: unknown key "zpif"; did you mean "zipf"?'],
  [{ zipf: 1, distinct: 0 }, 'relations.r.keys.distinct: got 0; expected a whole number from 1'],
  [{ histogram: [0, 0] }, 'relations.r.keys: no key has a weight above 0'],
  [{ histogram: [1, 'many'] }, 'relations.r.keys.histogram[1]: got "many"'],
  [
    { histogram: [{ rows: 1, distinct: 1e7 }, 1] },
    'that would be 10000001 distinct keys; the limit is 10000000',
  ],
  ['skewed', 'relations.r.keys: got "skewed"; expected uniform, or a skew'],
  [{ use: { kind: 'keys', name: 'odd', create: () => [1, NaN] } }, 'key 1 has the weight NaN'],
])('the keys %j are refused', async (keys, message) => {
  await expect(run({ r: { rows: 10, keys } }, 'r')).rejects.toThrow(message);
});

test.each([undefined, 'stated'])(
  'a finite filter lets through the share of other rows that its bits are set (keys %s)',
  async (keys) => {
    const relations = {
      r: { rows: 8000, keys: keys && { distinct: 8000 } },
      s: { rows: 408_000, keys: keys && { distinct: 408_000 } },
    };
    const query = { join: ['r', 's'], method: 'sort-merge', fanout: 8 / 408, filter: '500 B' };
    const [{ rows, filteredRows }] = await run(relations, query, { cluster: { nodes: 2 } });
    expect(rows).toBe(8000);
    // Each instance has 4,000 keys for its 4,000 bits.
    expect(filteredRows / (400_000 * Math.exp(-1))).toBeCloseTo(1, 1);
  },
);
