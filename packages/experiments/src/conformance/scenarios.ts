import fc from 'fast-check';
import { builtInAggregateMethods, builtInJoinMethods } from '@mixload/operators';
import { builtInPolicies, type PolicyKind } from '@mixload/scheduler';
import type { Scenario } from '../scenario/types.js';

// Random scenarios: small, short of memory, and under every built-in policy.

const NAMES = ['r', 's', 't'];
const kilobytes = (min: number, max: number) => fc.integer({ min, max }).map((count) => `${count} KB`);
const milliseconds = (min: number, max: number) => fc.integer({ min, max }).map((count) => `${count} ms`);
type Parts = Record<string, fc.Arbitrary<unknown>>;
const some = (required: Parts, optional: Parts) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required) });

const queries = (maxDepth: number) =>
  fc.letrec((tie) => ({
    input: fc.oneof(
      { maxDepth, depthSize: 'small', withCrossShrink: true },
      tie('selection'),
      tie('join'),
      tie('work'),
      fc.record({ sort: tie('input') }),
      tie('aggregate'),
    ),
    aggregate: some(
      { aggregate: tie('input') },
      {
        groups: fc.constantFrom<unknown>(2, 7, 300, 5000, { zipf: 1, distinct: 900 }),
        method: fc.constantFrom(...Object.keys(builtInAggregateMethods)),
        rowSize: fc.constantFrom('16 B', '3 KB'),
      },
    ),
    change: fc.oneof(
      fc.record({ insert: fc.constantFrom(...NAMES) }),
      fc.record({ delete: fc.constantFrom(...NAMES) }),
      some({ update: fc.constantFrom(...NAMES) }, { changes: fc.constant('id') }),
    ),
    selection: fc.oneof(
      some(
        { scan: fc.constantFrom(...NAMES) },
        {
          selectivity: fc.constantFrom(0, '3%', '50%'),
          index: fc.constant('id'),
          placementSkew: fc.constant(5),
        },
      ),
      fc.record({ lookup: fc.constantFrom(...NAMES) }),
    ),
    join: some(
      { join: fc.array(tie('input'), { minLength: 2, maxLength: 4 }) },
      {
        graph: fc.constant('star'),
        fanout: fc.constantFrom(0, 0.1, 1.5),
        method: fc.constantFrom(
          ...Object.keys(builtInJoinMethods).filter((name) => !builtInJoinMethods[name]!.indexedInputs),
        ),
      },
    ),
    indexed: fc.oneof(
      fc.record({
        join: fc.tuple(tie('input'), tie('scan')),
        fanout: fc.constantFrom(0, 0.1, 1.5),
        method: some(
          { use: fc.constant('index-nested-loops') },
          {
            routing: fc.constantFrom('replicate', 'subset'),
            outerSort: fc.constantFrom('two-pass', 'streaming'),
          },
        ),
      }),
      fc.record({
        join: fc.tuple(tie('scan'), tie('scan')),
        fanout: fc.constantFrom(0, 0.1, 1.5),
        method: some({ use: fc.constant('index-pair') }, { exchange: fc.constant('replicate') }),
      }),
    ),
    scan: some({ scan: fc.constantFrom(...NAMES) }, { selectivity: fc.constantFrom(0, '50%') }),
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
    query: fc.oneof(
      { withCrossShrink: true },
      tie('input'),
      tie('join'),
      tie('filtered'),
      some(
        { store: tie('input') },
        { placement: fc.constantFrom('round-robin', 'hash'), rowIos: fc.constant(0.1) },
      ),
      tie('aggregate'),
      tie('change'),
      tie('indexed'),
    ),
  })).query;

const OPTIONS: Record<string, fc.Arbitrary<object>> = {
  'admission mpl': some(
    {},
    { limit: fc.integer({ min: 1, max: 4 }), order: fc.constantFrom('priority', 'shortest') },
  ),
  'admission resource-groups': fc.integer({ min: 1, max: 4 }).map((hardConcurrencyLimit) => ({
    rootGroups: [{ name: '${USER}', hardConcurrencyLimit, maxQueued: 10_000, softMemoryLimit: '25%' }],
    selectors: [{ group: '${USER}' }],
  })),
  'parallelism fixed': fc.record({ degree: fc.integer({ min: 1, max: 5 }) }),
  'memory fixed': fc.record({ size: kilobytes(1, 900) }),
};

export const builtIn = (kind: PolicyKind, use: string) =>
  (OPTIONS[`${kind} ${use}`] ?? fc.constant({})).map((options) => ({ use, ...options }));

/** Shrinks to the first, which is the default or as plain. `auto` is left out: its planning would outlast the runs. */
const policyOf = (kind: PolicyKind) =>
  fc.oneof(
    { withCrossShrink: true },
    ...Object.keys(builtInPolicies[kind])
      .filter((use) => use !== 'auto')
      .map((use) => builtIn(kind, use)),
  );

const arrivals = fc.oneof(
  { withCrossShrink: true },
  fc.record({ at: fc.array(milliseconds(0, 500), { minLength: 1, maxLength: 6 }) }),
  fc.record({
    terminals: fc.integer({ min: 1, max: 4 }),
    think: milliseconds(20, 300),
    until: fc.constant('2 s'),
  }),
  fc.record({ rate: fc.constant('3/s'), until: fc.constant('2 s') }),
);

const queryClass = (maxDepth: number) =>
  some(
    { arrivals, query: queries(maxDepth) },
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
    rowSize: fc.constantFrom('50 B', '700 B', '3 KB'),
    copies: fc.constant(2),
    keys: fc.constantFrom({ zipf: 0.5, distinct: 3000 }, { distinct: 2000, seed: 1 }),
    order: fc.constantFrom('sorted', 'reversed'),
    nodes: fc.constant([0]),
    placement: fc.constantFrom('range', 'round-robin'),
  },
);

/** `maxDepth` is how many operators may stand between a query's top one and its scans. */
export const scenarios = (maxDepth: number) =>
  fc.record({
    cluster: fc.record({
      nodes: fc
        .tuple(fc.integer({ min: 1, max: 4 }), fc.nat(2), kilobytes(40, 2000), fc.nat(1))
        .map(([count, others, memory, disks]) => [
          { count },
          { count: others, memory, disk: { count: disks } },
        ]),
      network: fc.record({ buffer: kilobytes(8, 64) }),
      commit: fc.boolean(),
      update: fc.constantFrom(null, { logIos: 1.5, deferredIos: 2 }),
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
    classes: fc
      .array(queryClass(maxDepth), { minLength: 1, maxLength: 3 })
      .map((all) => Object.fromEntries(all.map((each, at) => ['abc'[at]!, each]))),
    policies: fc
      .record(
        Object.fromEntries(Object.keys(builtInPolicies).map((kind) => [kind, policyOf(kind as PolicyKind)])),
      )
      .map((policies) =>
        policies.assignment!.use === 'input' ? { ...policies, parallelism: 'min-dp' } : policies,
      ),
    run: fc.record({ seed: fc.nat(), replications: fc.constant(1), grain: fc.constantFrom(1, 1, 3, 64) }),
  }) as fc.Arbitrary<unknown> as fc.Arbitrary<Scenario>;
