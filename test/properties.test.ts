import fc from 'fast-check';
import { expect, test } from 'vitest';
import { simulate } from '@mixload/experiments';
import { builtInPolicies } from '@mixload/scheduler';
import { prepare } from '../packages/experiments/src/experiment.js';
import { Replication } from '../packages/experiments/src/run/replication.js';
import { ACTUAL_ROWS } from '../packages/operators/src/operator.js';
import { builtIn, scenarios } from '../packages/experiments/src/conformance/scenarios.js';

const crowdedJoins = (tree, memory) =>
  fc
    .tuple(
      scenarios(2),
      fc.array(fc.constantFrom('r', 's', 't'), { minLength: 3, maxLength: 6 }),
      builtIn('memory', memory),
    )
    .map(([scenario, join, policy]) => ({
      ...scenario,
      classes: {
        a: { ...scenario.classes.a, arrivals: { every: '40 ms', until: '0.5 s' }, query: { join } },
      },
      policies: { ...scenario.policies, admission: 'fcfs', tree, memory: policy },
    }));

const settings = (numRuns) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: Math.ceil(numRuns * Number(process.env.SCALE ?? 1)),
});

async function modelOf(scenario) {
  try {
    return (await prepare(scenario)).points[0].model;
  } catch (error) {
    fc.pre(!error.message.includes('can never fit'));
    throw error;
  }
}

/** Keeps books of its own from the events alone, and holds the manager's against them. */
function audit({ manager, executor }) {
  const held = new Map();
  const faults = [];
  const isWrong = ({ id, memoryBytes, freeBytes }) => {
    const grants = [...held.values()]
      .flatMap((each) => [...each.values()])
      .filter(({ nodes }) => nodes.includes(id));
    return (
      freeBytes < 0 || memoryBytes - freeBytes !== grants.reduce((sum, each) => sum + each.bytesPerNode, 0)
    );
  };
  manager.events$.subscribe({
    next(event) {
      const { type, query } = event;
      const fault = (problem) => faults.push(`${problem} at ${type} of query ${query.id}`);
      if (type === 'submitted') held.set(query, new Map());
      if (!held.has(query)) fault('an event outside its life');
      if (type === 'placed' || type === 'regranted') held.get(query).set(event.operator, event);
      if (type === 'ended') held.delete(query);
      // A policy may change grants in answer to an event, so the books are compared where none does.
      if (['submitted', 'placed', 'stage-ended'].includes(type) && manager.cluster.nodes.some(isWrong))
        fault('wrong memory');
      if (type === 'stage-ended') {
        const { plan } = manager.cluster.stagesOf(query)[event.stage].pipeline.at(-1);
        // The number of partial results depends on the placement.
        if (plan.kind !== 'partial-aggregate' && event.rows !== plan[ACTUAL_ROWS])
          fault('rows lost or made up');
      }
      if (event.outcome !== 'completed') return;
      if (event.rows !== query.plan[ACTUAL_ROWS]) fault('a result that depends on the shape');
    },
    error() {},
  });
  return () => ({
    faults,
    queries: held.size,
    tempPages: executor.tempPages,
    bytes: manager.cluster.nodes.reduce((sum, node) => sum + node.memoryBytes - node.freeBytes, 0),
  });
}

async function expectCleanRun(scenario) {
  const run = new Replication(await modelOf(scenario), 0);
  const books = audit(run);
  while (!run.step());
  expect(books()).toEqual({ faults: [], queries: 0, tempPages: 0, bytes: 0 });
  expect(run.clock.run(Infinity, 100_000)).not.toBe('paused');
}

test('every run ends, with the right rows, memory never over-committed, and nothing left held', async () => {
  await fc.assert(fc.asyncProperty(scenarios(2), expectCleanRun), settings(100));
});

test('so does a run with goals, under any of the policies of auto', { tags: 'slow' }, async () => {
  const kinds = Object.keys(builtInPolicies);
  const withAuto = ([scenario, chosen, goal]) => ({
    ...scenario,
    classes: { ...scenario.classes, a: { ...scenario.classes.a, goal } },
    policies: {
      ...scenario.policies,
      assignment: 'random',
      ...Object.fromEntries(chosen.map((kind) => [kind, 'auto'])),
    },
  });
  const chosen = fc.oneof(fc.constant(kinds), fc.subarray(kinds, { minLength: 1 }));
  const goals = fc.constantFrom({ mean: '1 ms' }, { p95: '300 ms' }, { p50: '1 s', p99: '5 s' });
  await fc.assert(
    fc.asyncProperty(fc.tuple(scenarios(1), chosen, goals).map(withAuto), expectCleanRun),
    settings(15),
  );
});

test('so do classes of multi-join queries that take turns under auto', { tags: 'slow' }, async () => {
  const joins = fc.record({
    arrivals: fc.record({
      terminals: fc.integer({ min: 1, max: 5 }),
      from: fc.constantFrom('0 s', '1 s'),
      until: fc.constantFrom('2 s', '4 s'),
    }),
    query: fc.record({ join: fc.array(fc.constantFrom('r', 's', 't'), { minLength: 2, maxLength: 4 }) }),
    estimates: fc.constantFrom(1, 1, 0.1, 10),
  });
  const crowd = fc.record({
    cluster: fc.record({
      nodes: fc.integer({ min: 1, max: 3 }),
      memory: fc.integer({ min: 200, max: 900 }).map((size) => `${size} KB`),
      disk: fc.record({ count: fc.integer({ min: 1, max: 3 }) }),
    }),
    relations: fc.constant({
      r: { rows: 300, copies: 9 },
      s: { rows: 800, copies: 9 },
      t: { rows: 1500, copies: 9 },
    }),
    classes: fc.record({ a: joins, b: joins, c: joins }, { requiredKeys: ['a'] }),
    policies: fc.constant('auto'),
  });
  await fc.assert(fc.asyncProperty(crowd, expectCleanRun), settings(10));
});

test.each(Object.keys(builtInPolicies.tree))(
  'so does a crowd of multi-join queries in scarce memory, under %s and each memory policy',
  { tags: 'slow' },
  async (tree) => {
    for (const memory of Object.keys(builtInPolicies.memory)) {
      await fc.assert(fc.asyncProperty(crowdedJoins(tree, memory), expectCleanRun), settings(1));
    }
  },
);

test('a run cut short accounts for every query, and the same seed gives the same bytes', async () => {
  await fc.assert(
    fc.asyncProperty(scenarios(2), async (whole) => {
      const scenario = {
        ...whole,
        run: { ...whole.run, duration: '1.5 s', warmup: '0.2 s', replications: 2 },
      };
      await modelOf(scenario);
      const result = await simulate(scenario);
      for (const { counts } of Object.values(result.points[0].classes)) {
        const { submitted, ...ends } = counts;
        expect(Object.values(ends).reduce((sum, count) => sum + count)).toBe(submitted);
      }
      expect(JSON.stringify(await simulate(scenario))).toBe(JSON.stringify(result));
      // JSON would turn a NaN into a null.
      expect(JSON.parse(JSON.stringify(result))).toEqual(result);
    }),
    settings(20),
  );
});
