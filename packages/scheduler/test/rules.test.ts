import { filter } from 'rxjs';
import { expect, test } from 'vitest';
import { plan, rig } from './rig.js';

const boom = () => {
  throw new Error('boom');
};

function runWith(kind, create) {
  const { submit, run, reserved } = rig({
    memory: [100, 100],
    policies: { [kind]: { kind, name: 'mine', create } },
  });
  submit(plan(0, { min: 10, max: 500, site: 'any-nodes', inputs: [plan(1), plan(1)] }), 'b', 3);
  try {
    return run('ended');
  } finally {
    expect(reserved).toEqual([0, 0]);
  }
}

test.each([
  ['admission', { next: boom }, 'it threw Error: boom'],
  ['admission', { next: () => ({ id: 1 }) }, 'expected a waiting query'],
  ['admission', { next: async () => undefined }, 'it answered a promise'],
  ['tree', { start: () => undefined }, 'expected a list of ready stages'],
  ['tree', { start: ([stage]) => [stage, stage] }, 'it started stage 0 (job > job) twice'],
  ['tree', { plan: () => 5, start: (ready) => ready }, 'it answered 5; expected a plan'],
  ['memory', { grant: () => NaN }, 'it answered NaN; expected 10 to 200 bytes'],
  ['memory', { grant: () => 201 }, 'it answered 201'],
  ['memory', { grant: () => 9 }, 'it answered 9'],
  ['memory', { grant: () => ({ bytes: 50, share: 1, spareBytes: () => NaN }) }, 'spare bytes of 0 or more'],
  ['memory', { grant: (_, cluster) => (cluster.nodes[0].freeBytes = 1e9) }, 'it threw TypeError'],
  ['parallelism', { degree: () => 3 }, 'expected a whole number from 1 to 2'],
  ['parallelism', { degree: () => 1.5 }, 'it answered 1.5'],
  ['assignment', { choose: (count, [node]) => Array(count).fill(node) }, 'it chose node 0 twice'],
  ['assignment', { choose: () => [] }, 'it chose 0 nodes; expected 1'],
  ['assignment', { choose: () => [0] }, 'it chose 0, not a node'],
])('a bad %s policy is named, with the query and the time (%#)', (kind, policy, problem) => {
  const attempt = () => runWith(kind, () => policy);
  expect(attempt).toThrow(`${kind} policy "mine", on query 1 (b) at 3 s: `);
  expect(attempt).toThrow(problem);
});

test.each([
  ['a listener', ({ events$ }) => events$.subscribe(boom), 3],
  [
    'a piped listener',
    ({ events$ }) => events$.pipe(filter(({ type }) => type === 'stage-ended')).subscribe(boom),
    4,
  ],
  ['an operator', ({ events$ }) => events$.pipe(filter(boom)).subscribe(), 3],
  ['a timer', ({ clock }) => clock.schedule(boom, 3500), 3.5],
])('what %s of a policy throws stops the run', (_, start, seconds) => {
  const create = (context) => (start(context), { next: (waiting) => waiting.first });
  expect(() => runWith('admission', create)).toThrow(
    `admission policy "mine" at ${seconds} s: it threw Error: boom`,
  );
});

test('a policy without its method is refused as it is made', () => {
  expect(() => runWith('memory', () => ({ grnat() {} }))).toThrow(
    'must return an object with a grant() method',
  );
});
