import fc from 'fast-check';
import { expect, test } from 'vitest';
import { plan, rig, story } from './rig.js';

const group = (name, hardConcurrencyLimit, rest = {}) => ({
  name,
  hardConcurrencyLimit,
  maxQueued: 1e6,
  ...rest,
});
const classes = { a: {}, b: {}, high: { priority: 3 } };

function groupsRig(rootGroups, selectors, { timeoutSeconds, ...options } = {}) {
  const admission = { use: 'resource-groups', rootGroups, selectors, ...options };
  const own = rig({
    classes: { ...classes, brief: { timeoutSeconds } },
    policies: { admission, memory: 'maximum' },
  });
  const send = (client, query = plan(1), atSeconds = 0, className = 'a') =>
    own.clock.wakeAfter(atSeconds, { wake: () => own.manager.submit({ className, plan: query, client }) });
  const reasons = (type) =>
    own.run(type).flatMap(({ reason }) => reason?.replace('resource-groups: ', '') ?? []);
  return { ...own, send, reasons };
}

/** A parent with a leaf for each user. */
const family = (limit, schedulingPolicy, leaves) =>
  groupsRig(
    [group('g', limit, { schedulingPolicy, subGroups: leaves })],
    leaves.map(({ name }) => ({ user: name, group: `g.${name}` })),
  );
const sendAll = ({ send }, users, query?) => [...users].forEach((user) => send({ user }, query));
const usersOf = (events) => events.map(({ query }) => query.client.user).join('');

test('a query runs, waits or is rejected by the limits of its whole line, and is told which', () => {
  const own = groupsRig(
    [group('g', 2, { maxQueued: 2, subGroups: [group('${USER}', 1, { maxQueued: 1 })] })],
    [{ user: '[a-z]', group: 'g.${USER}' }],
  );
  sendAll(own, 'xxxyzwQ');
  expect(story(own.run('admitted'))).toEqual(['1 at 0', '4 at 0', '5 at 1', '2 at 1']);
  expect(own.reasons('waiting')).toEqual([
    'g.x is at its hardConcurrencyLimit of 1',
    'g is at its hardConcurrencyLimit of 2',
  ]);
  expect(own.reasons('ended')).toEqual([
    'g.x is at its maxQueued of 1, and g.x is at its hardConcurrencyLimit of 1',
    'g is at its maxQueued of 2, and g is at its hardConcurrencyLimit of 2',
    'no selector matches the user "Q" with no source',
  ]);
});

test.each([
  [{ userGroup: 'adm.*' }, { groups: ['x', 'admin'] }, { groups: ['x'] }],
  [{ source: '.*' }, { source: '' }, {}],
  [{ originalUser: 'x', authenticatedUser: '.' }, { user: 'x' }, { user: 'y' }],
  [{ user: 'a' }, undefined, { user: 'x' }],
  [{ clientTags: ['p', 'q'] }, { tags: ['q', 'r', 'p'] }, { tags: ['p'] }],
  [{ queryType: 'Insert' }, { queryType: 'insert' }, {}],
  [
    { user: 'x', source: 's' },
    { user: 'x', source: 's' },
    { user: 'x', source: 't' },
  ],
  [{ selectorResourceEstimate: { executionTime: { max: '1m' } } }, {}, {}, plan(60), plan(61)],
  [{ selectorResourceEstimate: { cpuTime: { min: '2s' } } }, {}, {}, plan(2), plan(1)],
  [{ selectorResourceEstimate: { peakMemory: { min: '9B' } } }, {}, {}, plan(1, { min: 9 }), plan(1)],
])('the selector %j takes one query and not another', (conditions, taken, passed, first?, second?) => {
  const own = groupsRig(
    [group('yes', 9), group('no', 9)],
    [{ ...conditions, group: 'yes' }, { group: 'no' }],
  );
  own.send(taken, first);
  own.send(passed, second);
  expect(own.reasons('admitted')).toEqual(['yes', 'no']);
});

test('names are filled in from the client, and a dot in a value makes no level', () => {
  const own = groupsRig(
    [group('bi-${tool}', 9, { subGroups: [group('${USER}', 9)] }), group('${SOURCE}', 9)],
    [{ source: 'jdbc#(?<tool>.*)', group: 'bi-${tool}.${USER}' }, { group: '${SOURCE}' }],
  );
  for (const source of ['jdbc#x', 'cli', undefined]) own.send({ user: 'a.b', source });
  expect(own.reasons('admitted')).toEqual(['bi-x.a.b', 'cli']);
  expect(own.reasons('ended')).toEqual(['the client gives nothing to fill in the group name ${SOURCE}']);
});

