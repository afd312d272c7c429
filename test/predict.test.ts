import { predict, simulate } from 'mixload';
import { expect, test } from 'vitest';

const alone = (query) => ({ q: { arrivals: { terminals: 1 }, query } });
const secondsOf = async (scenario) => (await predict(scenario)).points[0].classes.q.response.mean;
const expectWithin = (value, exact, share) => expect(Math.abs(value / exact - 1)).toBeLessThan(share);

test.each([
  // Five pages take the disk 12.86 ms for the first and 10.11 ms for the rest, and the CPU 40 ms.
  ['works only while the disk prefetches', 0, 12.86 + 40],
  ['that reads ahead is bound by its CPU alone', 8, 40],
])('a scan %s', async (_, readAhead, accessMs) => {
  const costs = { readRow: 4000, testRow: 0, writeRow: 0, copyPage: 0, startIo: 0 };
  const scenario = {
    cluster: { memory: '1 MB', readAhead, costs },
    relations: { r: { rows: 40 * 1000 } },
    classes: alone('r'),
  };
  expectWithin(await secondsOf(scenario), (200 * accessMs) / 1000, 0.01);
});

test.each([
  ['4 MB', 12, 4 / 12],
  ['4.5 MB', 12, 4 / 12],
  ['900 KB', 12, 0],
  ['900 KB', 1, 0],
])(
  'in %s, a scan of one of %i copies finds only those that are there whole',
  async (memory, copies, hits) => {
    // Under LRU the pool holds the copies that were read last, and the next query picks each alike.
    const scenario = {
      cluster: { memory },
      relations: { r: { size: '1 MB', copies } },
      classes: alone('r'),
      run: { duration: '10 min', replications: 1 },
    };
    const pagesBy = async (method) => (await method(scenario)).points[0].classes.q.pagesRead.mean;
    expect(await pagesBy(predict)).toBeCloseTo(128 * (1 - hits), 6);
    expectWithin(await pagesBy(simulate), 128 * (1 - hits), 0.06);
  },
);

const indexes = { id: { size: '200 KB', clustered: true }, other: { size: '200 KB' } };

test.each([
  ['half of it always cached', '3 MB', { cached: '50%' }, {}],
  ['half of each copy always cached', '8 MB', { cached: '50%', copies: 8 }, {}],
  ['no rows by an index', '1 MB', { indexes }, { index: 'id', rows: 0 }],
  ['a short range', '1 MB', { indexes }, { index: 'id', rows: 40 }],
  // Long ones overlap most in the middle of the file, which the prediction leaves out.
  ['a long range', '3 MB', { indexes }, { index: 'id', rows: 10_000 }, 0.25],
  ['short ranges in loops', '3 MB', { indexes }, { index: 'id', rows: 200, loops: 100 }],
  ['rows by key', '3 MB', { indexes }, { index: 'other', rows: 40 }],
  ['rows by key in loops', '1 MB', { indexes }, { index: 'other', rows: 200, loops: 100 }],
])('a scan finds what earlier ones left: %s', async (_, memory, relation, options, error = 0.1) => {
  const scenario = {
    cluster: { memory },
    relations: { r: { size: '4 MB', ...relation } },
    classes: alone({ scan: 'r', selectivity: options.index ? undefined : '1%', ...options }),
    run: { duration: relation.copies ? '30 min' : '90 s', warmup: '30 s', replications: 1 },
  };
  const [predicted, simulated] = [await predict(scenario), await simulate(scenario)].map(
    ({ points }) => points[0].classes.q,
  );
  const { mean } = simulated.pagesRead;
  expect(Math.abs(predicted.pagesRead.mean - mean)).toBeLessThanOrEqual(error * mean);
  expectWithin(predicted.response.mean, simulated.response.mean, 0.35);
});

