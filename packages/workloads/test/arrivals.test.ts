import { TestScheduler } from 'rxjs/testing';
import { expect, test } from 'vitest';
import { constant, Random, VirtualClock } from '@mixload/core';
import { at, every, mix, poisson, terminals } from '@mixload/workloads';

function timesOf(source) {
  const clock = new VirtualClock();
  const times = [];
  source(clock, new Random(1)).subscribe(() => times.push(+clock.nowSeconds.toFixed(9)));
  clock.run();
  return times;
}

test('fixed times come in order, within their span', () => {
  expect(timesOf((clock) => at([3, 1, 9, 3, 0], clock, { fromSeconds: 1, untilSeconds: 5 }))).toEqual([
    1, 3, 3,
  ]);
});

test('summed gaps do not lose the last arrival to rounding', () => {
  const span = { fromSeconds: 1, untilSeconds: 1.3 };
  expect(timesOf((clock, random) => every(constant(0.1), clock, random, span))).toEqual([1.1, 1.2, 1.3]);
});

test('Poisson counts have a variance equal to their mean', () => {
  const counts = Array(20_000).fill(0);
  for (const time of timesOf((clock, random) => poisson(5, clock, random, { untilSeconds: counts.length }))) {
    counts[Math.floor(time)]++;
  }
  const meanOf = (valueOf) => counts.reduce((sum, count) => sum + valueOf(count), 0) / counts.length;
  expect(meanOf((count) => count)).toBeCloseTo(5, 1);
  expect(meanOf((count) => (count - 5) ** 2) / 5).toBeCloseTo(1, 1);
});

test('a terminal thinks only once its query has ended', () => {
  const clock = new VirtualClock();
  const log = [];
  terminals(2, constant(1), clock, new Random(1), { untilSeconds: 5 }).subscribe({
    next(terminal) {
      log.push(`${terminal.id} at ${clock.nowSeconds}`);
      clock.wakeAfter(1 + 2 * terminal.id, { wake: terminal.done });
    },
    complete: () => log.push(`done at ${clock.nowSeconds}`),
  });
  clock.run();
  expect(log).toEqual(['0 at 1', '1 at 1', '0 at 3', '1 at 5', '0 at 5', 'done at 8']);
});

test('unsubscribing stops every terminal', () => {
  const clock = new VirtualClock();
  terminals(50, constant(1), clock, new Random(1)).subscribe().unsubscribe();
  expect(clock.pending).toBe(0);
});

test('any RxJS scheduler will do as the clock', () => {
  const scheduler = new TestScheduler((actual, expected) => expect(actual).toEqual(expected));
  scheduler.run(({ expectObservable }) => {
    expectObservable(at([0.002, 0.005], scheduler)).toBe('--a--(b|)', { a: 0, b: 1 });
  });
});

test('a mix keeps its weights', () => {
  const pick = mix([3, 0, 1].map((weight, value) => ({ weight, value })));
  const random = new Random(1);
  const shares = [0, 0, 0];
  for (let draw = 0; draw < 100_000; draw++) shares[pick(random)] += 1e-5;
  expect(shares).toEqual([expect.closeTo(0.75, 2), 0, expect.closeTo(0.25, 2)]);
});