test('a group with sub-groups takes queries only until one of those is made', () => {
  const own = groupsRig(
    [group('g', 1, { subGroups: [group('sub', 1)] })],
    [{ user: 's', group: 'g.sub' }, { group: 'g' }],
  );
  sendAll(own, 'xxs');
  own.send({ user: 's' }, plan(1), 5);
  own.send({ user: 'x' }, plan(1), 9);
  expect(own.reasons('admitted')).toEqual(['g', 'g', 'g.sub']);
  expect(own.reasons('ended')).toEqual([
    'g cannot get the sub-group sub while queries wait in it',
    'g has sub-groups in use, and only leaves take queries',
  ]);
});

test('fair takes sub-groups in turn', () => {
  const own = family(1, 'fair', [group('x', 9), group('y', 9), group('z', 9)]);
  sendAll(own, 'xxxxyyz');
  expect(usersOf(own.run('admitted'))).toBe('xxyzxyx');
});

test('weighted_fair keeps the running in proportion to the weights', () => {
  const own = family(8, 'weighted_fair', [
    group('x', 9, { schedulingWeight: 3 }),
    group('y', 9, { schedulingWeight: 1 }),
  ]);
  sendAll(own, 'y'.repeat(40) + 'x'.repeat(40));
  const third = own.run('admitted').filter(({ atSeconds }) => atSeconds === 2);
  expect([...usersOf(third)].sort().join('')).toBe('xxxxxxyy');
});

test('weighted is a lottery by weight among groups, and by priority within one', () => {
  const own = family(1, 'WEIGHTED', [
    group('x', 9, { schedulingWeight: 1 }),
    group('y', 9, { schedulingWeight: 4, schedulingPolicy: 'weighted' }),
  ]);
  sendAll(own, 'x'.repeat(1000));
  for (let count = 0; count < 16_000; count++) own.send({ user: 'y' }, plan(1), 0, count % 2 ? 'high' : 'a');
  const ys = [];
  own.manager.ended$.subscribe((event) => event.query.client.user === 'y' && ys.push(event));
  own.clock.run(1000.5);
  // Each within four standard deviations of the binomial.
  expect(Math.abs(ys.length - 800)).toBeLessThan(51);
  expect(Math.abs(ys.filter(({ query }) => query.priority === 3).length / ys.length - 0.75)).toBeLessThan(
    0.062,
  );
});

test.each([
  ['weighted', 'xxxyy'],
  ['weighted_fair', 'xxxxy'],
])('under %s a soft concurrency limit gives %s', (policy, expected) => {
  const own = family(5, policy, [
    group('x', 9, { schedulingWeight: 10_000, softConcurrencyLimit: 1 }),
    group('y', 9, { schedulingWeight: 1, softConcurrencyLimit: 2 }),
  ]);
  sendAll(own, 'x'.repeat(20) + 'y'.repeat(20));
  const second = own.run('admitted').filter(({ atSeconds }) => atSeconds === 1);
  expect([...usersOf(second)].sort().join('')).toBe(expected);
});

test('query_priority is strict across leaves, which inherit it', () => {
  const own = family(1, 'query_priority', [
    group('x', 9),
    group('y', 9),
    group('z', 9, { schedulingPolicy: 'fair' }),
  ]);
  sendAll(own, 'xxyz');
  own.send({ user: 'y' }, plan(1), 0, 'high');
  expect(story(own.run('admitted'))).toEqual(['1 at 0', '5 at 1', '2 at 2', '3 at 3']);
  expect(own.reasons('ended')).toEqual(['g.z must use query_priority as its parent does']);
});

test('a burst gets past the soft memory limit, and later queries wait until use is back at it', () => {
  const own = groupsRig([group('g', 9, { softMemoryLimit: '30%' })], [{ group: 'g' }]);
  for (const seconds of [2, 4, 6]) own.send({}, plan(seconds, { min: 30 }));
  own.send({}, plan(1), 1);
  expect(story(own.run('admitted'))).toEqual(['1 at 0', '2 at 0', '3 at 0', '4 at 4']);
  expect(own.reasons('waiting')).toEqual(['g holds 90 B, over its softMemoryLimit of 30 B']);
});

test('a query that times out gives up its place in the queue', () => {
  const own = groupsRig([group('g', 1, { maxQueued: 1 })], [{ group: 'g' }], { timeoutSeconds: 1 });
  own.send({}, plan(5));
  own.send({}, plan(1), 0, 'brief');
  own.send({}, plan(1), 2);
  expect(story(own.run('admitted'))).toEqual(['1 at 0', '3 at 5']);
});

