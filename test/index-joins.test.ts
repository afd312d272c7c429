import { describe, expect, test } from 'vitest';
import { explain, predict, simulate } from 'mixload';
import { builtInPolicies } from 'mixload/scheduler';

const LOOPS = 'index-nested-loops';
/** 40 rows to a page, and 512 entries to a leaf. */
const relation = (rows, index = {}, rest = {}) => ({
  rows,
  placement: 'round-robin',
  indexes: { id: index },
  ...rest,
});
const once = (query, rest = {}) => ({ arrivals: { at: ['0 s'] }, query, ...rest });
const scenarioOf = (relations, query, rest = {}) => ({
  relations,
  classes: { q: once(query) },
  run: { replications: 1 },
  ...rest,
});
const figuresOf = ({ points }, className = 'q') =>
  Object.fromEntries(Object.entries(points[0].classes[className]).map(([key, own]) => [key, own?.mean]));
const run = async (...parts) => figuresOf(await simulate(scenarioOf(...parts)));
const expectNear = (value, target, share) => expect(Math.abs(value / target - 1)).toBeLessThan(share);

/** The pages that hold so many of the rows, by Yao's formula. */
function yao(picked, rows, pages) {
  let missed = 1;
  for (let at = 0; at < rows / pages; at++) missed *= 1 - picked / (rows - at);
  return pages * (1 - missed);
}

describe('index-nested-loops', () => {
  /** Each row of r matches one of the 200,000 of s. */
  const joinOf = (rows, options = {}, inner = 's') => ({
    join: ['r', inner],
    fanout: rows / 200_000,
    method: { use: LOOPS, ...options },
  });

  test('reads the outer, a root, and the leaves and pages that its matches lie on', async () => {
    const { rows, pagesRead } = await run({ r: { rows: 4000 }, s: relation(200_000) }, joinOf(4000));
    expect(rows).toBe(4000);
    expectNear(pagesRead, 100 + 1 + yao(4000, 200_000, 390) + yao(4000, 200_000, 5000), 0.02);
  });

  test('with next to no pool it reads a page for each row, unless the outer is sorted', async () => {
    const relations = { r: { rows: 8000 }, s: relation(200_000, { clustered: true }) };
    const readsOf = async (outerSort) =>
      (await run(relations, joinOf(8000, { outerSort }), { cluster: { memory: '160 KB' } })).pagesRead - 200;
    expect(await readsOf('none')).toBeGreaterThan(0.99 * 8000);
    expectNear(await readsOf('streaming'), 10 + yao(8000, 200_000, 5000), 0.02);
  });

  test('two-pass goes to disk before its sort and after, even where streaming writes nothing', async () => {
    const relations = { r: { rows: 400 }, s: relation(200_000) };
    expect((await run(relations, joinOf(400, { outerSort: 'two-pass' }))).tempPagesWritten).toBe(20);
    expect((await run(relations, joinOf(400, { outerSort: 'streaming' }))).tempPagesWritten).toBe(0);
  });

  // On 8 nodes a tree is a root and 48 leaves, and so is a map. One page holds the outer row, and one its match.
  test.each([
    ['every node searches', {}, {}, 8 * 2],
    ['a map names the node', { routing: 'subset' }, {}, 2 + 2],
    ['a global index names the page', {}, { indexes: { id: { global: true } } }, 2],
    ['the placement names the node', { routing: 'subset' }, { placement: 'hash' }, 2],
  ])('for one outer row, %s', async (_, options, changes, indexPages) => {
    const relations = { r: { rows: 1 }, s: relation(200_000, {}, changes) };
    const { pagesRead } = await run(relations, joinOf(1, options), { cluster: { nodes: 8 } });
    expect(pagesRead).toBe(1 + indexPages + 1);
  });

  test('a selection on the indexed input saves no fetch', async () => {
    const relations = { r: { rows: 1000 }, s: relation(200_000) };
    const [all, tenth] = await Promise.all(
      [1, 0.1].map((selectivity) => run(relations, joinOf(1000, {}, { scan: 's', selectivity }))),
    );
    expect([all.rows, tenth.rows]).toEqual([1000, 100]);
    expect(tenth.pagesRead).toBe(all.pagesRead);
  });

  test('a frequent outer key finds its pages in the pool', async () => {
    const relations = {
      r: { rows: 4000, keys: { distinct: 1 } },
      s: relation(200_000, {}, { keys: { distinct: 200_000 } }),
    };
    expect(await run(relations, joinOf(0))).toMatchObject({ rows: 4000, pagesRead: 100 + 2 + 1 });
  });

  test('look-ups find the pages that it has read', async () => {
    const relations = { r: { rows: 40 }, s: relation(4000) };
    const classes = {
      q: once({ join: ['r', 's'], method: LOOPS }),
      later: { arrivals: { at: Array(20).fill('1 h') }, query: { lookup: 's' } },
    };
    expect(figuresOf(await simulate(scenarioOf(relations, {}, { classes })), 'later').pagesRead).toBe(0);
  });

  test('each query has keys of its own, and predict knows what the pool then holds', async () => {
    const scenario = scenarioOf(
      { r: { rows: 20 }, s: relation(200_000) },
      {},
      {
        cluster: { memory: '16 MB' },
        classes: { q: { arrivals: { terminals: 1 }, query: joinOf(20) } },
        run: { duration: '200 s', warmup: '100 s', replications: 1 },
      },
    );
    // The index takes 391 of the 2,048 frames, and the outer's page is the first to go.
    const misses = 1 + 20 * (1 - (2048 - 391) / 5000);
    expectNear(figuresOf(await simulate(scenario)).pagesRead, misses, 0.05);
    expectNear(figuresOf(await predict(scenario)).pagesRead, misses, 0.1);
  });

  test('it uses the first input if only that has the index, and runs on its nodes', async () => {
    const relations = { r: { rows: 10 }, s: relation(200_000, {}, { nodes: [1, 2] }) };
    const { rows, degree, pagesRead } = await run(
      relations,
      { join: ['s', 'r'], method: LOOPS },
      { cluster: { nodes: 4 } },
    );
    expect([rows, degree]).toEqual([10, 2]);
    expect(pagesRead).toBeLessThanOrEqual(4 + 2 + 2 * 10 + 10);
  });
});

