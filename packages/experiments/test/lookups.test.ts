import { Random } from '@mixload/core';
import { expect, test } from 'vitest';
import { sliceSecondsOf } from '../src/live/lookups.js';
import { mediansOf } from '../src/live/medians.js';

const upTo = (count) => Array.from({ length: count }, (_, at) => at);

test.each([
  [1, 1],
  [3, 1],
  [2, 2],
  [6, 2],
  [7, 4],
  [12, 4],
])('the wait behind %i scans on %i cores, counted over random phases, gives the slice', (scans, cores) => {
  const [random, sliceSeconds, trials] = [new Random(1), 0.003, 20_000];
  let sumSeconds = 0;
  for (let trial = 0; trial < trials; trial++) {
    const phases = upTo(cores).map(() => random.next());
    const ends = upTo(scans).flatMap((lap) => phases.map((phase) => (lap + phase) * sliceSeconds));
    sumSeconds += ends.sort((a, b) => a - b)[scans - cores];
  }
  expect(sliceSecondsOf(sumSeconds / trials, scans, cores) / sliceSeconds).toBeCloseTo(1, 1);
});

test('no slice shows with a core to spare, or with no wait to speak of', () => {
  expect(sliceSecondsOf(0.003, 3, 4)).toBeUndefined();
  expect(sliceSecondsOf(-0.0001, 6, 2)).toBeUndefined();
});

test('a busy spell in a few rounds moves no median, and is reported', async () => {
  const [notices, slowdowns] = [[], [1, 9, 9, 9, 1, 1, 1]];
  const measure = async (slowdown = slowdowns.shift()) => ({ a: 2 * slowdown, b: 5 * slowdown });
  expect(await mediansOf((text) => notices.push(text), measure)).toEqual({ a: 2, b: 5 });
  expect(notices).toEqual([expect.stringContaining('differ 9.0 times')]);
});
