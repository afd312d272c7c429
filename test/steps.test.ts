import { expect, test } from 'vitest';
import { predict, simulate } from 'mixload';
import { builtInPolicies } from 'mixload/scheduler';

const scenarioOf = (query, rest = {}) => ({
  relations: {
    r: { rows: 4000, indexes: { id: { clustered: true } } },
    s: { rows: 4000 },
    t: { rows: 4000 },
  },
  classes: { q: { arrivals: { at: ['0 s'] }, query } },
  run: { replications: 1 },
  ...rest,
});
const once = async (query, rest, run = simulate) => (await run(scenarioOf(query, rest))).points[0].classes.q;
const burst = (cpu) => ({ work: { cpu } });
const cores = { cpu: { cores: 8 } };

test.each(Object.keys(builtInPolicies.tree))('steps run in turn under %s', async (tree) => {
  // There are cores to spare, so any overlap would shorten the whole.
  const slow = { work: { cpu: '1 s', rows: 10 } };
  const joined = { join: [slow, slow, slow] };
  const rest = { cluster: cores, policies: { tree } };
  const alone = await once(joined, rest);
  const all = await once({ steps: [joined, burst('2 s'), joined] }, rest);
  expect(all.response.mean).toBeCloseTo(2 * alone.response.mean + 2, 6);
  expect(all.peakMemory.mean).toBe(alone.peakMemory.mean);
  expect(all.rows.mean).toBe(10);
  expect(all.firstRow.mean).toBeGreaterThan(alone.response.mean + 2);
});

test('steps that would never fit together run one after another', async () => {
  const large = { work: { cpu: '1 s', memory: '30 MB' } };
  const arrivals = { at: ['0 s', '0 s'] };
  const { counts, response } = await once(undefined, {
    classes: { q: { arrivals, query: { steps: [large], repeat: 3 } } },
  });
  expect(counts.completed).toBe(2);
  expect(response.mean).toBeGreaterThanOrEqual((3 + 6) / 2);
});

test.each([simulate, predict])('repeats nest, in %o', async (run) => {
  const query = { steps: [burst('1 s'), { steps: [burst('10 s')], repeat: 3 }], repeat: 2 };
  expect((await once(query, { cluster: cores }, run)).response.mean).toBeCloseTo(62, 6);
});

test('each round draws its own branch', async () => {
  const either = { mix: [{ query: burst('0 s') }, { query: burst('1 s') }] };
  const { response } = await once({ steps: [either], repeat: 400 });
  // Binomial, with a deviation of 10.
  expect(Math.abs(response.mean - 200)).toBeLessThan(40);
});

test.each([simulate, predict])('each step pays for its start, in %o', async (run) => {
  const query = { steps: [{ lookup: 'r' }, { update: 'r' }, { insert: 's' }] };
  const secondsAt = async (startQuery) =>
    (await once(query, { cluster: { disk: { rotation: 0 }, costs: { startQuery } } }, run)).response.mean;
  // A second each, at 20 MIPS.
  expect((await secondsAt(20e6)) - (await secondsAt(0))).toBeCloseTo(3, 2);
});

test('only the last step commits', async () => {
  const cluster = { nodes: 4, network: { latency: '10 s' }, coordinator: 0 };
  const secondsWith = async (commit) =>
    (await once({ steps: ['r', 's', 't'] }, { cluster: { ...cluster, commit } })).response.mean;
  expect((await secondsWith(true)) - (await secondsWith(false))).toBeCloseTo(20, 1);
});

test('a timeout ends all the steps', async () => {
  const q = { arrivals: { at: ['0 s'] }, query: { steps: [burst('1 s')], repeat: 9 }, timeout: '2.5 s' };
  expect((await once(undefined, { classes: { q } })).counts).toMatchObject({ cancelled: 1, unfinished: 0 });
});

test.each([
  [{ sort: { steps: ['r'] } }, /outermost/],
  [{ steps: [] }, /steps/],
  [{ steps: ['r'], repeat: 0 }, /repeat/],
  [{ steps: [{ steps: ['r'], repeat: 100 }], repeat: 100 }, /10000 steps; the limit is 1000/],
])('%j is refused', (query, message) => expect(once(query)).rejects.toThrow(message));
