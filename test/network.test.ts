import { predict, simulate } from 'mixload';
import { defineRelation, Network, presets, Random, read, VirtualClock } from 'mixload/core';
import { join, scan, SimulatedExecutor } from 'mixload/operators';
import { WorkloadManager } from 'mixload/scheduler';
import { expect, test } from 'vitest';

const preset = presets['wisconsin-1992'].cluster;
const PAGE = 8192;
/** A page takes 10 ms. */
const SPEED = '800 KB/s';
const expectNear = (value, target, share = 0.01) => expect(Math.abs(value / target - 1)).toBeLessThan(share);
const clusterOf = (count, network) => ({
  ...preset,
  nodes: Array(count).fill(preset.nodes[0]),
  network: { ...preset.network, ...network },
});

/** Only the network takes time. The first nodes hold 800 pages, and the others join them with nothing. */
function shipping(senders, receivers, network, changes = {}) {
  return {
    cluster: {
      nodes: [{ count: senders }, { count: receivers, disk: { count: 0 } }],
      rowSize: '256 B',
      cpu: { mips: 1e9 },
      disk: { settle: 0, seekFactor: 0, rotation: 0, transfer: '1 PB/s' },
      network: { latency: 0, ...network },
    },
    relations: { r: { size: '3200 KB' }, s: { size: '3200 KB' } },
    classes: { q: { arrivals: { at: ['0 s'] }, query: { join: ['r', 's'], fanout: 0 } } },
    policies: { parallelism: { use: 'fixed', degree: receivers }, assignment: 'diskless-nodes' },
    run: { replications: 1 },
    ...changes,
  };
}

async function run(scenario) {
  const [{ classes, utilization, overloaded }] = (await simulate(scenario)).points;
  return { ...classes.q, seconds: classes.q.response.mean, network: utilization.network.mean, overloaded };
}

const modelOf = (route, options) => ({ kind: 'network', name: 'mine', options, create: () => ({ route }) });

test('bits go by powers of 1,000', () => {
  expect(['8 bit/s', '10 Mbit/s', '2.5gbit/s'].map(read.bytesPerSecond)).toEqual([1, 1.25e6, 3.125e8]);
});

test.each([0.5, 0.8])('a ring at a load of %d is an M/D/1 queue', (load) => {
  const clock = new VirtualClock();
  const network = Network.of(clock, clusterOf(2, { sharedBytesPerSecond: PAGE }));
  const random = new Random(1);
  const count = 200_000;
  let [sent, total] = [0, 0];
  const source = {
    wake() {
      const since = clock.nowSeconds;
      const onArrival = () => (total += clock.nowSeconds - since);
      network.send({ from: 0, to: 1, pages: 1, bytes: PAGE, owner: { isClosed: false }, onArrival });
      if (++sent < count) clock.wakeAfter(-Math.log(1 - random.next()) / load, source);
    },
  };
  source.wake();
  clock.run();
  expectNear(total / count, 1 + load / (2 * (1 - load)), 0.04);
  expectNear(Math.max(...network.busySeconds()) / clock.nowSeconds, load);
});

test.each([
  ['a ring, however many send', 4, 4, { shared: SPEED }, 8],
  ["one sender's interface", 1, 4, { interface: SPEED }, 8],
  ["one receiver's interface", 4, 1, { interface: SPEED }, 8],
  ['each link of a switch', 4, 4, { interface: SPEED }, 2],
  ['a ring between quicker interfaces', 4, 4, { shared: SPEED, interface: '400 KB/s' }, 8],
  ['the interfaces to a quicker ring', 1, 1, { shared: SPEED, interface: '400 KB/s' }, 16],
])('%s sets the pace, page by page or in steps', async (_, senders, receivers, network, seconds) => {
  for (const [grain, share] of [
    [1, 0.03],
    [8, 0.1],
  ]) {
    const result = await run(shipping(senders, receivers, network, { run: { replications: 1, grain } }));
    expectNear(result.seconds, seconds, share);
    expectNear(result.network * result.seconds, seconds, 1e-6);
  }
});

test('where every node sends to every other, long steps load each link as pages do', async () => {
  const changes = { policies: { parallelism: 'maximum' }, run: { replications: 1, grain: 64 } };
  const scenario = shipping(8, 0, { interface: SPEED }, changes);
  const { network, seconds } = await run({
    ...scenario,
    relations: { r: { size: '32 MB' }, s: { size: '32 MB' } },
  });
  // A node reads 1,024 pages, and keeps an eighth.
  expectNear(network * seconds, 8.96, 1e-6);
  expectNear(seconds, 8.96, 0.1);
});

test('with a window of one, a sender stalls while each page crosses both interfaces', async () => {
  const { seconds, stalled } = await run(shipping(1, 1, { interface: SPEED, window: 1 }));
  expectNear(seconds, 16, 1e-6);
  expectNear(stalled.mean, 16, 1e-6);
});

