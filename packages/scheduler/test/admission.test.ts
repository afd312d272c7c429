import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

test('a query that needs nothing lives through these events', () => {
  const { manager, submit, clock } = rig();
  const log = [];
  manager.events$.subscribe(({ type, atSeconds }) => log.push(`${type} at ${atSeconds}`));
  submit(plan(2));
  clock.run();
  expect(log).toEqual([
    'submitted at 0',
    'admitted at 0',
    'placed at 0',
    'stage-started at 0',
    'stage-ended at 2',
    'ended at 2',
  ]);
});

test.each([
  ['arrival', ['1 at 0', '2 at 1', '3 at 4', '4 at 6']],
  ['priority', ['1 at 0', '3 at 1', '2 at 3', '4 at 6']],
  ['shortest', ['1 at 0', '4 at 1', '3 at 2', '2 at 4']],
])('mpl in order of %s', (order, expected) => {
  const { submit, run } = rig({
    classes: { a: {}, b: { priority: 1 } },
    policies: { admission: { use: 'mpl', limit: 1, order } },
  });
  [
    [1, 'a'],
    [3, 'a'],
    [2, 'b'],
    [1, 'a'],
  ].forEach(([seconds, className]) => submit(plan(seconds), className));
  expect(story(run('admitted'))).toEqual(expected);
});

test('a policy can ask for those that wait and came after a query', () => {
  const seen = [];
  const next = (waiting) => void seen.push([0, 2].map((id) => waiting.after(id).map((query) => query.id)));
  const { manager } = rig({
    policies: { admission: { kind: 'admission', name: 'idle', create: () => ({ next }) } },
  });
  const queries = [1, 2, 3, 4].map(() => manager.submit({ className: 'a', plan: plan(1) }));
  manager.cancel(queries[2]);
  expect(seen.at(-1)).toEqual([[1, 2, 4], [4]]);
});

test('a class at its limit does not hold up the others, and says why it waits', () => {
  const { submit, run } = rig({ policies: { admission: { use: 'mpl', limits: { a: 1 } } } });
  ['a', 'a', 'b'].forEach((className) => submit(plan(5), className));
  expect(story(run('admitted'))).toEqual(['1 at 0', '3 at 0', '2 at 5']);
  expect(run('waiting')).toMatchObject([
    { query: { id: 2 }, for: 'admission', reason: 'mpl: its class is at its limit' },
  ]);
});

test('a timeout cancels a query wherever it is, and frees its memory and its slot', () => {
  const { submit, run, reserved, clock } = rig({
    classes: { a: { timeoutSeconds: 2 }, b: {} },
    policies: { admission: { use: 'mpl', limit: 2 }, memory: 'maximum' },
  });
  ['a', 'a', 'a', 'b'].forEach((className) => submit(plan(10, { min: 100 }), className));
  expect(run('ended').map(({ outcome, atSeconds }) => `${outcome} at ${atSeconds}`)).toEqual([
    ...Array(3).fill('cancelled at 2'),
    'completed at 12',
  ]);
  expect([reserved, clock.pending]).toEqual([[0], 0]);
});

test('a policy can reject queries, and ask to be woken', () => {
  const admission = {
    kind: 'admission',
    name: 'opens-at-5',
    create({ clock, wake, reject }) {
      wake(5);
      return {
        next(waiting) {
          for (const query of [...waiting].slice(2)) reject(query, 'the queue is full');
          return clock.now() >= 5000 ? waiting.first : undefined;
        },
      };
    },
  };
  const { submit, run } = rig({ policies: { admission } });
  [0, 1, 2].forEach((at) => submit(plan(1), 'a', at));
  expect(
    run('ended').map(({ query, outcome, reason, waitSeconds }) => [query.id, outcome, reason, waitSeconds]),
  ).toEqual([
    [3, 'rejected', 'the queue is full', undefined],
    [1, 'completed', undefined, 5],
    [2, 'completed', undefined, 4],
  ]);
});

test('balance-point picks the most extreme pair from all that arrive together', () => {
  const { submit, run } = rig({ policies: { admission: 'balance-point' } });
  for (const diskSeconds of [2, 3, 0.5, 9, 0.1])
    submit(plan(1, { demand: () => ({ cpuSeconds: 1, diskSeconds }) }));
  expect(story(run('admitted')).slice(0, 2)).toEqual(['4 at 0', '5 at 0']);
});
