import seedrandom from 'seedrandom';
import { expect, test } from 'vitest';
import {
  empirical,
  exponential,
  figureOf,
  lognormal,
  Random,
  read,
  uniform,
  uniformCount,
} from '@mixload/core';

const draws = (distribution, random = new Random(1)) =>
  Array.from({ length: 200_000 }, () => distribution.draw(random));
const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;

test.each([
  ['exponential', exponential(2), 2, 4],
  ['uniform', uniform(1, 7), 4, 3],
  ['uniform count', uniformCount(1, 6), 3.5, 35 / 12],
  ['lognormal', lognormal(4, 2), 4, 4],
  ['empirical', empirical([1, 1, 4]), 2, 2],
])('%s has its mean and variance', (_, distribution, mean, variance) => {
  const values = draws(distribution);
  expect(distribution.mean).toBe(mean);
  expect(meanOf(values) / mean).toBeCloseTo(1, 1.7);
  expect(meanOf(values.map((value) => (value - mean) ** 2)) / variance).toBeCloseTo(1, 1.3);
});

test('a named stream does not depend on what was drawn before', () => {
  const used = new Random(7);
  used.next();
  expect(used.stream('a').next()).toBe(new Random(7).stream('a').next());
});

test.each([
  [new Random(1), new Random(11)],
  [new Random(1), new Random(2)],
  [new Random(1).stream('disk 0.1'), new Random(1).stream('disk 1.0')],
])('near seeds and names give uncorrelated streams', (first, second) => {
  const [a, b] = [first, second].map((random) => draws(uniform(-1, 1), random));
  expect(Math.abs(3 * meanOf(a.map((value, at) => value * b[at])))).toBeLessThan(4 / Math.sqrt(a.length));
});

test.each([
  [2, 12.706],
  [3, 4.303],
  [10, 2.262],
  [31, 2.042],
])("the interval of %i values uses Student's tabled %f", (count, t) => {
  const values = Array.from({ length: count }, (_, at) => at);
  const standardError = Math.sqrt((count + 1) / 12);
  expect(figureOf(values).ci95 / standardError).toBeCloseTo(t, 3);
});

test('what cannot be known is null', () => {
  expect([figureOf([null]), figureOf([3, null])]).toEqual([
    { mean: null, ci95: null },
    { mean: 3, ci95: null },
  ]);
});

test.each([
  ['seconds', '0.2ms', 0.0002],
  ['seconds', '10 MIN', 600],
  ['seconds', 0, 0],
  ['bytes', '1.5gb', 1.5 * 2 ** 30],
  ['bytes', '32 MiB', 32 * 2 ** 20],
  ['perSecond', '120/min', 2],
  ['fraction', '25 %', 0.25],
])('%s reads %s', (kind, text, expected) => expect(read[kind](text)).toBe(expected));

test.each([
  ['seconds', 5, 'has no unit'],
  ['seconds', '5 MB', 'unknown unit'],
  ['seconds', '-1 s', 'is negative'],
  ['bytes', '1,5 GB', 'decimal point'],
  ['number', NaN, 'got NaN'],
  ['count', 1.5, 'whole number'],
  ['fraction', 2, 'from 0 to 100%'],
])('%s refuses %s', (kind, text, message) => expect(() => read[kind](text)).toThrow(message));

test.each([0, 1, -7, 2 ** 52 + 12345])("seed %d gives seedrandom's Tyche-i stream", (seed) => {
  const [random, reference] = [new Random(seed), seedrandom.tychei(seed)];
  for (let count = 0; count < 100; count++) expect(random.next()).toBe(reference() + 2 ** -33);
});
