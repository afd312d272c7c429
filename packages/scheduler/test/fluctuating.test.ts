import { expect, test } from 'vitest';
import { plan, rig } from './rig.js';

const elastic = (seconds, min = 1) => plan(seconds, { min, max: 1e6, followsGrant: true, canSuspend: true });
const usableOf = (event) => event.usableBytesPerNode ?? event.bytesPerNode;

function changesOf(queries, memory = 'fluctuating') {
  const { submit, run } = rig({ memory: [1e6], policies: { memory } });
  for (const [query, atSeconds] of queries) submit(query, 'a', atSeconds);
  return run('regranted');
}

test('shares follow the mixture, and change at the mean interval', () => {
  const shares = changesOf([[elastic(2000), 0]], { use: 'fluctuating', interval: '0.5 s' }).map(
    (event) => usableOf(event) / 1e6,
  );
  const partBelow = (limit) => shares.filter((share) => share < limit).length / shares.length;
  expect(shares.length / 4000).toBeCloseTo(1, 1);
  expect(partBelow(0.4)).toBeCloseTo(0.2 * 0.4, 1.5);
  expect(partBelow(0.9)).toBeCloseTo(0.2 * 0.9 + 0.8 * 0.5, 1.3);
});

test('the share at a time does not depend on what has run before', () => {
  const later = (events) =>
    events
      .filter(({ atSeconds }) => atSeconds > 51)
      .map((event) => [event.atSeconds.toFixed(6), usableOf(event)]);
  const alone = later(changesOf([[elastic(20), 50]]));
  expect(alone.length).toBeGreaterThan(10);
  expect(
    later(
      changesOf([
        [elastic(7), 3],
        [elastic(20), 50],
      ]),
    ),
  ).toEqual(alone);
});

test('the oldest gets its minimum first, and every minimum stays reserved', () => {
  const changes = changesOf([
    [elastic(200, 3e5), 0],
    [elastic(200, 3e5), 0],
  ]).filter(({ bytesPerNode }) => bytesPerNode > 0);
  const shortOf = (id) => changes.filter((event) => event.query.id === id && usableOf(event) < 3e5).length;
  expect(Math.min(...changes.map((event) => event.bytesPerNode))).toBe(3e5);
  expect(shortOf(1)).toBeGreaterThan(0);
  expect(shortOf(2)).toBeGreaterThan(shortOf(1));
});

test('an operator whose minimum is all the memory is not held below it for ever', () => {
  const changes = changesOf([[elastic(100, 1e6), 0]]);
  expect(changes.some((event) => usableOf(event) === 1e6)).toBe(true);
});

test('an interval too short to simulate is refused', () => {
  expect(() => changesOf([], { use: 'fluctuating', interval: '1 ns' })).toThrow('expected 1 ms or more');
});