test('a small relation is not found again after a scan that is larger than the pool', async () => {
  const [r, s] = [...'rs'].map((scan) => ({ scan, selectivity: '1%' }));
  const { points } = await predict({
    cluster: { memory: '8 MB' },
    relations: { r: { size: '2 MB' }, s: { size: '9 MB' } },
    classes: alone({ join: [r, s] }),
  });
  expect(points[0].classes.q.pagesRead.mean).toBeCloseTo(11 * 128, 6);
});

test('a large result takes as long as its coordinator needs to pass it on', async () => {
  // 1,600 pages, each received and sent for 0.5 ms, while a node scans its 50 in a tenth of that.
  const scenario = {
    cluster: { nodes: 32 },
    relations: { r: { rows: 40 * 1600, cached: '100%' } },
    classes: alone('r'),
  };
  expectWithin(await secondsOf(scenario), 1.6, 0.01);
});

test('a join that spills to its own disk pays for the arm going to and fro', async () => {
  // Patel, Carey and Vernon's model gives 185.5 s for 200,000 rows, and 88.1 s with the spill on another disk.
  const relation = { rows: 200_000, copies: { fill: '512 MB' } };
  const scenario = {
    cluster: { disk: { size: '1.2 GB' } },
    relations: { r: relation, s: relation },
    classes: alone({ join: ['r', 's'], fanout: 0 }),
  };
  expectWithin(await secondsOf(scenario), 185.5, 0.1);
});

test('rows too few to fill a page for each instance are joined only after their scans', async () => {
  const timeOf = (insertRow) =>
    secondsOf({
      cluster: { nodes: 16, costs: { readRow: 0, testRow: 100_000, insertRow, probeRow: 0 } },
      relations: { r: { rows: 320, nodes: [0, 1, 2, 3, 4, 5, 6, 7], cached: '100%' } },
      classes: alone({ join: ['r', 'r'], fanout: 0 }),
      policies: { parallelism: { use: 'fixed', degree: 16 } },
    });
  // Each of 16 instances inserts 20 rows, at 5 ms each.
  expectWithin((await timeOf(100_000)) - (await timeOf(0)), 0.1, 0.02);
});

test('prediction counts what it costs to start and end a query, which stated work does not pay', async () => {
  const cpuOf = async (query, costs) => {
    const { points } = await predict({
      cluster: { cpu: { mips: 10 }, costs },
      relations: { r: { size: '1 MB', cached: '100%', indexes: { id: {} } } },
      classes: { one: { arrivals: { rate: '10/s' }, query } },
    });
    return points[0].utilization.cpu.mean;
  };
  const extraOf = async (query) =>
    (await cpuOf(query, { startQuery: 2e5, endQuery: 1e5 })) - (await cpuOf(query));
  // 10 a second, of 30 ms each.
  expect(await extraOf({ lookup: 'r' })).toBeCloseTo(0.3, 6);
  expect(await extraOf({ steps: [{ lookup: 'r' }, { lookup: 'r' }] })).toBeCloseTo(0.6, 6);
  expect(await extraOf({ work: { cpu: '1 ms' } })).toBe(0);
});

const crowd = (terminals, query, think) => ({ q: { arrivals: { terminals, think }, query } });

test.each([1, 2, 3, 8])('%i terminals that never think share one disk evenly', async (terminals) => {
  const classes = crowd(terminals, { work: { disk: '100 ms' } });
  expectWithin(await secondsOf({ classes }), 0.1 * terminals, 0.001);
});

test.each([2, 4, 5, 8])('%i terminals on four cores wait only if they outnumber them', async (terminals) => {
  const scenario = { cluster: { cpu: { cores: 4 } }, classes: crowd(terminals, { work: { cpu: '100 ms' } }) };
  expectWithin(await secondsOf(scenario), 0.1 * Math.max(1, terminals / 4), 0.005);
});

