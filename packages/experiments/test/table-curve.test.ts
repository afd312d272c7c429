import { expect, test } from 'vitest';
import { fitTableCurve } from '../src/live/table-curve.js';

const SIZES = [16, 5000, 50_000, 300_000];

test.each([
  [3, 2000],
  [8, 40_000],
  [12, 200_000],
])('costs that rise to %d times, half way at %d rows, are found again', (factor, halfRows) => {
  const costOf = (rows) => 60 * (1 + ((factor - 1) * rows) / (rows + halfRows));
  const fitted = fitTableCurve(SIZES.map((rows) => ({ rows, cost: costOf(rows) })));
  expect(fitted.factor / factor).toBeCloseTo(1, 1);
  expect(Math.abs(Math.log2(fitted.rows / halfRows))).toBeLessThan(1 / 8);
});

test('costs that fall by chance give a flat curve', () => {
  expect(fitTableCurve(SIZES.map((rows, at) => ({ rows, cost: 60 - at }))).factor).toBe(1);
});
