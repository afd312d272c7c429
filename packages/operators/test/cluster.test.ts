import { expect, test } from 'vitest';
import { Random } from '@mixload/core';
import { join, lookup, scan, sort, store } from '@mixload/operators';
import { clusterOf, PAGE, relationOf, runAlone } from './rig.js';

const base = clusterOf();
/** A cluster on which only these things cost CPU time, each instruction a second. */
function costing(count, costs, changes) {
  const free = Object.fromEntries(Object.keys(base.costs).map((name) => [name, 0]));
  const node = { cpu: { ...base.nodes[0].cpu, mips: 1e-6, queue: 'fcfs' } };
  return clusterOf(count, { node, costs: { ...free, ...costs }, reportSeconds: 1e6, ...changes });
}
const cpuOf = (end) => Math.round(end.busy.reduce((sum, busy) => sum + busy.cpu, 0));
const on = (...ids) => ({
  parallelism: { use: 'fixed', degree: ids.length },
  assignment: {
    kind: 'assignment',
    name: 'on',
    create: () => ({ choose: (_, nodes) => ids.map((id) => nodes[id]) }),
  },
});

function joinOn(
  cluster,
  policies,
  {
    pages = [2, 2],
    nodes = [
      [0, 1],
      [0, 1],
    ],
    ...options
  } = {},
) {
  const relations = ['r', 's'].map((name, at) =>
    relationOf(cluster, name, pages[at], { nodes: nodes[at], indexes: { id: {} } }),
  );
  const plan = join(
    cluster,
    relations.map((relation) => scan(cluster, relation)),
    { fanout: 0, ...options },
  );
  return runAlone(cluster, relations, [plan], policies)[0];
}

test('every producer sends every consumer a page, however empty, and each instance is started once', () => {
  // 2 scans of 2 instances, each with one page of rows for 3 join instances.
  expect(cpuOf(joinOn(costing(5, { sendPage: 1 }), on(2, 3, 4)))).toBe(2 * 2 * 3);
  expect(cpuOf(joinOn(costing(5, { receivePage: 1 }), on(2, 3, 4)))).toBe(2 * 2 * 3);
  expect(cpuOf(joinOn(costing(5, { startScan: 1, startJoin: 10, endJoin: 100 }), on(2, 3, 4)))).toBe(
    4 + 30 + 300,
  );
});

test('each stage costs an order and a report for each instance, and an end mark for each stream', () => {
  const messages = cpuOf(joinOn(costing(5, { sendControl: 1 }), on(2, 3, 4)));
  // Whichever node coordinates, it runs one instance in each stage, and sends itself nothing.
  expect(messages).toBe(2 * (2 * (5 - 1) + 2 * 3));
});

test('a result costs a page to the terminal, and on several nodes one to the coordinator too', () => {
  const sends = (nodes) => {
    const cluster = costing(2, { sendPage: 1 });
    const r = relationOf(cluster, 'r', 20, { nodes });
    return cpuOf(runAlone(cluster, [r], [scan(cluster, r)])[0]);
  };
  // Half of the pages are on the coordinator's own node.
  expect([sends([0]), sends([0, 1])]).toEqual([20, 20 + 10]);
});

test('a query on one node has no coordinator and sends no message', () => {
  const cluster = costing(5, {
    sendControl: 1,
    receiveControl: 1,
    receivePage: 1,
    startQuery: 100,
    endQuery: 200,
  });
  expect(cpuOf(joinOn(cluster, on(3), { nodes: [[3], [3]] }))).toBe(300);
});

test('an input placed by the join key keeps its fragments whole', () => {
  const cluster = costing(4, { sendPage: 1 });
  const options = {
    pages: [20, 4],
    nodes: [
      [0, 1],
      [2, 3],
    ],
  };
  expect(cpuOf(joinOn(cluster, on(1, 0), options))).toBe(10 + 4);
  expect(cpuOf(joinOn(cluster, on(1, 0), { ...options, on: 'id' }))).toBe(4);
});

test('on twice as many nodes as its hashed fragments, a key join keeps half of the rows where they are', () => {
  const cluster = costing(4, { sendPage: 1 });
  const options = {
    pages: [40, 80],
    nodes: [
      [0, 1],
      [0, 1],
    ],
  };
  expect(cpuOf(joinOn(cluster, on(0, 1, 2, 3), options))).toBe((3 / 4) * 120);
  expect(cpuOf(joinOn(cluster, on(0, 1, 2, 3), { ...options, on: 'id' }))).toBe(120 / 2);
});

test('a full buffer stalls its producer', () => {
  const stalled = (bufferPages) => {
    const cluster = costing(
      2,
      { receivePage: 1 },
      { network: { ...base.network, bufferBytes: bufferPages * PAGE } },
    );
    return joinOn(cluster, on(1), { pages: [50, 0], nodes: [[0], [0]] }).stalledSeconds;
  };
  // The last page can be sent once the consumer has taken all but a buffer's worth, one a second.
  expect(stalled(10)).toBeCloseTo(50 - 10 - 1, -0.3);
  expect(stalled(50)).toBe(0);
});

