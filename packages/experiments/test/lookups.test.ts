import { expect, test } from 'vitest';
import { splitResponse } from '../src/live/lookups.js';

test.each([
  ['a line gives its slope and its intercept', [5, 3.5, 9], [2, 2]],
  ['a distant server adds only to the round trip', [45, 3.5, 49], [2, 42]],
  ['a falling line leaves the least demand', [5, 3.5, 4], [1, 3.5]],
  ['so do loads that are too alike', [5, 2, 9], [1, 3.5]],
  ['a steep line cannot claim more than was measured', [6, 3.5, 90], [4, 0]],
])('%s', (_, [light, slowdown, heavy], [demandSeconds, roundTripSeconds]) => {
  const readings = [
    { slowdown: 1.5, seconds: light },
    { slowdown, seconds: heavy },
  ];
  expect(splitResponse(readings, 1)).toEqual({ demandSeconds, roundTripSeconds });
});
