import { expect, test } from 'vitest';
import { predict, simulate } from 'mixload';
import { builtInPolicies } from 'mixload/scheduler';
import { builtInWorkloads } from 'mixload/workloads';

const QUERIES = Array.from({ length: 22 }, (_, at) => `q${at + 1}`);
const cluster = { preset: 'nvme-server' };
const make = (name, options) => builtInWorkloads[name].create({ options: { streams: 1, ...options } });
const rowsIn = ({ relations }) =>
  Object.fromEntries(Object.entries(relations).map(([name, { rows }]) => [name, rows]));

/** The rows of each query, run once. */
async function rowsOf(queries, workload, rest = {}, run = simulate) {
  const classes = Object.fromEntries(queries.map((query) => [query, { arrivals: { at: ['0 s'] }, query }]));
  const { points } = await run({
    cluster,
    workload,
    classes,
    run: { replications: 1, grain: 1024 },
    ...rest,
  });
  return queries.map((query) => points[0].classes[query].rows.mean);
}

test("the relations have the specifications' rows", () => {
  expect(rowsIn(make('tpc-h', { scale: 0.5 }))).toEqual({
    region: 5,
    nation: 25,
    supplier: 5000,
    customer: 75_000,
    part: 100_000,
    partsupp: 400_000,
    orders: 750_000,
    lineitem: 3_000_000,
  });
  const entry = {
    warehouse: 2,
    district: 20,
    customer: 60_000,
    history: 60_000,
    orders: 60_000,
    new_order: 18_000,
    order_line: 600_000,
    item: 100_000,
    stock: 200_000,
  };
  expect(rowsIn(make('tpc-c', { warehouses: 2 }))).toEqual(entry);
  expect(rowsIn(make('tpc-ch', { warehouses: 2 }))).toEqual({
    ...entry,
    region: 5,
    nation: 25,
    supplier: 10_000,
  });
});

/** Of the answers at scale 1, before any limit. */
const ANSWERS = [
  4, 460, 11_620, 5, 5, 1, 4, 2, 175, 37_967, 1048, 2, 42, 1, 1, 18_314, 1, 57, 1, 186, 411, 7,
];
/** Ours are the means that the generator's rules give, and an answer is one draw. */
const DRAWN = ['q2', 'q3', 'q10', 'q16', 'q18', 'q20', 'q21'];

test('the queries give the rows of the published answers', async () => {
  const rows = await rowsOf(QUERIES, 'tpc-h');
  for (const [at, query] of QUERIES.entries()) {
    const allowed = DRAWN.includes(query) ? 3 * Math.sqrt(ANSWERS[at]) : 0;
    expect(Math.abs(rows[at] - ANSWERS[at]), query).toBeLessThanOrEqual(allowed);
  }
});

test.each([
  // The sums of the answers' counts.
  ['q1', 1_478_493 + 38_854 + 2_920_374 + 1_478_870],
  ['q4', 10_594 + 10_476 + 10_410 + 10_556 + 10_487],
  ['q12', 6202 + 9324 + 6200 + 9262],
  ['q22', 888 + 861 + 964 + 892 + 948 + 909 + 922],
])('%s groups the rows that its answer counts', async (name, counted) => {
  const queries = { input: make('tpc-h', { scale: 1 }).queries[name].sort.aggregate };
  const [rows] = await rowsOf(['input'], 'tpc-h', { queries });
  expect(Math.abs(rows - counted)).toBeLessThan(3 * Math.sqrt(counted));
});

test('every tree policy gives the same rows, before they are grouped', async () => {
  const workload = { use: 'tpc-h', scale: 0.05 };
  const written = make('tpc-h', workload).queries;
  const names = ['q3', 'q5', 'q7', 'q8', 'q9', 'q21'];
  const queries = Object.fromEntries(names.map((name) => [name, written[name].sort.aggregate]));
  const expected = await rowsOf(names, workload, { queries });
  expect(Math.min(...expected)).toBeGreaterThan(100);
  for (const tree of Object.keys(builtInPolicies.tree))
    expect(await rowsOf(names, workload, { queries, policies: { tree } }), tree).toEqual(expected);
});

test.each([
  [{ use: 'tpc-h', scale: 0.01 }, simulate, 4],
  [{ use: 'tpc-ch', warehouses: 1 }, simulate, 1],
  [{ use: 'tpc-h', scale: 100_000 }, predict, 1],
])('every query of %j gives rows', async (workload, run, nodes) => {
  const rows = await rowsOf(QUERIES, workload, { cluster: { ...cluster, nodes } }, run);
  expect(Math.min(...rows)).toBe(1);
});

test.each([0.001, 100_001])('a scale of %d is refused', (scale) =>
  expect(simulate({ workload: { use: 'tpc-h', scale } })).rejects.toThrow(/scale.*0.01 to 100000/),
);

test.each([1, 7, 100])(
  "the terminals of %i warehouses keep the specification's pace and mix",
  async (warehouses) => {
    const { points } = await predict({ cluster, workload: { use: 'tpc-c', warehouses } });
    const perMinute = Object.values(points[0].classes).map(
      ({ throughput }) => (60 * throughput.mean) / warehouses,
    );
    // The most new orders that the specification's waits allow a warehouse.
    expect(perMinute[0]).toBeCloseTo(12.86, 1);
    expect(perMinute.map((rate) => Math.round((45 * rate) / perMinute[0]))).toEqual([45, 43, 4, 4, 4]);
  },
);

test('transactions are predicted as they are simulated', async () => {
  const scenario = {
    cluster: { ...cluster, cpu: { cores: 1 } },
    workload: { use: 'tpc-c', warehouses: 2 },
    run: { duration: '20 min', warmup: '10 min', replications: 1 },
  };
  const [simulated, predicted] = [await simulate(scenario), await predict(scenario)].map(
    ({ points }) => points[0].classes.newOrder.response.mean,
  );
  expect(Math.abs(predicted / simulated - 1)).toBeLessThan(0.2);
});

test("a scenario's classes replace the workload's", async () => {
  const scenario = { cluster: { ...cluster, nodes: 3 }, workload: { use: 'tpc-c', warehouses: 1 } };
  const classes = { all: { arrivals: { rate: '10/s' }, query: 'mix' } };
  const { points } = await simulate({ ...scenario, classes, run: { duration: '10 s', replications: 1 } });
  expect(Object.keys(points[0].classes)).toEqual(['all']);
  expect(points[0].classes.all.counts.failed).toBe(0);
  expect(points[0].classes.all.counts.completed).toBeGreaterThan(60);
});
