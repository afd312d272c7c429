import { expect, test } from 'vitest';
import { simulate } from 'mixload';

const SECOND = 20e6;

const operatorOf = (produce, rest) => ({
  kind: 'operator',
  name: 'own',
  create: () => ({
    rows: () => 0,
    estimate: () => ({ instructions: 0 }),
    start: () => ({ produce }),
    ...rest,
  }),
});

const classOf = (at, produce, rest) => ({
  arrivals: { at },
  query: { use: operatorOf(produce), inputs: [] },
  ...rest,
});

async function run(cluster, classes, rest) {
  return (await simulate({ cluster, classes, run: { replications: 1 }, ...rest })).points[0].classes;
}

const usingFor = (seconds) => (task) => task.device('gpu').use(seconds);

test.each([
  [1, (1 + 2 + 3 + 4) / 4],
  [2, (1 + 1 + 2 + 2) / 4],
])('four queries share one queue for %i of a device', async (gpu, meanSeconds) => {
  const { q } = await run({ devices: { gpu } }, { q: classOf(Array(4).fill('0 s'), usingFor(1)) });
  expect(q.response.mean).toBeCloseTo(meanSeconds);
  expect(q.counters.gpuSeconds.mean).toBe(1);
});

test('a device works beside the CPU, on one request of a task at a time', async () => {
  function* pipeline(task) {
    for (let step = 0; step < 3; step++) {
      task.charge(SECOND);
      yield* task.device('gpu').start(2);
    }
    yield* task.device('gpu').finish();
  }
  const { q } = await run({ devices: { gpu: 3 } }, { q: classOf(['0 s'], pipeline) });
  expect(q.response.mean).toBeCloseTo(1 + 3 * 2);
});

test('a cancelled query gives up the device that it waits for', async () => {
  const classes = {
    long: classOf(['0 s'], usingFor(100), { timeout: '2 s' }),
    short: classOf(['1 s'], usingFor(1)),
  };
  const { short } = await run({ devices: { gpu: 1 } }, classes);
  expect(short.response.mean).toBeCloseTo(2);
});

test('a missing device, a bad count and a bad time are each named', async () => {
  const classes = (seconds) => ({ q: classOf(['0 s'], usingFor(seconds)) });
  const cluster = { devices: { gpu: 1 }, nodes: [{ count: 1, devices: { gpu: 0 } }] };
  await expect(run(cluster, classes(1))).rejects.toThrow('node 0 has no "gpu" among its devices');
  await expect(run({ devices: { gpu: -1 } }, classes(1))).rejects.toThrow('cluster.devices.gpu');
  await expect(run({ devices: { gpu: 1 } }, classes(NaN))).rejects.toThrow('was asked for NaN seconds');
});

test('an operator that stays with its input reads the rows of its own node', async () => {
  const got = [];
  function* count(task) {
    got[task.instance] = 0;
    for (let rows; (rows = yield task.read()) > 0;) got[task.instance] += rows;
  }
  const classesOf = (blockingInputs) => ({
    q: {
      arrivals: { at: ['0 s'] },
      query: { use: operatorOf(count, { blockingInputs, staysWithInput: true }), inputs: ['r'] },
    },
  });
  const rest = { relations: { r: { rows: 1000, nodes: [1, 3] } } };
  await run({ nodes: 4 }, classesOf(0), rest);
  expect(got).toEqual([500, 500]);
  await expect(run({ nodes: 4 }, classesOf(1), rest)).rejects.toThrow('must have one input, which streams');
});