describe('index-pair', () => {
  test.each([
    ['replicate', {}],
    ['redistribute', {}],
    ['co-partitioned', { global: true }],
  ])('%s reads both sets of leaves, and each page with a match once', async (exchange, index) => {
    const relations = { r: relation(102_400, index), s: relation(204_800, index) };
    const query = { join: ['r', 's'], fanout: 0.01, method: { use: 'index-pair', exchange } };
    const { rows, pagesRead, tempPagesWritten } = await run(relations, query, { cluster: { nodes: 4 } });
    expect(rows).toBe(2048);
    expectNear(pagesRead, 4 * (49 + 99) + yao(2048, 102_400, 2560) + yao(2048, 204_800, 5120), 0.02);
    // Each node's list of pairs is a page or two. Replicated entries are stored on every node.
    expect(tempPagesWritten - (exchange === 'replicate' ? 4 * 200 : 0)).toBeLessThanOrEqual(8);
  });

  test('relations on different nodes are joined on all of those', async () => {
    const relations = { r: relation(2000, {}, { nodes: [0] }), s: relation(3000, {}, { nodes: [1, 2] }) };
    for (const exchange of ['replicate', 'redistribute']) {
      const query = { join: ['r', 's'], method: { use: 'index-pair', exchange } };
      expect(await run(relations, query, { cluster: { nodes: 4 } })).toMatchObject({ rows: 3000, degree: 3 });
    }
  });
});

test.each(Object.keys(builtInPolicies.tree))(
  'under %s, trees give the rows that hash joins give',
  async (tree) => {
    const relations = {
      a: relation(60, {}, { keys: { zipf: 1, distinct: 40 } }),
      b: relation(900),
      c: relation(500, { clustered: true }, { keys: { distinct: 100 } }),
      d: relation(300, {}, { keys: { distinct: 300 } }),
    };
    const queriesBy = (loops, pair) => [
      { join: ['a', 'b', 'c', 'd'], fanout: [0.2, 0.5, 1], method: loops },
      { join: ['b', 'a', 'c'], graph: 'star', fanout: [0.3, 2], method: loops },
      { join: [{ join: [{ join: ['d', 'c', 'a'] }, 'b'], fanout: 0.4, method: loops }, 'c', 'd'] },
      { join: ['d', { join: ['a', 'c'], method: pair }, { sort: 'b' }] },
    ];
    const rowsBy = async (...methods) => {
      const classes = Object.fromEntries(queriesBy(...methods).map((query, at) => [`q${at}`, once(query)]));
      const result = await simulate(
        scenarioOf(relations, {}, { classes, cluster: { nodes: 3 }, policies: { tree } }),
      );
      return Object.keys(classes).map((name) => figuresOf(result, name).rows);
    };
    const hashed = await rowsBy('hybrid-hash', 'hybrid-hash');
    expect(Math.min(...hashed)).toBeGreaterThan(0);
    expect(await rowsBy(LOOPS, 'index-pair')).toEqual(hashed);
    expect(await rowsBy('cheapest', 'cheapest')).toEqual(hashed);
  },
);

