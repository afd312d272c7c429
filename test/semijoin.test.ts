import { describe, expect, test } from 'vitest';
import { predict, simulate } from 'mixload';
import { Random } from 'mixload/core';

const METHOD = 'hashed-semijoin';
const RING_BYTES_PER_SECOND = 2 ** 20;

const scenarioOf = (query, { cluster, r, s, ...rest } = {}) => ({
  cluster: { nodes: 4, network: { shared: '1 MB/s' }, ...cluster },
  relations: { r: { rows: 8000, ...r }, s: { rows: 16_000, ...s } },
  classes: { q: { arrivals: { at: ['0 s'] }, query } },
  policies: { memory: 'maximum' },
  run: { replications: 1 },
  ...rest,
});

async function measure(scenario, how = simulate) {
  const [{ classes, utilization, nodes }] = (await how(scenario)).points;
  const { counters, response, rows, tempPagesWritten } = classes.q;
  return {
    ...Object.fromEntries(Object.entries(counters).map(([name, { mean }]) => [name, mean])),
    rows: rows.mean,
    seconds: response.mean,
    spilled: tempPagesWritten.mean,
    ringBytes: utilization.network.mean * response.mean * RING_BYTES_PER_SECOND,
    cpuSeconds: utilization.cpu.mean * response.mean,
    areBusy: nodes.map(({ cpu }) => cpu.mean > 0),
  };
}

/** The result is stored where it is made, so only the join uses the network. */
const stored = (join, rest) => scenarioOf({ store: { join: ['r', 's'], method: METHOD, ...join } }, rest);
const expectNear = (value, target, share = 0.01) => expect(Math.abs(value / target - 1)).toBeLessThan(share);

describe('a hashed semijoin', () => {
  test.each([1, 16])('ships keys, marks and matching rows, and no more, at grain %i', async (grain) => {
    const rest = { run: { replications: 1, grain } };
    const semi = await measure(stored({ fanout: 0.05 }, rest));
    // Of 24,000 keys, and of 800 matching rows on each side, three in four belong on another node.
    expectNear(semi.shippedKeys, 0.75 * (24_000 + 2 * 800));
    expectNear(semi.shippedRows, 0.75 * 800);
    expectNear(semi.ringBytes, 0.75 * (16 * (24_000 + 2 * 800) + 200 * 800));
    const hash = await measure(stored({ fanout: 0.05, method: 'hybrid-hash' }, rest));
    expectNear(hash.ringBytes, 0.75 * 200 * 24_000, 0.05);
    expect([semi.rows, semi.spilled]).toEqual([hash.rows, 0]);
  });

  test('ships a row once to each node that holds a partner, as a count over rows placed at random does', async () => {
    const random = new Random(1);
    const nodesOf = (rows) => Array.from({ length: rows }, () => random.below(4));
    let shipped = 0;
    // Only 2,000 of r's 4,000 keys are in s, each three times.
    for (let key = 0; key < 2000; key++) {
      const partners = new Set(nodesOf(3));
      for (const home of nodesOf(2)) shipped += partners.size - Number(partners.has(home));
    }
    const s = { rows: 6000, rowSize: '400 B', keys: { distinct: 2000 } };
    const semi = await measure(stored({}, { r: { keys: { distinct: 4000 } }, s }));
    expect(semi.rows).toBe(2000 * 2 * 3);
    expectNear(semi.shippedRows, shipped, 0.03);
  });

  test('runs on the nodes of its inputs, moves the smaller, and fits in its greatest grant', async () => {
    const rest = { r: { nodes: [0, 1] }, s: { rows: 2000, nodes: [2] }, cluster: { coordinator: 0 } };
    const semi = await measure(stored({}, rest));
    expect(semi).toMatchObject({
      rows: 2000,
      shippedRows: 2000,
      spilled: 0,
      areBusy: [true, true, true, false],
    });
  });

  test('ships nothing where both inputs are placed by the key, and no keys of one that is', async () => {
    const placed = { indexes: { id: {} } };
    const both = await measure(stored({ on: 'id' }, { r: placed, s: placed }));
    expect(both).toMatchObject({ rows: 16_000, shippedKeys: 0, shippedRows: 0, ringBytes: 0 });
    const one = await measure(stored({ on: 'id' }, { s: placed }));
    expectNear(one.shippedKeys, 0.75 * 2 * 8000);
    expectNear(one.shippedRows, 0.75 * 8000);
  });

  test('takes the rows of another join from nodes with no disk, in its least memory', async () => {
    const rest = {
      cluster: { nodes: [{ count: 2 }, { count: 2, disk: { count: 0 } }] },
      policies: { memory: 'minimum', assignment: 'diskless-nodes', parallelism: { use: 'fixed', degree: 2 } },
    };
    const query = { join: [{ join: ['r', 's'], fanout: 0.5 }, 'r'], method: METHOD, fanout: 0.5 };
    const semi = await measure(scenarioOf(query, rest));
    expect(semi.rows).toBe(4000);
    expect(semi.pagesOverGrant).toBeUndefined();
  });

  test.each([
    [0.02, {}],
    [1, {}],
    [3, { policies: { memory: 'minimum' } }],
    [0.5, { r: { nodes: [0] }, policies: { memory: 'minimum' } }],
  ])('is predicted within a tenth in CPU time and spilled pages, at a fanout of %d', async (fanout, rest) => {
    const scenario = stored({ fanout }, rest);
    const [run, predicted] = [await measure(scenario), await measure(scenario, predict)];
    expectNear(predicted.cpuSeconds, run.cpuSeconds, 0.1);
    expectNear(predicted.spilled + 1, run.spilled + 1, 0.1);
  });

  test('is refused as a rival in cheapest', async () => {
    const method = { use: 'cheapest', among: ['hybrid-hash', METHOD] };
    await expect(simulate(stored({ method }))).rejects.toThrow('cannot stand in for another method');
  });

  test.each(['maximum', 'minimum'])(
    "hands all its sorting to a user's sorter, in %s memory",
    async (memory) => {
      let sorted = 0;
      const sorter = {
        kind: 'sorter',
        name: 'counting',
        create: () => ({
          instructions: () => 0,
          start() {
            let load = 0;
            return {
              add: (_, rows) => ((load += rows), []),
              end: (task) => ((sorted += load), task.device('engine').use(load * 1e-6)),
            };
          },
        }),
      };
      const cluster = (compareRows) => ({ nodes: 1, devices: { engine: 1 }, costs: { compareRows } });
      const runWith = (compareRows) =>
        measure(
          stored(
            { method: { use: METHOD, sorter }, fanout: 0.25 },
            { cluster: cluster(compareRows), policies: { memory } },
          ),
        );
      const semi = await runWith(0);
      // Every key, and for 4,000 matching rows on each side a mark and the row.
      expect(sorted).toBe(24_000 + 4 * 4000);
      expect(semi.engineSeconds).toBeCloseTo(0.04);
      // Only the merging of runs is left to the CPU.
      expect((await runWith(1000)).seconds > semi.seconds).toBe(memory === 'minimum');
    },
  );
});
