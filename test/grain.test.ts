import { simulate } from 'mixload';
import { defineRelation, presets, VirtualClock } from 'mixload/core';
import { join, scan, SimulatedExecutor, store } from 'mixload/operators';
import { WorkloadManager } from 'mixload/scheduler';
import { expect, test } from 'vitest';

// The page-by-page run is what a coarse one is held to.

const relations = (size) => ({ r: { size }, s: { size } });
const once = (query) => ({ q: { arrivals: { at: ['0 s'] }, query } });
const JOIN = { store: { join: ['r', 's'], fanout: 0.01 } };

async function atGrains(scenario, grains) {
  const { points } = await simulate({
    run: { replications: 1 },
    ...scenario,
    sweep: { 'run.grain': [1, ...grains] },
  });
  return points.map(({ classes, utilization }) => ({
    ...classes.q,
    cpuSeconds: utilization.cpu.mean * classes.q.response.mean,
  }));
}

test.each([
  ['a scan', 0.02, {}, 'r'],
  ['a scan that the disk holds back', 0.02, { cpu: { mips: 500 } }, 'r'],
  ['a scan of striped disks', 0.02, { disk: { count: 4, stripe: '64 KB' } }, 'r'],
  ['a scan that reads ahead', 0.02, { preset: 'xprs-8x4', cpu: { mips: 100 } }, 'r'],
  ['a join that spills', 0.2, { memory: '4 MB' }, JOIN],
  ['a sort', 0.2, { memory: '4 MB' }, { sort: 'r' }],
  ['a join on eight nodes', 0.2, { preset: 'wisconsin-1995', nodes: 8, memory: '2 MB' }, JOIN],
  ['a filtered join', 0.2, { nodes: 4 }, { join: ['r', 's'], filter: true, fanout: 0.1 }],
  [
    'a join that spills over the network',
    0.2,
    { memory: '1 MB', nodes: [{ count: 2 }, { count: 2, disk: { count: 0 } }] },
    JOIN,
  ],
])('in steps, %s does the same work, and its time is within %d', async (_, share, cluster, query) => {
  const [exact, ...coarse] = await atGrains(
    { cluster, relations: relations('50 MB'), classes: once(query) },
    [7, '64 pages'],
  );
  for (const each of coarse) {
    for (const key of ['rows', 'pagesRead', 'tempPagesWritten', 'tempPagesRead', 'peakMemory'])
      expect(each[key]).toEqual(exact[key]);
    expect(Math.abs(each.cpuSeconds / exact.cpuSeconds - 1)).toBeLessThan(0.02);
    expect(Math.abs(each.response.mean / exact.response.mean - 1)).toBeLessThan(share);
  }
});

test.each([
  ['a short scan', 0.05, '32 MB', '200 KB', 'r'],
  ['a long scan', 0.02, '32 MB', '8 MB', 'r'],
  ['a join that spills to many short files', 0.2, '256 KB', '3 MB', JOIN],
])('in steps shorter than an access, %s is within %d', async (_, share, memory, size, query) => {
  const scenario = { cluster: { memory }, relations: relations(size), classes: once(query) };
  const [exact, ...coarse] = await atGrains(scenario, [2, 3, 4, 64]);
  for (const { response } of coarse)
    expect(Math.abs(response.mean / exact.response.mean - 1)).toBeLessThan(share);
});

test.each([2, 6, 16])('a loaded cluster, with joins of degree %i, is within a twentieth', async (degree) => {
  const [exact, coarse] = await atGrains(
    {
      // With fewer cache contexts than scans, pages read ahead are lost, which steps do not model.
      cluster: { preset: 'wisconsin-1995', nodes: 16, memory: '1 GB', disk: { cacheContexts: 24 } },
      relations: { r: { size: '60 MB', copies: 500 }, s: { size: '60 MB', copies: 500 } },
      classes: { q: { arrivals: { at: Array(24).fill('0 s') }, query: JOIN } },
      policies: { parallelism: { use: 'fixed', degree } },
    },
    [64],
  );
  expect(Math.abs(coarse.response.mean / exact.response.mean - 1)).toBeLessThan(0.05);
});

test('a scan in steps finds the last one in the pool, unless it does not fit', async () => {
  const twice = (size) =>
    atGrains(
      { relations: relations(size), classes: { q: { arrivals: { at: ['0 s', '1 h'] }, query: 'r' } } },
      [64],
    );
  expect((await twice('30 MB')).map(({ pagesRead }) => pagesRead.mean)).toEqual([1920, 1920]);
  expect((await twice('34 MB')).map(({ pagesRead }) => pagesRead.mean)).toEqual([4352, 4352]);
});

test('events fall with the grain', () => {
  const cluster = {
    ...presets['wisconsin-1995'].cluster,
    nodes: presets['wisconsin-1995'].cluster.nodes.slice(0, 4),
  };
  const stored = ['r', 's'].map((name) => defineRelation(cluster, { name, rows: 1_000_000 }));
  const eventsAt = (grainPages) => {
    const clock = new VirtualClock();
    const executor = new SimulatedExecutor({ clock, cluster, relations: stored, grainPages });
    const plan = store(
      cluster,
      join(
        cluster,
        stored.map((relation) => scan(cluster, relation)),
      ),
    );
    new WorkloadManager({ clock, executor, classes: { q: {} } }).submit({ className: 'q', plan });
    let events = 0;
    while (clock.run(Infinity, 100) === 'paused') events += 100;
    return events;
  };
  expect(eventsAt(64)).toBeLessThan(eventsAt(1) / 16);
});