test('pages for the same node skip it, and a part-filled page takes only its share', async () => {
  const scenario = shipping(4, 0, { shared: SPEED }, { policies: { parallelism: 'maximum' } });
  const { network, seconds } = await run({ ...scenario, relations: { r: { rows: 160 }, s: { rows: 160 } } });
  expectNear(network * seconds, (0.75 * 320 * 0.01) / 32, 1e-6);
});

test.each([1, 16])(
  'what a node without a disk spills crosses it twice more, at a grain of %i',
  async (grain) => {
    const scenario = shipping(1, 1, { shared: SPEED }, { run: { replications: 1, grain } });
    scenario.policies.memory = { use: 'fixed', size: '1 MB' };
    const { network, seconds, tempPagesWritten, tempPagesRead } = await run(scenario);
    expect(tempPagesWritten.mean).toBeGreaterThan(400);
    expectNear(network * seconds, (800 + tempPagesWritten.mean + tempPagesRead.mean) * 0.01, 1e-6);
  },
);

test('arrivals beyond its capacity overload it, and it stays busy', async () => {
  const scenario = shipping(2, 2, { shared: SPEED }, { run: { duration: '30 s', replications: 1 } });
  scenario.relations = { r: { size: '80 KB' }, s: { size: '80 KB' } };
  scenario.classes.q.arrivals = { rate: '8/s' };
  scenario.policies.admission = { use: 'mpl', limit: 4 };
  const { throughput, network, overloaded } = await run(scenario);
  expectNear(throughput.mean, 5, 0.03);
  expectNear(network, 1);
  expect(overloaded).toBe(true);
});

test('its utilization is null where it cannot saturate, and in a prediction', async () => {
  expect((await run(shipping(1, 1, { bandwidth: SPEED }))).network).toBeNull();
  expect((await predict(shipping(1, 1, { shared: SPEED }))).points[0].utilization.network.mean).toBeNull();
});

test("a cancelled query's messages go no further", () => {
  const clock = new VirtualClock();
  const cluster = clusterOf(4, { sharedBytesPerSecond: PAGE, interfaceBytesPerSecond: 100 * PAGE });
  const relation = defineRelation(cluster, { name: 'r', rows: 40_000 });
  const executor = new SimulatedExecutor({ clock, cluster, relations: [relation] });
  const manager = new WorkloadManager({ clock, executor, classes: { q: { timeoutSeconds: 10 } } });
  let end;
  const plan = join(cluster, [scan(cluster, relation), scan(cluster, relation)]);
  manager.submit({ className: 'q', plan, onEnd: (event) => (end = event) });
  clock.run();
  expect(end.outcome).toBe('cancelled');
  // Only the page that is on the ring takes its time.
  expect(Math.max(...executor.linkSeconds())).toBeLessThan(11);
  expect(clock.pending).toBe(0);
});

test("a model's links queue, and it gets its options", async () => {
  const line = {
    kind: 'network',
    name: 'line',
    create: ({ options }) => ({
      route: (from, to, bytes) =>
        Array.from({ length: Math.abs(to - from) }, (_, hop) => ({
          link: Math.min(from, to) + hop,
          seconds: bytes / options.speed,
        })),
    }),
  };
  const { seconds, network } = await run(shipping(2, 2, { use: line, speed: 100 * PAGE }));
  // Every page crosses the middle link.
  expectNear(seconds, 8);
  expectNear(network * seconds, 8, 1e-6);
});

test.each([1, 8])('no row is lost when end marks overtake pages, at a grain of %i', async (grain) => {
  const use = modelOf((_from, _to, bytes) => [{ seconds: bytes / PAGE }]);
  const scenario = shipping(3, 2, { use }, { run: { replications: 1, grain } });
  scenario.classes.q.query.fanout = 1;
  expect((await run(scenario)).rows.mean).toBe(12_800);
});

test.each([
  [{ shared: '10 Mbit' }, /cluster\.network\.shared.*10 Gbit\/s/],
  [{ interface: 0 }, /more than 0/],
  [{ sharde: SPEED }, /did you mean "shared"/],
  [{ use: 'mesh' }, /network\.use.*expected a file/],
  [{ use: modelOf(() => [], {}), hops: 1 }, /takes no options/],
  [{ use: modelOf(() => [], { bandwidth: {} }) }, /"bandwidth" is a key of every network/],
  [{ use: modelOf(() => 3) }, /network "mine" gave 3 from node \d to node \d/],
  [{ use: modelOf(() => [{ seconds: NaN }]) }, /network "mine" gave a hop whose seconds are NaN/],
  [{ use: modelOf(() => [{ link: [0, 1], seconds: 1 }]) }, /expected a name or a number/],
])('%j is refused', async (network, message) => {
  await expect(run(shipping(2, 2, network))).rejects.toThrow(message);
});