describe('cheapest', () => {
  const scenarioFor = (rows, method, rest) =>
    scenarioOf(
      { r: relation(rows), s: relation(100_000) },
      { join: ['r', 's'], fanout: 0.002, method },
      rest,
    );
  const secondsOf = async (scenario) => figuresOf(await simulate(scenario)).response;

  test.each([
    [LOOPS, scenarioFor.bind(null, 200)],
    ['index-pair', scenarioFor.bind(null, 100_000)],
    [
      'hybrid-hash',
      (method) => scenarioOf({ r: { rows: 20_000 }, s: relation(100_000) }, { join: ['r', 's'], method }),
    ],
  ])('picks %s where that is the fastest, and explain says so', async (best, scenarioBy) => {
    const rivals = [LOOPS, 'hybrid-hash', ...(best === 'hybrid-hash' ? [] : ['index-pair'])];
    const times = await Promise.all(rivals.map((method) => secondsOf(scenarioBy(method))));
    expect(rivals[times.indexOf(Math.min(...times))]).toBe(best);
    expect(await secondsOf(scenarioBy('cheapest'))).toBe(Math.min(...times));
    expect(JSON.stringify(await explain(scenarioBy('cheapest')))).toContain(`method: ${best}, the cheapest`);
  });

  test('keeps to the methods that it is given', async () => {
    const story = await explain(scenarioFor(200, { use: 'cheapest', among: ['grace-hash'] }));
    expect(JSON.stringify(story)).toContain('method: grace-hash');
  });
});

test("a user's method reads through an index as the built-in does", async () => {
  const own = {
    kind: 'join',
    name: 'own',
    indexedInputs: 1,
    create: ({ indexes: [inner] }) => ({
      broadcastsOuter: true,
      memory: () => ({ minPages: 1, maxPages: 1 }),
      estimate: ([rows], _, { pool }) =>
        inner.estimateLookups(rows * inner.nodes.length, { broadcastsOuter: true }, pool),
      start: (work) => ({
        *produce(task) {
          for (let rows; (rows = yield task.read()) > 0;)
            while (rows-- > 0) yield work.give(task, yield* work.lookups.fetch(task));
        },
      }),
    }),
  };
  const by = (method) =>
    run(
      { r: { rows: 300 }, s: relation(20_000) },
      { join: ['r', 's'], fanout: 0.03, method },
      { cluster: { nodes: 3 } },
    );
  expect(await by(own)).toEqual(await by(LOOPS));
});

test.each([
  [{ join: ['bare', 'bare'], method: LOOPS }, /method: .*needs an index on one input, but bare has no index/],
  [{ join: ['bare', { sort: 'local' }], method: LOOPS }, /sort local is not a scan of a relation/],
  [{ join: ['bare', 'two'], method: LOOPS }, /two has several; name one of a, b with "on"/],
  [{ join: ['two', 'local'], on: 'a', method: 'index-pair' }, /each input, but unknown index of local "a"/],
  [{ join: ['local', 'local', 'local'], method: 'index-pair' }, /join \(local, local\) is not a scan/],
  [
    { join: ['bare', 'global'], method: { use: LOOPS, routing: 'replicate' } },
    /method.routing: index id is global/,
  ],
  [{ join: ['bare', 'local'], method: { use: LOOPS, outerSort: 'stream' } }, /unknown outer sort "stream"/],
  [
    { join: ['local', 'global'], method: { use: 'index-pair', exchange: 'co-partitioned' } },
    /must be split by key/,
  ],
  [
    { join: ['local', 'global'], method: { use: 'index-pair', exchange: 'replicate' } },
    /needs local indexes/,
  ],
  [
    { join: ['local', 'local'], method: { use: 'cheapest', among: [LOOPS] } },
    /a method that needs no index too/,
  ],
  [{ lookup: 'global' }, /is global, and only joins can use one/],
  [{ scan: 'global', index: 'id' }, /is global, and only joins can use one/],
  [{ insert: 'global' }, /is global, so no row can change/],
])('%j is refused', async (query, message) => {
  const relations = {
    bare: { rows: 100 },
    local: relation(100),
    global: relation(100, { global: true }),
    two: { rows: 100, indexes: { a: {}, b: {} } },
  };
  await expect(run(relations, query, { cluster: { nodes: 2 } })).rejects.toThrow(message);
});

test('a global index neither clusters nor places its relation', async () => {
  for (const r of [
    relation(9, { global: true, clustered: true }),
    relation(9, { global: true }, { placedBy: 'id' }),
  ])
    await expect(run({ r }, 'r')).rejects.toThrow(/relations.r.indexes.id.global: /);
});
