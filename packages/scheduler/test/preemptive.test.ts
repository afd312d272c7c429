import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

const memory = { use: 'preemptive', short: '5 s', linger: '10 s', spare: 0 };
const long = (options) => plan(100, { min: 10, max: 100, followsGrant: true, ...options });
const changes = (events) =>
  events.map(({ query, atSeconds, bytesPerNode }) => `${query.id} has ${bytesPerNode} at ${atSeconds}`);

test('short work takes what it needs at once, and it goes back once that has not been wanted for a while', () => {
  const { submit, run, reserved } = rig({ policies: { memory } });
  submit(long());
  submit(plan(2, { min: 5, max: 40 }), 'a', 10);
  submit(plan(2, { min: 5, max: 40 }), 'a', 17);
  expect(changes(run('regranted'))).toEqual(['1 has 60 at 10', '1 has 100 at 29']);
  expect(story(run('ended'))).toEqual(['2 at 12', '3 at 19', '1 at 100']);
  expect(reserved).toEqual([0]);
});

test('a long query keeps its minimum, and gives another long one only that', () => {
  const { submit, run } = rig({ policies: { memory: { ...memory, linger: 0 } } });
  submit(long());
  submit(plan(2, { min: 5, max: 500 }), 'a', 10);
  submit(long(), 'a', 20);
  expect(changes(run('placed'))).toEqual(['1 has 100 at 0', '2 has 90 at 10', '3 has 10 at 20']);
  expect(changes(run('regranted'))).toEqual([
    '1 has 10 at 10',
    '1 has 100 at 12',
    '1 has 90 at 20',
    '3 has 100 at 100',
  ]);
});

test('look-ups get room for their index for as long as they keep coming', () => {
  const { submit, run } = rig({ policies: { memory } });
  submit(long());
  for (const atSeconds of [20, 25, 33])
    submit(plan(0.1, { workingSet: { name: 'id', nodes: [0], bytesPerNode: 30 } }), 'b', atSeconds);
  expect(changes(run('regranted'))).toEqual(['1 has 70 at 20', '1 has 100 at 43']);
});

test('short work waits for an operator that cannot give memory back', () => {
  const { submit, run } = rig({ policies: { memory } });
  submit(long({ followsGrant: false }));
  submit(plan(2, { min: 5 }), 'a', 10);
  expect(story(run('ended'))).toEqual(['1 at 100', '2 at 102']);
});
