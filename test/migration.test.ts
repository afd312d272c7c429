import fc from 'fast-check';
import { afterEach, expect, test, vi } from 'vitest';
import { simulate } from '@mixload/experiments';
import { Disk, Random, VirtualClock } from '@mixload/core';
import { builtInMigrationPolicies, scan, SimulatedExecutor } from '@mixload/operators';
import { WorkloadManager } from '@mixload/scheduler';
import { Piece } from '../packages/operators/src/migration/piece.js';
import { clusterOf, PAGE, relationOf } from '../packages/operators/test/rig.js';

afterEach(() => vi.restoreAllMocks());

const policyOf = (next) => ({ kind: 'migration', name: 'mine', create: () => ({ next }) });
const toSecondDisk = policyOf(
  ({ disks: [from, to] }) => from.fragments[0] && { fragment: from.fragments[0], to },
);

/** Ten pages, on a disk that takes 100 ms for an access. The other node's takes 10 ms. */
const scenarioOf = (migration, at = ['0 s', '20 s'], changes = {}) => ({
  cluster: {
    nodes: [
      { count: 1, disk: { settle: '100 ms' } },
      { count: 1, disk: { settle: '10 ms' } },
    ],
    memory: '1 B',
    cpu: { mips: 1e9 },
    network: { latency: '1 ms' },
    disk: { seekFactor: 0, rotation: 0, prefetch: 0, transfer: '1 PB/s' },
  },
  relations: { r: { size: '80 KB', nodes: [0] } },
  classes: Object.fromEntries(at.map((time, id) => [id, { arrivals: { at: [time] }, query: 'r' }])),
  migration: { every: '2 s', buffer: '16 KB', ...migration },
  run: { replications: 1 },
  ...changes,
});
const pointOf = async (...args) => (await simulate(scenarioOf(...args))).points[0];
const responses = ({ classes }) => Object.values(classes).map(({ response }) => +response.mean.toFixed(4));

test('after a move, reads go to the new disk and cross the network', async () => {
  const point = await pointOf({ use: toSecondDisk });
  expect(responses(point)).toEqual([1, 0.12]);
  expect(point.migration).toMatchObject({ moves: { mean: 1 }, bytesMoved: { mean: 10 * PAGE } });
  // A scan and the copy, on each disk.
  expect(point.nodes.map(({ disk }) => +(disk.mean * 20.12).toFixed(4))).toEqual([2, 0.2]);
});

/** A page takes 200 ms on the ring. */
function onRing(at, changes) {
  const scenario = scenarioOf({ use: toSecondDisk }, at, changes);
  scenario.cluster.network.shared = '40 KB/s';
  return scenario;
}

test('a move, and the reads after it, take their time on a network that can saturate', async () => {
  const [point] = (await simulate(onRing())).points;
  expect(responses(point)).toEqual([1, 2.12]);
  expect(point.utilization.network.mean * 22.12).toBeCloseTo(20 * 0.2, 4);
});

test("a query's messages wait behind a move's", async () => {
  const scenario = onRing([], {
    relations: { r: { size: '80 KB', nodes: [0] }, none: { rows: 0 } },
    classes: {
      first: { arrivals: { at: ['0 s'] }, query: 'r' },
      during: { arrivals: { at: ['2.15 s'] }, query: 'none' },
      after: { arrivals: { at: ['20 s'] }, query: 'none' },
    },
  });
  const [, during, after] = responses((await simulate(scenario)).points[0]);
  // The first page is on the ring from 2.1 s to 2.3 s.
  expect(after).toBeLessThan(0.01);
  expect(during).toBeGreaterThan(0.15);
});

test('a cancelled query takes no more pages of a moved fragment over the ring', async () => {
  const scenario = onRing(['0 s', '20 s'], { run: { replications: 1, duration: '30 s', warmup: 0 } });
  scenario.classes[1].timeout = '300 ms';
  const [point] = (await simulate(scenario)).points;
  expect(point.classes[1].counts.cancelled).toBe(1);
  expect(point.utilization.network.mean * 30).toBeCloseTo((10 + 2) * 0.2, 4);
});

