import { describe, expect, test } from 'vitest';
import { predict, simulate, validate } from 'mixload';

/** 40 rows to a page. */
const r = { rows: 2000, indexes: { id: {} }, rectangles: 'uniform' };
const s = { ...r, rows: 8000, placement: 'round-robin' };
const scenarioOf = (query, rest = {}) => ({
  cluster: { nodes: 2, memory: '1 MB', cpu: { cores: 4 } },
  relations: { r, s },
  classes: { q: { arrivals: { at: ['0 s'] }, query } },
  policies: { parallelism: 'as-planned' },
  run: { replications: 1 },
  ...rest,
});
const figuresBy =
  (solve) =>
  async (...parts) => {
    const { q } = (await solve(scenarioOf(...parts))).points[0].classes;
    return Object.fromEntries(Object.entries(q).map(([key, own]) => [key, own?.mean]));
  };
const [run, predicted] = [figuresBy(simulate), figuresBy(predict)];
const inMemory = { relations: { r: { ...r, cached: 1 }, s: { ...s, cached: 1 } } };

describe("a join's rows", () => {
  test('are as stated over an input that is a join, whose own are rounded', async () => {
    const inner = { join: ['r', 'r'], fanout: 0.0007 };
    expect((await run({ join: ['r', inner], rows: 1000 })).rows).toBe(1000);
  });

  test.each(['hybrid-hash', 'index-nested-loops'])('are as stated beside keys, in %s', async (method) => {
    const keyed = { ...r, keys: { zipf: 1, distinct: 100 } };
    const query = { join: ['r', 's'], rows: 1000, method };
    expect((await run(query, { relations: { r: keyed, s: keyed } })).rows).toBe(1000);
  });

  test('follow the keys of a scan in loops', async () => {
    const keyed = { rows: 100, keys: { zipf: 0, distinct: 10 } };
    const query = { join: ['r', { scan: 'r', loops: 3 }] };
    expect((await run(query, { relations: { r: keyed } })).rows).toBe(10 * 10 * 30);
  });

  test.each([{ rows: 5 }, { matches: ['r', 's'] }])('cannot be told to a spatial join: %j', async (keys) => {
    const query = { join: ['r', 's'], method: 'spatial-hash', ...keys };
    await expect(validate(scenarioOf(query))).rejects.toThrow('the rectangles decide');
  });
});

test('a sorted relation that is read in loops is no longer in order', async () => {
  const spilledBy = async (scan) => {
    const relations = { r: { rows: 8000, order: 'sorted' } };
    const policies = { memory: { use: 'fixed', size: '40 KB' } };
    return (await run({ sort: { scan: 'r', ...scan } }, { relations, policies })).tempPagesWritten;
  };
  expect(await spilledBy({ loops: 100, rows: 8000, readRows: 8000 })).toBeGreaterThan(await spilledBy({}));
});

describe('the scan under an index join', () => {
  const joinOf = (method, scan = {}) => ({ join: ['r', { scan: 's', ...scan }], method });

  test.each(['index-nested-loops', 'index-pair'])('has its cpuFactor in %s', async (method) => {
    for (const solve of [run, predicted]) {
      const usual = await solve(joinOf(method), inMemory);
      const dear = await solve(joinOf(method, { cpuFactor: 100 }), inMemory);
      expect(dear.response).toBeGreaterThan(2 * usual.response);
    }
  });

  test('has its rowSize and its workers in index-pair', async () => {
    const usual = await run(joinOf('index-pair'), inMemory);
    const narrow = await run(joinOf('index-pair', { rowSize: '16 B' }), { ...inMemory, cluster: {} });
    const small = { ...inMemory, cluster: { memory: '512 KB' } };
    expect((await run(joinOf('index-pair'), small)).tempPagesWritten).toBeGreaterThan(100);
    expect((await run(joinOf('index-pair', { rowSize: '16 B' }), small)).tempPagesWritten).toBe(
      narrow.tempPagesWritten,
    );
    expect((await run(joinOf('index-pair', { workers: 4 }), inMemory)).degree).toBe(4 * usual.degree);
  });

  test('is refused for its loops', async () => {
    await expect(validate(scenarioOf(joinOf('index-pair', { loops: 2 })))).rejects.toThrow('has "loops"');
  });
});

describe('the scan under a sampled aggregate', () => {
  const sampledOf = (scan = {}) => ({ aggregate: { scan: 's', ...scan }, groups: 5, method: 'sampled' });

  test('has its cpuFactor and its workers', async () => {
    const responseOf = async (scan) => (await run(sampledOf(scan), inMemory)).response;
    const dear = await responseOf({ cpuFactor: 100 });
    expect(dear).toBeGreaterThan(10 * (await responseOf()));
    expect(await responseOf({ cpuFactor: 100, workers: 4 })).toBeLessThan(dear / 2);
  });

  test('is sampled from all its pages, however narrow the columns that it keeps', async () => {
    const cluster = { nodes: 2, memory: '160 KB' };
    const readsOf = async (scan) => (await run(sampledOf(scan), { cluster })).pagesRead;
    expect((await readsOf({ rowSize: '16 B' })) / (await readsOf())).toBeGreaterThan(0.95);
  });
});

test.each([
  { join: ['r', 's'], method: { use: 'index-nested-loops', routing: 'subset' } },
  { aggregate: 's', groups: 5, method: 'sampled' },
  { insert: 'r' },
  { update: 'r', changes: 'id' },
])('reads nothing of a cached relation: %j', async (query) => {
  for (const solve of [run, predicted]) expect((await solve(query, inMemory)).pagesRead).toBe(0);
});

test('a prediction is of the true rows, whatever was planned or estimated', async () => {
  const right = await predicted({ join: ['r', 's'] });
  const planned = { join: [{ scan: 'r', plannedRows: 1 }, 's'], plannedRows: 1e6 };
  expect(await predicted(planned)).toEqual(right);
  expect(await predicted({ join: ['r', 's'] }, { estimates: 10 })).toEqual(right);
  expect((await predicted({ work: { cpu: '1 ms', rows: 3, plannedRows: 50 } })).rows).toBe(3);
});
