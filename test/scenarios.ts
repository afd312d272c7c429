import fc from 'fast-check';
import { joinMethods } from 'mixload/operators';
import { builtInPolicies } from 'mixload/scheduler';

// Random scenarios: small, short of memory, and under every built-in policy.

const NAMES = ['r', 's', 't'];
const kilobytes = (min, max) => fc.integer({ min, max }).map((count) => `${count} KB`);
const milliseconds = (min, max) => fc.integer({ min, max }).map((count) => `${count} ms`);
const some = (required, optional) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });

const { query } = fc.letrec((tie) => ({
  input: fc.oneof(
    { maxDepth: 2, depthSize: 'small' },
    tie('selection'),
    tie('join'),
    tie('work'),
    fc.record({ sort: tie('input') }),
  ),
  selection: fc.oneof(
    some(
      { scan: fc.constantFrom(...NAMES) },
      { selectivity: fc.constantFrom(0, '3%', '50%'), index: fc.constant('id') },
    ),
    fc.record({ lookup: fc.constantFrom(...NAMES) }),
  ),
  join: some(
    { join: fc.array(tie('input'), { minLength: 2, maxLength: 4 }) },
    {
      graph: fc.constant('star'),
      fanout: fc.constantFrom(0, 0.1, 1.5),
      method: fc.constantFrom(...Object.keys(joinMethods)),
    },
  ),
  filtered: fc.record({
    join: fc.array(tie('input'), { minLength: 2, maxLength: 3 }),
    filter: fc.constant(true),
    fanout: fc.constant(0.4),
  }),
  work: fc.record({
    work: some(
      { cpu: milliseconds(1, 20) },
      {
        disk: milliseconds(0, 9),
        memory: kilobytes(1, 48),
        rows: fc.nat(300),
        inputs: fc.array(tie('selection'), { maxLength: 2 }),
      },
    ),
  }),
  query: fc.oneof(tie('input'), tie('join'), tie('filtered'), fc.record({ store: tie('input') })),
}));

const OPTIONS = {
  'admission mpl': some(
    {},
    { limit: fc.integer({ min: 1, max: 4 }), order: fc.constantFrom('priority', 'shortest') },
  ),
  'parallelism fixed': fc.record({ degree: fc.integer({ min: 1, max: 5 }) }),
  'memory fixed': fc.record({ size: kilobytes(1, 900) }),
};

const policyOf = (kind) =>
  fc
    .constantFrom(...Object.keys(builtInPolicies[kind]))
    .chain((use) => (OPTIONS[`${kind} ${use}`] ?? fc.constant({})).map((options) => ({ use, ...options })));

const arrivals = fc.oneof(
  fc.record({ at: fc.array(milliseconds(0, 500), { minLength: 1, maxLength: 6 }) }),
  fc.record({
    terminals: fc.integer({ min: 1, max: 4 }),
    think: milliseconds(1, 300),
    until: fc.constant('2 s'),
  }),
  fc.record({ rate: fc.constant('3/s'), until: fc.constant('2 s') }),
);

const queryClass = some(
  { arrivals, query },
  {
    estimates: fc.constantFrom(0.01, 30, { leaves: { uniform: [0.1, 3] }, joins: { exponential: 1 } }),
    priority: fc.nat(2),
    timeout: milliseconds(1, 4000),
  },
);

const relation = some(
  {
    rows: fc.integer({ min: 1, max: 2000 }),
    indexes: fc.record({ id: fc.record({ clustered: fc.boolean() }) }),
  },
  {
    rowSize: fc.constantFrom('50 B', '700 B'),
    copies: fc.constant(2),
    nodes: fc.constant([0]),
    placement: fc.constantFrom('range', 'round-robin'),
  },
);

export const scenarios = fc.record({
  cluster: fc.record({
    nodes: fc
      .tuple(fc.integer({ min: 1, max: 4 }), fc.nat(2), kilobytes(40, 2000), fc.nat(1))
      .map(([count, others, memory, disks]) => [
        { count },
        { count: others, memory, disk: { count: disks } },
      ]),
    network: fc.record({ buffer: kilobytes(8, 64) }),
    commit: fc.boolean(),
    readAhead: fc.constantFrom(0, 0, 3),
    reportEvery: milliseconds(300, 3000),
    memory: kilobytes(150, 1200),
    cpu: fc.record({
      cores: fc.integer({ min: 1, max: 2 }),
      queue: fc.constantFrom('round-robin', 'fcfs', 'processor-sharing'),
    }),
    disk: fc.record({
      count: fc.integer({ min: 1, max: 3 }),
      queue: fc.constantFrom('elevator', 'fcfs', 'none'),
      priority: fc.boolean(),
      stripe: fc.constantFrom(null, '16 KB'),
    }),
    writeBehind: fc.constantFrom(0, 5),
  }),
  relations: fc.record(Object.fromEntries(NAMES.map((name) => [name, relation]))),
  classes: some({ a: queryClass }, { b: queryClass, c: queryClass }),
  policies: fc
    .record(Object.fromEntries(Object.keys(builtInPolicies).map((kind) => [kind, policyOf(kind)])))
    .map((policies) =>
      policies.assignment.use === 'input' ? { ...policies, parallelism: 'min-dp' } : policies,
    ),
  run: fc.record({ seed: fc.nat(), replications: fc.constant(1) }),
});

export const crowdedJoins = (tree, memory) =>
  fc
    .tuple(
      scenarios,
      fc.array(fc.constantFrom(...NAMES), { minLength: 3, maxLength: 6 }),
      OPTIONS[`memory ${memory}`] ?? fc.constant({}),
    )
    .map(([scenario, join, options]) => ({
      ...scenario,
      classes: {
        a: { ...scenario.classes.a, arrivals: { every: '40 ms', until: '0.5 s' }, query: { join } },
      },
      policies: { ...scenario.policies, admission: 'fcfs', tree, memory: { use: memory, ...options } },
    }));
