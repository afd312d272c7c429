import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

const on = (site, seconds) => plan(seconds, { site });
const capped = (limit, nodes = 2, classes = undefined) =>
  rig({ memory: Array(nodes).fill(100), classes, policies: { admission: { use: 'per-node-mpl', limit } } });

test('a full node holds up only the queries that need it, and each says which', () => {
  const { manager, submit, clock, run } = capped(1, 3);
  [[0], [1], [0], [1], [2]].forEach((site) => submit(on(site, 2)));
  let waits;
  clock.wakeAfter(1, { wake: () => (waits = manager.waits()) });
  expect(story(run('admitted'))).toEqual(['1 at 0', '2 at 0', '5 at 0', '3 at 2', '4 at 2']);
  const reasons = [0, 1].map((node) => `per-node-mpl: the limit of 1 is reached on node ${node}`);
  expect(run('waiting').map(({ reason }) => reason)).toEqual(reasons);
  expect(waits).toEqual(reasons.map((reason) => expect.stringContaining(reason)));
});

test('a query that needs both nodes is not starved, though they are never free together', () => {
  const { submit, run } = capped(1);
  for (let at = 0; at < 20; at++) submit(on([at % 2], 2), 'a', at);
  submit(on([0, 1], 1), 'b', 1.5);
  expect(story(run('admitted')).slice(0, 4)).toEqual(['1 at 0', '2 at 1', '3 at 3', '4 at 4']);
});

test('a query that times out gives up the slots that were kept for it', () => {
  const { submit, run } = capped(1, 2, { a: {}, b: { timeoutSeconds: 3 } });
  submit(on([0], 10));
  submit(on([0, 1], 1), 'b');
  submit(on([1], 1));
  submit(on([0], 1));
  expect(story(run('admitted'))).toEqual(['1 at 0', '3 at 3', '4 at 10']);
});

test('a query that could go anywhere claims every node until it is placed', () => {
  const { submit, run } = capped(1);
  submit(on([1], 1));
  submit(plan(5));
  submit(on([0], 1));
  submit(on([1], 1));
  expect(story(run('admitted'))).toEqual(['1 at 0', '2 at 1', '4 at 1', '3 at 6']);
});

test('a long queue at one node costs the others nothing', () => {
  const { submit, run } = capped(1);
  for (let at = 0; at < 4000; at++) submit(on([0], 10));
  for (let at = 0; at < 4000; at++) submit(on([1], 1), 'a', at + 0.5);
  expect(run('ended').at(-1).atSeconds).toBe(40_000);
});

test('a reason that is no text is blamed on the policy', () => {
  const create = () => ({ next() {}, whyWaiting: () => 7 });
  const { submit, run } = rig({ policies: { admission: { kind: 'admission', name: 'odd', create } } });
  submit(plan(1));
  expect(() => run()).toThrow(/odd.*expected a reason/s);
});
