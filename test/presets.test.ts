import { expect, test } from 'vitest';
import { simulate } from 'mixload';

async function alone(query, scenario) {
  const classes = { query: { arrivals: { at: [0] }, query } };
  return (await simulate({ ...scenario, classes, run: { replications: 1 } })).points[0].classes.query;
}

const relations = { A: { rows: 100_000 }, Bprime: { rows: 10_000 } };
const tenth = { store: { scan: 'A', selectivity: '10%' } };
const joinBy = (method) => ({ store: { join: ['Bprime', 'A'], fanout: 0.1, rowSize: '416 B', method } });
const remote = { memory: { use: 'fixed', size: '4800 KB' }, assignment: 'diskless-nodes' };

// Calibration rows, from Tables 1 and 3 of DeWitt et al., "A Single User Evaluation of the Gamma Database Machine".
test.each([
  ['gamma-vax', 17.44, 0.15, tenth, {}],
  ['gamma-vax', 46.5, 0.15, joinBy('simple-hash'), remote],
  ['teradata-dbc1012', 110.96, 0.3, tenth, {}],
  ['teradata-dbc1012', 321.8, 0.3, joinBy('sort-merge'), {}],
])(
  'a plain scenario on %s takes about the %f s that were measured',
  async (preset, seconds, share, query, policies) => {
    const { response } = await alone(query, { cluster: { preset }, relations, policies });
    expect(Math.abs(response.mean / seconds - 1)).toBeLessThan(share);
  },
);

test.each([
  [{}, {}, 2],
  [{}, { hashed: true }, 1],
  [{ hashedIndexes: true }, {}, 1],
  [{ hashedIndexes: true }, { hashed: false }, 2],
])('with the cluster %j and the index %j, a look-up reads %i index pages', async (cluster, keys, pages) => {
  // As a B-tree, its ten pages are a root and nine leaves.
  const r = { rows: 5000, indexes: { id: { size: '80 KB', ...keys } } };
  const { pagesRead } = await alone({ lookup: 'r' }, { cluster, relations: { r } });
  expect(pagesRead.mean).toBe(pages + 1);
});