test('100,000 queries wait in 5,000 groups, and each group gets its turn', () => {
  const own = groupsRig([group('g', 50, { subGroups: [group('${USER}', 1)] })], [{ group: 'g.${USER}' }]);
  const second = plan(1);
  for (let count = 0; count < 100_000; count++) own.send({ user: `u${Math.floor(count / 20)}` }, second);
  own.clock.run(99.5);
  const waiting = own.manager.unfinished().slice(50);
  expect(waiting).toHaveLength(95_000);
  expect(new Set(waiting.filter(({ id }) => id % 20 === 1)).size).toBeLessThanOrEqual(50);
});

const { tree } = fc.letrec((tie) => ({
  limits: fc.record({
    hardConcurrencyLimit: fc.integer({ min: 1, max: 5 }),
    softConcurrencyLimit: fc.constantFrom(undefined, 0, 1),
    maxQueued: fc.nat(8),
    softMemoryLimit: fc.constantFrom('0B', '25B', '100B'),
    schedulingPolicy: fc.constantFrom('fair', 'weighted', 'weighted_fair'),
  }),
  tree: fc.oneof(
    { maxDepth: 3 },
    tie('limits'),
    fc
      .tuple(tie('limits'), fc.array(tie('tree'), { minLength: 1, maxLength: 3 }))
      .map(([limits, subGroups]) => ({ ...limits, subGroups })),
  ),
}));
const loads = fc.array(
  fc.record({
    leaf: fc.nat(),
    at: fc.nat(8),
    seconds: fc.integer({ min: 1, max: 4 }),
    min: fc.constantFrom(0, 10, 30),
    className: fc.constantFrom('a', 'high', 'brief'),
  }),
  { minLength: 10, maxLength: 60 },
);

test('under random trees and loads no limit is exceeded, and none waits or is rejected without cause', () => {
  const property = fc.property(tree, loads, (shape, load) => {
    const books = [];
    const named = (spec, name, id) => {
      books.push({ ...spec, id, running: new Set(), queued: new Set() });
      return {
        ...spec,
        name,
        subGroups: spec.subGroups?.map((sub, at) => named(sub, `s${at}`, `${id}.s${at}`)),
      };
    };
    const roots = [named(shape, 'g', 'g')];
    const leaves = books.filter(({ subGroups }) => !subGroups).map(({ id }) => id);
    const own = groupsRig(
      roots,
      leaves.map((id) => ({ user: id, group: id })),
      { timeoutSeconds: 2.5 },
    );
    for (const { leaf, at, seconds, min, className } of load)
      own.send(
        { user: leaves[leaf % leaves.length] },
        plan(seconds, { min: min || undefined }),
        at,
        className,
      );

    const held = new Map();
    const faults = [];
    const lineOf = ({ client }) => books.filter(({ id }) => `${client.user}.`.startsWith(`${id}.`));
    const canRun = ({ running, hardConcurrencyLimit, softMemoryLimit }) =>
      running.size < hardConcurrencyLimit &&
      [...running].reduce((sum, query) => sum + (held.get(query) ?? 0), 0) <= parseInt(softMemoryLimit);
    const hasRoom = ({ queued, maxQueued }) => queued.size < maxQueued;
    own.manager.events$.subscribe((event) => {
      const { type, query } = event;
      const line = lineOf(query);
      const check = (isRight) => isRight || faults.push(`${type} ${query.id}`);
      if (type === 'placed' || type === 'regranted') held.set(query, event.bytesPerNode);
      if (type === 'admitted') check(line.every(canRun));
      if (event.for === 'admission') check(!line.every(canRun) && line.every(hasRoom));
      if (event.outcome === 'rejected') check(!line.every(canRun) && !line.every(hasRoom));
      for (const { running, queued } of line) {
        if (event.for === 'admission') queued.add(query);
        if (type === 'admitted' || type === 'ended') queued.delete(query);
        if (type === 'admitted') running.add(query);
        if (type === 'ended') running.delete(query);
      }
    });
    for (let seconds = 0.25; own.clock.pending > 0; seconds += 0.5) {
      own.clock.run(seconds);
      for (const query of books[0].queued) if (lineOf(query).every(canRun)) faults.push(`idle ${query.id}`);
    }
    expect(faults).toEqual([]);
    expect(own.run('ended')).toHaveLength(load.length);
  });
  fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: 150 * Number(process.env.SCALE ?? 1) });
});