test.each([
  ['hash', 10],
  ['magic-grid', 20],
])(
  'under %s, look-ups with no index load the popular copies, and read %i pages wherever those are',
  async (placement, pages) => {
    const requests = [0, 0, 0];
    const toLastDisk = policyOf(({ disks }) => {
      const fragments = disks.flatMap((disk) => disk.fragments);
      if (!fragments.some(({ hasMoved }) => hasMoved))
        for (const each of fragments) requests[/copy (\d)/.exec(each.name)[1]] += each.requests;
      const fragment = fragments.find(({ disk }) => disk !== disks[2]);
      return fragment && { fragment, to: disks[2] };
    });
    const scenario = scenarioOf({ use: toLastDisk, every: '100 s' }, [], {
      relations: {
        r: {
          size: '160 KB',
          nodes: [0, 1],
          copies: 3,
          popularity: [3, 0, 1],
          placement,
          indexes: { a: {}, b: {} },
          grid: { intervals: { a: 2, b: 2 } },
        },
      },
      classes: { q: { arrivals: { every: '2 s', until: '1000 s' }, query: { lookup: 'r', index: false } } },
    });
    scenario.cluster.nodes.push({ count: 1, disk: { settle: '1 ms' } });
    const [{ classes, migration }] = (await simulate(scenario)).points;
    expect([classes.q.rows.mean, classes.q.pagesRead.mean, migration.moves.mean]).toEqual([1, pages, 4]);
    expect(requests[1]).toBe(0);
    expect(Math.abs(requests[0] / (requests[0] + requests[2]) - 0.75)).toBeLessThan(0.06);
  },
);

test('a move yields to queries, which read the old copy until it is whole', async () => {
  // The two wait 50 ms for the access under way, and then keep the disk between them.
  const point = await pointOf({ use: toSecondDisk }, [], {
    relations: { r: { size: '80 KB', nodes: [0] }, s: { size: '80 KB', nodes: [0] } },
    classes: {
      first: { arrivals: { at: ['0 s'] }, query: 'r' },
      r: { arrivals: { at: ['2.05 s'] }, query: 'r' },
      s: { arrivals: { at: ['2.05 s'] }, query: 's' },
    },
  });
  expect(responses(point).sort()).toEqual([1, 1.95, 2.05]);
  expect(point.migration.moves.mean).toBe(0);
});

test('a policy sees the load and the overlaps of the last slice', async () => {
  const slices = [];
  const classOf = (time, query) => ({ arrivals: { at: [time] }, query });
  await pointOf({ use: policyOf((slice) => void slices.push(slice)) }, [], {
    relations: { r: { size: '8 KB', nodes: [0] }, s: { size: '8 KB', nodes: [1] } },
    classes: { r: classOf('0 s', 'r'), s: classOf('30 ms', 's'), last: classOf('9 s', 's') },
  });
  expect(slices.map(({ endSeconds }) => endSeconds)).toEqual([2]);
  const [[r], [s]] = slices[0].disks.map(({ fragments }) => fragments);
  expect(r).toMatchObject({ name: 'r, from disk 0.0', requests: 1, bytes: PAGE, bytesPerSecond: PAGE / 2 });
  expect([r.overlapSeconds.size, s.overlapSeconds.get(r)]).toEqual([0, expect.closeTo(0.07, 6)]);
  expect(s.disk.bandwidthBytesPerSecond).toBeCloseTo(PAGE / 0.01);
});

test('a write during a move goes to both copies', () => {
  const writes = [];
  const driveOf = (name) => ({
    node: { spec: { disk: {} } },
    disk: { write: (_, address, pages) => writes.push([name, address, pages]) > 0 },
  });
  const monitor = { arrive: () => () => {} };
  const piece = new Piece({ relation: {}, address: 100 }, driveOf('old'), clusterOf(), monitor);
  piece.nextSpot = { drive: driveOf('new'), address: 500 };
  piece.write({ waitFor: () => true }, 103, 2);
  expect(writes.sort().join(' ')).toBe('new,503,2 old,103,2');
});

/** The built-ins' answer where each disk is a list of [requests, bytes]. A request is a byte, and takes 1 / speed. */
function answerOf(name, speeds, lists, change = () => {}) {
  const disks = speeds.map((speed, node) => {
    const disk = { node, bandwidthBytesPerSecond: speed, queueLength: 0, freeBytes: 1000 };
    const fragments = lists[node].map(([requests, bytes = 1]) => {
      return { requests, bytes, disk, bytesPerSecond: requests, overlapSeconds: new Map() };
    });
    const bytesPerSecond = fragments.reduce((sum, { requests }) => sum + requests, 0);
    const seconds = (bytes) => bytes / speed;
    return Object.assign(disk, { fragments, bytesPerSecond, accessSeconds: seconds, copySeconds: seconds });
  });
  change(disks);
  const move = builtInMigrationPolicies[name].create({}).next({ seconds: 1, disks });
  return move && [move.fragment.requests, move.to.node];
}

test('ore-even fills the shortfall, by bandwidth', () => {
  expect(answerOf('ore-even', [1, 1], [[[10], [40], [50]], [[20]]])).toEqual([40, 1]);
  expect(answerOf('ore-even', [1, 5], [[[10], [30], [80]], []])).toEqual([80, 1]);
  expect(answerOf('ore-even', [1, 3], [[[10]], [[30]]])).toBeUndefined();
});

