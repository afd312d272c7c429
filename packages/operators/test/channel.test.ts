import { expect, test } from 'vitest';
import { custom } from '@mixload/operators';
import { clusterOf, runAlone } from './rig.js';

const NODES = 7;
const free = Object.fromEntries(Object.keys(clusterOf().costs).map((name) => [name, 0]));

/** Runs `body` on every node, where only pages that cross the network cost: 1 ms to send, and 2 ms to receive. */
function run(body, changes, options) {
  const costs = { ...free, sendPage: 20_000, receivePage: 40_000 };
  const cluster = clusterOf(NODES, { costs, ...changes });
  const got = Array(NODES).fill(0);
  const takerFor = (task) => (rows) => {
    got[task.instance] += rows;
    return [];
  };
  const operator = {
    kind: 'operator',
    name: 'talk',
    create: () => ({
      rows: () => 0,
      estimate: () => ({ instructions: 0 }),
      start: () => ({ produce: (task) => body(task, takerFor(task)) }),
    }),
  };
  const policies = { parallelism: { use: 'fixed', degree: NODES } };
  const [end] = runAlone(cluster, [], [custom(cluster, operator, [])], policies, options);
  return { got, cpuMs: 1000 * end.busy.reduce((all, { cpu }) => all + cpu, 0), end };
}

test.each([1, 16])(
  'a broadcast costs a message for each page and each other node, at grain %i',
  (grainPages) => {
    const { got, cpuMs } = run(
      function* (task, take) {
        const channel = task.channel('all', { rowBytes: 200, rowsEach: 4010 });
        for (let turn = 0; turn < 401; turn++) yield channel.send(10);
        yield* channel.finish(take);
      },
      {},
      { grainPages },
    );
    expect(got).toEqual(Array(NODES).fill(NODES * 4010));
    expect(cpuMs).toBeCloseTo(NODES * (NODES - 1) * 101 * 3);
  },
);

test('all may send more than any buffer holds before they read, also where the network saturates', () => {
  const network = { ...clusterOf().network, sharedBytesPerSecond: 1e6 };
  const { got } = run(
    function* (task, take) {
      const channel = task.channel('keys', { rowBytes: 200 });
      for (let to = 0; to < NODES; to++) yield channel.sendTo(to, 3000 * to + task.instance);
      yield* channel.finish(take);
    },
    { network },
  );
  expect(got).toEqual(got.map((_, to) => NODES * 3000 * to + 21));
});

test.each([
  ['a binary tree', (at) => (at - 1) >> 1, [7, 3, 3, 1, 1, 1, 1], 10],
  ['a gather', () => 0, [7, 1, 1, 1, 1, 1, 1], 6],
])('in %s each passes on its own rows and those from below', (_, parentOf, subtrees, hops) => {
  const { got, cpuMs } = run(function* (task, take) {
    const channel = task.channel('up', { rowBytes: 200, parentOf });
    for (let rows = 4000; rows > 0; rows = yield channel.read()) {
      take(rows);
      if (task.instance > 0) yield channel.send(rows);
    }
    yield channel.close();
  });
  expect(got).toEqual(subtrees.map((nodes) => 4000 * nodes));
  expect(cpuMs).toBeCloseTo(hops * 100 * 3);
});

test('a parent that would close a loop is refused', () => {
  const body = function* (task) {
    yield task.channel('up', { rowBytes: 200, parentOf: (at) => at }).close();
  };
  expect(() => run(body)).toThrow('instance 1 has the parent 1; expected 0 to 0');
});
