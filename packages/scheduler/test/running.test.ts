import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

const join = (build, options) =>
  plan(0, { min: 10, max: 90, followsGrant: true, inputs: [build, plan(5)], ...options });

test('a regrant stays within the range and the free memory, and what it frees goes to those who wait', () => {
  const held = [];
  const memory = {
    kind: 'memory',
    name: 'changing',
    create: ({ clock, regrant }) => ({
      grant(operator) {
        if (operator.query.id > 1) return operator.maxBytes;
        for (const [second, bytes] of [
          [1, 500],
          [2, 0],
          [3, 500],
        ])
          clock.schedule(() => held.push(regrant(operator, bytes)), 1000 * second);
        return 50;
      },
    }),
  };
  const { submit, run, reserved } = rig({ policies: { memory } });
  submit(join(plan(5)));
  submit(plan(9, { min: 70 }));
  expect(story(run('stage-started'))).toEqual(['1 at 0', '2 at 2', '1 at 5']);
  expect([held, reserved]).toEqual([[90, 10, 30], [0]]);
});

test('a later join is sized from the rows that were seen', () => {
  const asked = [];
  const memory = {
    kind: 'memory',
    name: 'seeing',
    create: () => ({ grant: (operator) => (asked.push(operator.inputRows[0]), 10) }),
  };
  const { submit, run } = rig({ policies: { memory } });
  // Every stage of this executor gives one row, a hundredth of the first estimate.
  submit(join(join(plan(1, { rows: 100 }), { rows: 700 })));
  run();
  expect(asked).toEqual([100, 7]);
});

test('a stage that is started before its builds is named', () => {
  const tree = {
    kind: 'tree',
    name: 'hasty',
    create: () => ({ start: (_, query, cluster) => cluster.stagesOf(query).slice(-1) }),
  };
  const { submit, run } = rig({ policies: { tree } });
  submit(join(plan(1)));
  expect(run).toThrow(
    'on query 1 (a) at 0 s: it started stage 1 (job > job) before stage 0 (job > job) had ended',
  );
});