test('ore-even-cb moves what saves more than it costs', () => {
  const waiting = (seconds) => (disks) =>
    disks[0].fragments[0].overlapSeconds.set(disks[0].fragments[1], seconds);
  const lists = [
    [
      [10, 5],
      [20, 3],
    ],
    [],
  ];
  expect(answerOf('ore-even-cb', [1, 1], lists, waiting(5.9))).toBeUndefined();
  expect(answerOf('ore-even-cb', [1, 1], lists, waiting(6.1))).toEqual([20, 1]);
  expect(answerOf('ore-even-cb', [1, 2], lists)).toEqual([20, 1]);
});

test('heat-based moves the most requests for their size, unless the source is busy or the target would be hotter', () => {
  const lists = [
    [
      [10, 1],
      [50, 10],
    ],
    [[20]],
    [[5]],
  ];
  expect(answerOf('heat-based', [1, 1, 1], lists)).toEqual([10, 2]);
  expect(answerOf('heat-based', [1, 1, 1], lists, (disks) => (disks[0].queueLength = 1))).toBeUndefined();
  expect(answerOf('heat-based', [1, 1], [[[10]], []])).toBeUndefined();
});

test.each([
  [() => 3, 'at 2 s: it answered 3; expected { fragment, to }'],
  [({ disks }) => ({ fragment: 'r', to: disks[1] }), 'its "fragment" is "r"'],
  [({ disks }) => ({ fragment: disks[0].fragments[0], to: 1 }), 'its "to" is 1'],
  [({ disks }) => ({ fragment: disks[0].fragments[0], to: disks[0] }), 'where it is already'],
  [
    ({ disks: [a, b] }) =>
      a.fragments[0] ? { fragment: a.fragments[0], to: b } : { fragment: b.fragments[0], to: a },
    'only once',
  ],
  [({ nothing }) => nothing.more, 'it threw TypeError'],
])('a wrong answer stops the run: %#', async (next, message) => {
  await expect(pointOf({ use: policyOf(next) })).rejects.toMatchObject({
    name: 'PolicyError',
    message: expect.stringContaining(message),
  });
});

test('a disk takes no more than its size', async () => {
  const small = (use) => {
    const scenario = scenarioOf({ use });
    scenario.cluster.nodes[1].disk.size = '72 KB';
    return simulate(scenario);
  };
  await expect(small(toSecondDisk)).rejects.toThrow('has 72 KB free for its 80 KB');
  expect((await small('ore-even')).points[0].migration.moves.mean).toBe(0);
});

test.each([
  [{ use: 'ore-evn' }, 'migration.use: unknown migration policy "ore-evn"; did you mean "ore-even"?'],
  [{}, 'migration.use: missing'],
  [{ use: 'ore-even', every: 0 }, 'migration.every: got 0'],
  [{ use: 'ore-even', bufer: '1 MB' }, 'migration.bufer: unknown'],
  [{ use: { ...toSecondDisk, create: () => ({}) } }, 'a next() method'],
])('%j is refused', async (migration, message) => {
  await expect(pointOf(migration)).rejects.toThrow(message);
});

test('watching alone changes no time', async () => {
  const run = async (migration) => {
    const { points } = await simulate({
      cluster: { nodes: 2, memory: '1 MB', readAhead: 2, disk: { count: 2, stripe: '32 KB' } },
      relations: { r: { size: '512 KB', copies: 6 } },
      classes: { q: { arrivals: { terminals: 3 }, query: { join: ['r', 'r'] }, timeout: '5 s' } },
      run: { duration: '10 s', replications: 1 },
      migration,
    });
    expect(points[0].classes.q.counts.completed).toBeGreaterThan(0);
    return points[0].classes.q;
  };
  expect(await run('no-migration')).toEqual(await run(undefined));
});

/** Follows every page that a move carries, to know what each address of each disk holds. */
function followPages() {
  const held = new Map();
  const on = (disk) => held.get(disk) ?? held.set(disk, new Map()).get(disk);
  const pieces = new Set();
  const carried = new Map();
  const staged = { pages: 0, most: 0 };
  const pagesAt = (disk, address, length) =>
    Array.from({ length }, (_, page) => on(disk).get(address + page));
  const pagesOf = ({ name, share }) => Array.from({ length: share.pages }, (_, page) => `${name} ${page}`);
  const isWhole = (piece) =>
    String(pagesAt(piece.drive.disk, piece.spot.address, piece.share.pages)) === String(pagesOf(piece));
  let wrongReads = 0;

  const { inBackground } = Disk.prototype;
  vi.spyOn(Disk.prototype, 'inBackground').mockImplementation(function (client, address, pages, isWrite) {
    if (!isWrite) staged.most = Math.max(staged.most, (staged.pages += pages));
    const wake = () => {
      if (isWrite) carried.get(client).forEach((page, at) => on(this).set(address + at, page));
      else carried.set(client, pagesAt(this, address, pages));
      if (isWrite) staged.pages -= pages;
      client.wake();
    };
    return inBackground.call(
      this,
      { wake, waitFor: (request) => client.waitFor(request) },
      address,
      pages,
      isWrite,
    );
  });
  for (const method of ['read', 'transfer']) {
    const original = Piece.prototype[method];
    vi.spyOn(Piece.prototype, method).mockImplementation(function (...args) {
      if (!pieces.has(this))
        pagesOf(this).forEach((page, at) => on(this.share.disk).set(this.share.address + at, page));
      pieces.add(this);
      if (!isWhole(this)) wrongReads++;
      return original.apply(this, args);
    });
  }
  return { pieces, staged, isWhole, wrongReads: () => wrongReads };
}

