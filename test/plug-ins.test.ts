import { expect, test } from 'vitest';
import { explain, simulate } from 'mixload';
import { builtInJoinMethods } from 'mixload/operators';

const alone = (query, rest) => ({
  relations: { r: { size: '4 MB' }, s: { size: '16 MB' } },
  classes: { q: { arrivals: { at: ['0 s'] }, query } },
  run: { replications: 1 },
  ...rest,
});

test('in each grant, cheapest is within a twentieth of the best of its rivals', async () => {
  const rivals = builtInJoinMethods.cheapest.options.among.default.filter(
    (name) => !builtInJoinMethods[name].indexedInputs,
  );
  for (const size of ['512 KB', '2 MB', '5 MB']) {
    const rest = {
      policies: { memory: { use: 'fixed', size } },
      sweep: { $method: ['cheapest', ...rivals] },
    };
    const { points } = await simulate(alone({ join: ['r', 's'], method: '$method' }, rest));
    const [chosen, ...others] = points.map(({ classes }) => classes.q.response.mean);
    expect(chosen).toBeLessThan(1.05 * Math.min(...others));
  }
});

test('cheapest goes by the grant, and explain says what it chose', async () => {
  const query = { join: ['r', 's'], method: { use: 'cheapest', among: ['simple-hash', 'grace-hash'] } };
  const storyUnder = async (memory) => JSON.stringify(await explain(alone(query, { policies: { memory } })));
  expect(await storyUnder('minimum')).toContain('method: grace-hash');
  expect(await storyUnder('maximum')).toContain('method: simple-hash');
});

/** Passes on every other row as they stream by. */
const halving = (changes) => ({
  kind: 'operator',
  name: 'half',
  create: () => ({
    blockingInputs: 0,
    rows: ([rows]) => rows / 2,
    estimate: () => ({ instructions: 0 }),
    start: (instance) => ({
      *produce(task) {
        for (let rows; (rows = yield task.read()) > 0;) task.count('seen', rows);
        yield task.send(instance.rows);
      },
    }),
    ...changes,
  }),
});

test("a user's operator runs on many nodes, under a join, and its counters reach the result", async () => {
  const query = { join: ['r', { use: halving(), inputs: ['s'] }] };
  const { points } = await simulate(
    alone(query, { cluster: { nodes: 3 }, sweep: { 'policies.tree': ['right-deep', 'two-phase'] } }),
  );
  for (const { classes } of points)
    expect(classes.q).toMatchObject({ rows: { mean: 40 * 1024 }, counters: { seen: { mean: 40 * 2048 } } });
});

test.each([
  [{ estimate: undefined }, 'classes.q.query: "half" made an object with no estimate() method'],
  [{ rows: () => NaN }, '"half" says that it gives NaN rows'],
  [{ blockingInputs: 2 }, 'classes.q.query.inputs: got 1; "half" takes 2 whole'],
  [{ memory: () => ({}) }, 'half s needs undefined to undefined pages'],
  [
    {
      start: () => ({
        *produce(task) {
          while ((yield task.read()) > 0) yield task.send(1);
        },
      }),
    },
    /an operator of query 1 \(q\) failed at [\d.]+ s: half s gave 2048 rows; expected 40960/,
  ],
])('a fault in it is named: %#', async (changes, message) => {
  await expect(simulate(alone({ use: halving(changes), inputs: ['s'] }))).rejects.toThrow(message);
});