test.each([
  [3, 1],
  [6, 1],
  [12, 1],
  [12, 3],
  [40, 10],
])('%i terminals that think for %i s on four cores are near the exact chain', async (terminals, think) => {
  const weights = [1];
  for (let present = 1; present <= terminals; present++)
    weights.push((weights.at(-1) * (terminals - present + 1)) / think / Math.min(4, present));
  const meanOf = (valueOf) =>
    weights.reduce((sum, weight, at) => sum + weight * valueOf(at), 0) / weights.reduce((a, b) => a + b);
  const classes = crowd(terminals, { work: { cpu: { exponential: '1 s' } } }, { exponential: `${think} s` });
  const exact = meanOf((present) => present) / meanOf((present) => Math.min(4, present));
  expectWithin(await secondsOf({ cluster: { cpu: { cores: 4 } }, classes }), exact, 0.06);
});

test('a stream of short visits has all of a disk that long ones leave', async () => {
  const long = { arrivals: { rate: '5/s' }, query: { work: { disk: '100 ms' } } };
  expectWithin(
    await secondsOf({ classes: { ...alone({ work: { disk: '10 ms' } }), long } }),
    0.01 / 0.5,
    0.01,
  );
});

test.each([2, 3, 8])('%i streams of look-ups get no more than their disk can give', async (terminals) => {
  const pointOf = async (count) => {
    const scenario = {
      cluster: { memory: '1 MB', disk: { queue: 'fcfs' } },
      relations: { r: { size: '80 MB', indexes: { id: { size: '4 MB' } } } },
      classes: crowd(count, { lookup: 'r', index: 'id' }),
    };
    return (await predict(scenario)).points[0];
  };
  // By the utilization law, one stream tells what each look-up asks of the disk.
  const [one, all] = [await pointOf(1), await pointOf(terminals)];
  const mostPerSecond = one.classes.q.throughput.mean / one.utilization.disk.mean;
  expect(all.classes.q.throughput.mean).toBeLessThan(1.001 * mostPerSecond);
});

test('prediction has the limit of a class, and finds an overload', async () => {
  const query = { work: { cpu: '1 s', disk: '1 s' } };
  const pointOf = async (arrivals, policies) =>
    (await predict({ classes: { q: { arrivals, query } }, policies })).points[0];
  const { q } = (await pointOf({ terminals: 5 }, { admission: { use: 'mpl', limit: 1 } })).classes;
  expect([q.response.mean, q.wait.mean, q.p95.mean]).toEqual([
    expect.closeTo(10, 3),
    expect.closeTo(8, 3),
    null,
  ]);
  expect(await pointOf({ rate: '2/s' })).toMatchObject({
    overloaded: true,
    classes: { q: { response: { mean: null } } },
  });
});

test(
  'prediction ranks the memory policies as the simulation does, wherever that can tell them apart',
  { tags: 'slow' },
  async () => {
    const relation = { size: '$size', copies: 4 };
    const scenario = {
      relations: { account: { size: '100 MB', indexes: { id: { size: '4 MB' } } }, r: relation, s: relation },
      classes: {
        orders: { arrivals: { terminals: 100, think: { exponential: '5 s' } }, query: { lookup: 'account' } },
        reports: { arrivals: { terminals: 1 }, query: { join: ['r', 's'] } },
      },
      run: { duration: '1 h', warmup: '10 min' },
      sweep: { $size: ['16 MB', '45 MB'], 'policies.memory': ['greedy', 'conservative', 'responsible'] },
    };
    const [simulated, predicted] = [(await simulate(scenario)).points, (await predict(scenario)).points];
    let compared = 0;
    for (const name of ['orders', 'reports']) {
      for (const [a, b] of [0, 3].flatMap((at) => [
        [at, at + 1],
        [at, at + 2],
        [at + 1, at + 2],
      ])) {
        const gapOf = (points) =>
          points[a].classes[name].response.mean - points[b].classes[name].response.mean;
        if (
          Math.abs(gapOf(simulated)) <=
          simulated[a].classes[name].response.ci95 + simulated[b].classes[name].response.ci95
        )
          continue;
        expect(Math.sign(gapOf(predicted))).toBe(Math.sign(gapOf(simulated)));
        compared++;
      }
    }
    expect(compared).toBeGreaterThanOrEqual(8);
  },
);