test('however moves and queries are cut short, every fragment is whole, no space is lost and the clock runs dry', () => {
  const seen = { moves: 0, cut: 0 };
  const restless = {
    name: 'restless',
    create: ({ random }) => ({
      next({ disks }) {
        const [fragment] = disks.flatMap((disk) => disk.fragments).filter(({ hasMoved }) => !hasMoved);
        return (
          fragment && {
            fragment,
            to: random.sample(
              disks.filter((disk) => disk !== fragment.disk),
              1,
            )[0],
          }
        );
      },
    }),
  };
  const cases = fc.record({
    seed: fc.nat(),
    definition: fc.constantFrom(restless, restless, ...Object.values(builtInMigrationPolicies)),
    bufferPages: fc.integer({ min: 1, max: 9 }),
    grainPages: fc.constantFrom(1, 4),
    queue: fc.constantFrom('elevator', 'fcfs', 'none'),
    timeoutSeconds: fc.constantFrom(0.03, 0.2, undefined),
    sharedBytesPerSecond: fc.constantFrom(undefined, 400 * PAGE),
    stopMs: fc.option(fc.integer({ min: 200, max: 3000 })),
  });
  const property = ({
    seed,
    definition,
    bufferPages,
    grainPages,
    queue,
    timeoutSeconds,
    stopMs,
    ...ring
  }) => {
    vi.restoreAllMocks();
    const { pieces, staged, isWhole, wrongReads } = followPages();
    const disk = { ...clusterOf().nodes[0].disk, count: 2, queue };
    const plain = clusterOf(2, { node: { disk, memoryBytes: 2 * PAGE } });
    const cluster = { ...plain, network: { ...plain.network, ...ring } };
    const relations = [
      relationOf(cluster, 'r', 36, { nodes: [0] }),
      relationOf(cluster, 's', 14, { copies: 2 }),
    ];
    const [clock, random] = [new VirtualClock(), new Random(seed)];
    const migration = {
      policy: { definition, options: {} },
      sliceSeconds: 0.2,
      bufferBytes: bufferPages * PAGE,
    };
    const executor = new SimulatedExecutor({ clock, cluster, relations, seed, grainPages, migration });
    const manager = new WorkloadManager({ clock, executor, classes: { a: { timeoutSeconds } } });
    const outcomes = [];
    for (let count = 0; count < 8; count++) {
      const plan = scan(cluster, relations[count % 2], { random });
      const onEnd = ({ outcome }) => outcomes.push(outcome);
      clock.schedule(() => manager.submit({ className: 'a', plan, onEnd }), 3000 * random.next());
    }
    if (stopMs !== null) {
      clock.run(stopMs / 1000);
      expect([...pieces].every(isWhole)).toBe(true);
      if ([...pieces].some((piece) => piece.nextSpot)) seen.cut++;
      executor.migration.stop();
    }
    expect(clock.run(Infinity, 1e5)).toBe('idle');
    seen.moves += executor.migration.stop().moves;

    expect(outcomes.filter((outcome) => outcome !== 'failed')).toHaveLength(8);
    expect([[...pieces].every(isWhole), wrongReads()]).toEqual([true, 0]);
    expect(staged.most).toBeLessThanOrEqual(bufferPages);
    for (const { drive } of pieces) {
      const gained = [...pieces].reduce(
        (sum, { share, spot }) => sum + share.pages * ((spot.drive === drive) - (share.disk === drive.disk)),
        0,
      );
      expect(drive.freePages).toBe(disk.sizeBytes / PAGE - drive.node.layout.pagesOn(drive.disk) - gained);
      expect(drive.owedSeconds).toBeCloseTo(0, 9);
    }
  };
  fc.assert(fc.property(cases, property), {
    seed: Number(process.env.SEED ?? 1),
    numRuns: 40 * Number(process.env.SCALE ?? 1),
  });
  expect(seen.moves).toBeGreaterThan(100);
  expect(seen.cut).toBeGreaterThan(5);
});
