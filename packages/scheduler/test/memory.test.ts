import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

const grants = (events) => events.map((event) => event.bytesPerNode).filter(Boolean);
const lookup = plan(1, { workingSet: { name: 'index', nodes: [0], bytesPerNode: 30 } });
const join = (build, options = { min: 10, max: 500 }) => plan(0, { ...options, inputs: [build, plan(1)] });

test.each([
  [{ use: 'greedy', spare: '4 B' }, 96],
  [{ use: 'responsible', spare: '4 B' }, 66],
  ['conservative', 10],
  ['minimum', 10],
  ['maximum', 100],
  [{ use: 'fixed', size: '42 B' }, 42],
  [{ use: 'fixed', size: '1 B' }, 10],
])('%j grants %i of 100 bytes, beside an index of 30', (memory, expected) => {
  const { submit, run } = rig({ classes: { a: {}, b: { plans: [lookup] } }, policies: { memory } });
  submit(join(plan(1)));
  expect(grants(run('placed'))).toEqual([expected]);
});

test('greedy splits evenly among queries that arrive together, and among the tables of each', () => {
  const { submit, run } = rig({ policies: { memory: { use: 'greedy', spare: 0 } } });
  submit(join(plan(10)));
  submit(join(join(join(plan(1)))));
  expect(grants(run('placed'))).toEqual([50, 25, 25, 25]);
});

test('memory goes in order of arrival, so small queries cannot starve a large one', () => {
  const { submit, run } = rig({ policies: { memory: 'maximum' } });
  [60, 60, 10, undefined].forEach((min, at) => submit(plan(10, { min }), 'a', at));
  expect(story(run('stage-started'))).toEqual(['1 at 0', '4 at 3', '2 at 10', '3 at 10']);
  expect(run('waiting').map((event) => event.reason)).toEqual([
    'job needs memory on 1 of the nodes, and 0 have room',
    'earlier queries wait for memory',
  ]);
});

test('two queries that each need a second table do not deadlock over the first', () => {
  const { submit, run } = rig({ policies: { memory: 'maximum' } });
  const twoTables = () => join(join(plan(1), { min: 50 }), { min: 50 });
  submit(twoTables());
  submit(twoTables());
  expect(story(run('ended'))).toEqual(['1 at 3', '2 at 5']);
});

test("a grant that would leave no room for the query's next table is lowered, and that is recorded", () => {
  const { submit, run } = rig({ policies: { memory: 'maximum' } });
  submit(join(join(plan(1))));
  expect(grants(run('placed'))).toEqual([90, 10]);
  expect(run('adjusted').map((event) => event.changed)).toEqual(['grant', 'grant']);
});

test('a query that can never fit is refused up front if declared, and rejected if not', () => {
  const large = plan(1, { min: 101 });
  expect(() => rig({ classes: { a: { plans: [large] } } })).toThrow('classes.a.query: it can never fit');
  const { submit, run } = rig();
  submit(large);
  expect(run('ended')).toMatchObject([
    { outcome: 'rejected', reason: expect.stringContaining('101 B on node 0') },
  ]);
});

test('a class can have a memory policy of its own', () => {
  const { submit, run } = rig({
    classes: { a: {}, b: { policies: { memory: 'minimum' } } },
    policies: { memory: 'maximum' },
  });
  ['a', 'b'].forEach((className) => submit(plan(1, { min: 10, max: 50 }), className));
  expect(grants(run('placed'))).toEqual([50, 10]);
});
