import { builtInPolicies } from 'mixload/scheduler';
import { expect, test } from 'vitest';
import { checkPolicy, simulate } from 'mixload';

const policy = (kind, methods) => ({ kind, name: 'mine', create: () => methods });
const faultOf = (choice, options = {}) =>
  checkPolicy(choice, options).then(
    () => undefined,
    (error) => error,
  );

test.each([
  { use: builtInPolicies.admission.mpl, limit: 2 },
  builtInPolicies.assignment.input,
  builtInPolicies.tree['right-deep'],
  policy('parallelism', { degree: (_, { nodes }) => Math.min(3, nodes.length) }),
])('a sound policy passes (%#)', { tags: 'slow' }, async (choice) => {
  expect(await faultOf(choice, { runs: 30 })).toBeUndefined();
});

test(
  'the scenario that it gives is the smallest, and shows the fault when run',
  { tags: 'slow' },
  async () => {
    const fault = await faultOf(
      policy('parallelism', { degree: (_, { nodes }) => (nodes.length < 3 ? 1 : 0) }),
    );
    expect(fault).toMatchObject({
      name: 'ConformanceError',
      message: expect.stringContaining('it answered 0'),
    });
    const { cluster, classes, policies } = fault.scenario;
    expect(Object.keys(policies)).toEqual(['parallelism']);
    expect(cluster.nodes.reduce((sum, group) => sum + group.count, 0)).toBe(3);
    expect(Object.values(classes)).toMatchObject([{ arrivals: { at: ['0 ms'] } }]);
    await expect(simulate(fault.scenario)).rejects.toThrow('it answered 0');
  },
);

let calls = 0;

test.each([
  ['never admits', policy('admission', { next: () => undefined }), 'nothing can move'],
  ['grants too much', policy('memory', { grant: ({ maxBytes }) => maxBytes + 1 }), 'or undefined to wait'],
  [
    'keeps state between runs',
    policy('assignment', {
      choose: (count, nodes) => (calls++ % 7 < 3 ? nodes : nodes.reverse()).slice(0, count),
    }),
    'two runs with one seed differ',
  ],
  [
    'loops',
    policy('memory', {
      grant() {
        for (;;);
      },
    }),
    'memory policy "mine", on query',
  ],
])('a policy that %s is caught', { tags: 'slow' }, async (_, choice, message) => {
  expect((await faultOf(choice, { policyTimeLimitSeconds: 1 }))?.message).toContain(message);
});

test('what is no policy, or has a wrong option, is bad input', async () => {
  expect(await faultOf('greedy')).toMatchObject({ name: 'InputError' });
  expect(await faultOf({ use: builtInPolicies.admission.mpl, limit: 0 })).toMatchObject({
    name: 'InputError',
  });
});
