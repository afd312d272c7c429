import fc from 'fast-check';
import { expect, test } from 'vitest';
import { simulate } from 'mixload';
import { prepare } from '../packages/experiments/src/experiment.js';
import { Replication } from '../packages/experiments/src/run/replication.js';
import { scenarios } from './scenarios.js';

const settings = (numRuns) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: numRuns * Number(process.env.SCALE ?? 1),
});

async function modelOf(scenario) {
  try {
    return (await prepare(scenario)).points[0].model;
  } catch (error) {
    fc.pre(!error.message.includes('can never fit'));
    throw error;
  }
}

const rowsIntoSinks = ({ inputs, blockingInputs }) =>
  inputs.reduce((sum, input, at) => sum + rowsIntoSinks(input) + (at < blockingInputs ? input.rows : 0), 0);

/** Keeps books of its own from the events alone, and holds the manager's against them. */
function audit({ manager, executor }) {
  const held = new Map();
  const moved = new Map();
  const faults = [];
  const isWrong = ({ id, memoryBytes, freeBytes }) => {
    const placed = [...held.values()].flat().filter(({ nodes }) => nodes.includes(id));
    return (
      freeBytes < 0 || memoryBytes - freeBytes > placed.reduce((sum, each) => sum + each.bytesPerNode, 0)
    );
  };
  manager.events$.subscribe({
    next(event) {
      const { type, query } = event;
      if (type === 'submitted') held.set(query, []);
      if (!held.has(query)) faults.push(`${type} outside the life of query ${query.id}`);
      if (type === 'stage-ended') moved.set(query, (moved.get(query) ?? 0) + event.rows);
      if (type === 'placed') held.get(query).push(event);
      if (type === 'ended') held.delete(query);
      if (manager.cluster.nodes.some(isWrong)) faults.push(`memory is wrong at ${type} of query ${query.id}`);
      if (event.outcome !== 'completed') return;
      if (event.rows !== query.plan.rows)
        faults.push(`query ${query.id} gave ${event.rows} of ${query.plan.rows} rows`);
      if (moved.get(query) !== query.plan.rows + rowsIntoSinks(query.plan))
        faults.push(`query ${query.id} lost rows`);
      if (event.usage.tempPagesRead !== event.usage.tempPagesWritten)
        faults.push(`query ${query.id} lost pages`);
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

test('every run ends, with the right rows, memory never over-committed, and nothing left held', async () => {
  await fc.assert(
    fc.asyncProperty(scenarios, async (scenario) => {
      const run = new Replication(await modelOf(scenario), 0);
      const books = audit(run);
      while (!run.step());
      expect(books()).toEqual({ faults: [], queries: 0, tempPages: 0, bytes: 0 });
      expect(run.clock.run(Infinity, 10_000)).not.toBe('paused');
    }),
    settings(400),
  );
});

test('a run cut short accounts for every query, and the same seed gives the same bytes', async () => {
  await fc.assert(
    fc.asyncProperty(scenarios, async (whole) => {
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
    settings(100),
  );
});