test.each([
  ['range', 'id', [2, 3], 1],
  ['hash', 'id', [8], 1],
  ['round-robin', 'id', [8], 8],
  ['range', 'other', [8], 8],
])(
  'under %s placement, a 20%% selection by %s visits %j nodes and a look-up %i',
  (placement, index, scanNodes, lookupNodes) => {
    const cluster = clusterOf(8);
    const r = relationOf(cluster, 'r', 800, { placement, indexes: { id: { clustered: true }, other: {} } });
    const random = new Random(1);
    const scans = Array.from({ length: 20 }, () => scan(cluster, r, { selectivity: 0.2, index, random }));
    expect([...new Set(scans.map((each) => each.site.length))].sort()).toEqual(scanNodes);
    const found = lookup(cluster, r, index)(random);
    expect(found.site).toHaveLength(lookupNodes);
    expect(runAlone(cluster, [r], [scans[0], found]).map((end) => end.rows)).toEqual([6400, 1]);
  },
);

test("a join on a diskless node spills to another node's disk", () => {
  const [node] = base.nodes;
  const cluster = { ...base, nodes: [node, node, { ...node, disk: { ...node.disk, count: 0 } }] };
  const end = joinOn(
    cluster,
    { memory: 'minimum', parallelism: { use: 'fixed', degree: 1 }, assignment: 'diskless-nodes' },
    { pages: [200, 200] },
  );
  expect(end.tempPagesWritten).toBeGreaterThan(380);
  expect(end.busy.map((busy) => busy.memory > 0)).toEqual([false, false, true]);
});

test.each([
  [1000, 0],
  [500, 500],
  [100, 900],
])('a sort of 1,000 pages in %i writes those that do not fit, and one for each run', (pages, least) => {
  const r = relationOf(base, 'r', 1000);
  const [end] = runAlone(base, [r], [sort(base, scan(base, r))], {
    memory: { use: 'fixed', size: `${pages * PAGE} B` },
  });
  const runs = Math.ceil(least / (2 * pages));
  expect(end).toMatchObject({ rows: 40_000, tempPagesWritten: least + runs, tempPagesRead: least + runs });
});

test('a sort in memory makes n log n comparisons', () => {
  const cluster = costing(1, { compareRows: 1 });
  const r = relationOf(cluster, 'r', 0, { rows: 1024 });
  expect(cpuOf(runAlone(cluster, [r], [sort(cluster, scan(cluster, r))])[0])).toBe(1024 * 10);
});

test("rate-match's degree lies between those for the least and the most memory, and falls as the grant grows", () => {
  const cluster = clusterOf(64, { writeBehindPages: 0 });
  const degrees = ['minimum', { use: 'fixed', size: '8 MB' }, { use: 'fixed', size: '14 MB' }, 'maximum'].map(
    (memory) =>
      joinOn(
        cluster,
        { memory, parallelism: 'rate-match' },
        {
          pages: [2000, 2000],
          nodes: [
            [0, 1, 2, 3],
            [0, 1, 2, 3],
          ],
        },
      ).degree,
  );
  expect(degrees).toEqual([...new Set(degrees)].sort((a, b) => b - a));
});

test.each([
  ['a sort', (cluster, [r]) => sort(cluster, r)],
  ['a sort-merge join', (cluster, [r, s]) => join(cluster, [r, s], { method: 'sort-merge' })],
  [
    'a probe fed by a probe',
    (cluster, [r, s, t]) => join(cluster, [t, join(cluster, [r, s], { fanout: 2 })], { fanout: 0.01 }),
  ],
])('under rate-match, %s hardly stalls its producers, as it does on one node', (_, build) => {
  const cluster = clusterOf(64, {
    node: { disk: { ...base.nodes[0].disk, queue: 'none' } },
    writeBehindPages: 100,
  });
  const relations = ['r', 's', 't'].map((name, at) =>
    relationOf(cluster, name, 4000, { nodes: [0, 1, 2, 3, 4, 5, 6, 7].map((id) => 40 + id + 8 * at) }),
  );
  const plan = store(
    cluster,
    build(
      cluster,
      relations.map((relation) => scan(cluster, relation)),
    ),
  );
  const [matched, single] = ['rate-match', { use: 'fixed', degree: 1 }].map(
    (parallelism) => runAlone(cluster, relations, [plan], { parallelism })[0],
  );
  expect(matched.stalledSeconds).toBeLessThan(single.stalledSeconds / 10);
  expect(matched.busy.filter((busy) => busy.memory > 0).length).toBeLessThan(40);
});
