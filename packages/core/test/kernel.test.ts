import fc from 'fast-check';
import { bufferTime, interval, take, timer } from 'rxjs';
import { expect, test } from 'vitest';
import { spawn, VirtualClock } from '@mixload/core';
import { Line } from '@mixload/core/internal';

test('events fire by time, and ties in the order of scheduling, whatever is cancelled', () => {
  const event = fc.record({ delay: fc.nat(20), cancelled: fc.boolean() });
  fc.assert(
    fc.property(fc.array(event, { maxLength: 5000, size: 'max' }), (events) => {
      const clock = new VirtualClock();
      const fired = [];
      const tickets = events.map(({ delay }, id) => clock.wakeAfter(delay, { wake: () => fired.push(id) }));
      events.forEach(({ cancelled }, id) => cancelled && clock.cancel(tickets[id]));
      expect(clock.run()).toBe('idle');
      const kept = [...events.keys()].filter((id) => !events[id].cancelled);
      expect(fired).toEqual(kept.sort((a, b) => events[a].delay - events[b].delay));
    }),
    { seed: 1, numRuns: 40 },
  );
});

test("RxJS's time operators run in virtual time", () => {
  const clock = new VirtualClock();
  const log = [];
  interval(400, clock)
    .pipe(take(4), bufferTime(1000, clock))
    .subscribe((batch) => log.push([Math.round(clock.now()), batch]));
  clock.run();
  expect(log).toEqual([
    [1000, [0, 1]],
    [1600, [2, 3]],
  ]);
});

test('a run pauses without moving time, and goes on from there', () => {
  const clock = new VirtualClock();
  for (const ms of [1000, 2000, 9000]) timer(ms, clock).subscribe();
  expect([clock.run(5, 1), clock.nowSeconds]).toEqual(['paused', 1]);
  expect([clock.run(5), clock.nowSeconds, clock.pending]).toEqual(['reached', 5, 1]);
});

test('unsubscribing from a process stops it and leaves no event behind', () => {
  const clock = new VirtualClock();
  const ticks = [];
  spawn(clock, function* (process, output) {
    for (;;) {
      yield process.sleep(1);
      output.next(clock.nowSeconds);
    }
  })
    .pipe(take(2))
    .subscribe((tick) => ticks.push(tick));
  expect([clock.run(), ticks, clock.pending]).toEqual(['idle', [1, 2], 0]);
});

test('what a process throws goes to its subscriber', () => {
  const clock = new VirtualClock();
  const errors = [];
  spawn(clock, function* (process) {
    yield process.sleep(-1);
  }).subscribe({ error: (error) => errors.push(error.message) });
  expect(errors).toEqual(['cannot schedule an event -1 s from now']);
});

test('a line can be left while it is being walked', () => {
  const line = new Line();
  const places = ['a', 'b', 'c', 'd'].map((value) => line.push(value));
  const seen = [];
  for (const value of line) {
    seen.push(value);
    if (value === 'b') [1, 2].forEach((at) => line.remove(places[at]));
  }
  expect([seen, [...line]]).toEqual([
    ['a', 'b', 'd'],
    ['a', 'd'],
  ]);
});
