import { expect, test } from 'vitest';
import { simulate } from 'mixload';
import { builtInPolicies } from 'mixload/scheduler';
import { lacksShared, resultOf, shared } from './cli.js';

const relations = { f: { rows: 8000 }, a: { rows: 400 }, b: { rows: 1000 }, c: { rows: 50 } };
const everyTree = { 'policies.tree': Object.keys(builtInPolicies.tree) };

async function alone(query, rest) {
  const scenario = {
    relations,
    classes: { q: { arrivals: { at: ['0 s'] }, query } },
    run: { replications: 1 },
    ...rest,
  };
  return (await simulate(scenario)).points.map((point) => point.classes.q);
}

const triangle = [
  [0, 1],
  [1, 2],
  [0, 2],
].map((between) => ({ between, selectivity: 0.01 }));

test.each([
  ['a chain', { join: ['a', 'f', 'b', 'c'], fanout: [0.5, 3, 7] }, 50 * 7],
  [
    'a star',
    { join: ['f', 'a', 'b', 'c'], graph: 'star', fanout: [0.5, 2, 0.1], filter: true },
    8000 * 0.5 * 2 * 0.1,
  ],
  [
    'a cycle',
    { join: ['f', 'a', 'b'], graph: triangle, method: 'sort-merge' },
    (8000 * 400 * 1000) / 100 ** 3,
  ],
])(
  '%s gives the rows that its predicates imply, in every shape and whatever the estimates',
  async (_, query, rows) => {
    const results = await alone(query, {
      cluster: { nodes: 2, memory: '2 MB' },
      sweep: { ...everyTree, estimates: [1, 0.01, 100] },
    });
    expect(new Set(results.map((result) => result.rows.mean))).toEqual(new Set([rows]));
  },
);

test('every shape gives rows of the same width', async () => {
  const query = { store: { join: [{ join: ['a', 'f'], rowSize: '20 B' }, 'b'], rowSize: '8000 B' } };
  // Storing 1,000 pages takes far longer than all the rest.
  for (const { response } of await alone(query, { sweep: everyTree }))
    expect(response.mean).toBeGreaterThan(1000 * 0.0128);
});

test('a graph that is not connected is refused, with the inputs that are apart', async () => {
  const query = { join: ['f', 'a', 'b', 'c'], graph: [{ between: [0, 1] }, { between: [2, 3] }] };
  await expect(alone(query)).rejects.toThrow(
    'classes.q.query.graph: it is not connected: no predicate joins b, c to (f, a)',
  );
});

test('an underestimate costs a spill, and an overestimate memory', async () => {
  const [right, low, high] = await alone({ join: ['f', 'b'] }, { sweep: { estimates: [1, 0.25, 4] } });
  expect([right.tempPagesWritten.mean, high.tempPagesWritten.mean, high.peakMemory.mean]).toEqual([
    0,
    0,
    4 * right.peakMemory.mean,
  ]);
  expect(low.tempPagesWritten.mean).toBeGreaterThanOrEqual(0.75 * 200);
});

test('a bit filter keeps the rows that cannot match from being spilled', async () => {
  const query = { join: ['b', 'f'], fanout: 0.1, method: 'grace-hash', filter: '$filter' };
  const [plain, filtered] = await alone(query, { sweep: { $filter: [false, true] } });
  expect(plain.tempPagesWritten.mean - filtered.tempPagesWritten.mean).toBeCloseTo(0.9 * 200, -1);
});

const changing = (first, second, atMs) => ({
  kind: 'memory',
  name: 'changing',
  create: ({ clock, regrant }) => ({
    grant: (operator) => (clock.schedule(() => regrant(operator, operator[second]), atMs), operator[first]),
  }),
});

test.each([
  ['shrinks in the build', changing('maxBytes', 'minBytes', 500), 370, 440],
  ['shrinks in the probe', changing('maxBytes', 'minBytes', 1500), 200, 340],
  ['grows in the build', changing('minBytes', 'maxBytes', 500), 10, 100],
])('a hybrid join of 200 pages by 200 follows a grant that %s', async (_, memory, least, most) => {
  const [result] = await alone(
    { join: ['f', 'g'] },
    { relations: { f: relations.f, g: relations.f }, policies: { memory } },
  );
  expect([result.rows.mean, result.tempPagesRead.mean]).toEqual([8000, result.tempPagesWritten.mean]);
  expect(result.tempPagesWritten.mean).toBeGreaterThan(least);
  expect(result.tempPagesWritten.mean).toBeLessThan(most);
});

test('a running scan takes a new number of workers, and reads each page once', async () => {
  const parallelism = {
    kind: 'parallelism',
    name: 'later',
    create: ({ clock, resize }) => ({
      degree: () => 1,
      workers: (stage) => (clock.schedule(() => resize(stage, 4), 10_000), 1),
    }),
  };
  // 200 pages of 400 rows take one worker 40 s: a quarter is done alone, and the rest four times as fast.
  const setting = {
    cluster: { preset: 'xprs-8x4' },
    relations: { r: { rows: 200 * 409, rowSize: '20 B' } },
    policies: { parallelism },
  };
  const [result] = await alone('r', setting);
  expect(result.pagesRead.mean).toBe(200);
  expect(result.response.mean / (10 + 30.8 / 4)).toBeCloseTo(1, 1.5);
});

test('memory-coefficient gives the memory to the join that saves more with it', async () => {
  const joinWith = (probe) => ({ arrivals: { at: ['0 s'] }, query: { join: ['r', probe] } });
  const [{ classes }] = (
    await simulate({
      cluster: { memory: '3 MB' },
      relations: { r: { size: '2 MB' }, small: { size: '2 MB' }, large: { size: '16 MB' } },
      classes: { light: joinWith('small'), heavy: joinWith('large') },
      policies: { memory: 'memory-coefficient' },
    })
  ).points;
  expect([classes.heavy.tempPagesWritten.mean, classes.light.tempPagesWritten.mean > 0]).toEqual([0, true]);
});

test.skipIf(lacksShared)(
  'the shared five-way join gives the same rows in every shape',
  { tags: 'slow' },
  () => {
    const { points } = resultOf(shared, 'scenarios/trees.yaml');
    expect(points.map((point) => point.classes.report.rows.mean)).toEqual(Array(12).fill(2048 * 40));
  },
);
