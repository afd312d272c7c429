import { Random } from '@mixload/core';
import { expect, test } from 'vitest';
import { LimitWatch } from '../src/policies/auto/limit-watch.js';
import { queueOf } from '../src/policies/auto/queue.js';
import { shareOut } from '../src/policies/auto/share-out.js';
import { Traffic } from '../src/policies/auto/traffic.js';

const exponential = (random, mean) => -mean * Math.log(1 - random.next());

test('an open class under a limit of 2 is an M/M/2 queue', () => {
  const open = { terminals: Infinity, thinkSeconds: 0, perSecond: 1.5 };
  const { responseSeconds, perSecond } = queueOf(open, [0, 1, 2], 1);
  expect(perSecond).toBeCloseTo(1.5, 9);
  expect(responseSeconds).toBeCloseTo(1 / (1 - 0.75 ** 2), 9);
});

test('constant work under a limit of 1 waits as Pollaczek and Khinchine say', () => {
  const open = { terminals: Infinity, thinkSeconds: 0, perSecond: 0.8 };
  expect(queueOf(open, [0, 1], 0.5).responseSeconds).toBeCloseTo(1 + 0.8 / (2 * 0.2), 9);
});

test('three terminals under a limit of 1 are the machine repairman', () => {
  // The chances of 0 to 3 present are as 1 : 3/2 : 3/2 : 3/4.
  const busy = 1 - 1 / 4.75;
  const { responseSeconds } = queueOf({ terminals: 3, thinkSeconds: 2, perSecond: NaN }, [0, 1], 1);
  expect(responseSeconds).toBeCloseTo(3 / busy - 2, 9);
});

test('memory goes to short queries first, and all of it is used', () => {
  const claim = (workSeconds, count) => ({ minBytes: 10, maxBytes: 100, workSeconds, count });
  const [short, long] = shareOut([claim(1, 1), claim(10, 2)], 200);
  expect(short).toBe(100);
  expect(long).toBeCloseTo(50, 3);
  expect(shareOut([claim(1, 1), claim(10, 2)], 5)).toEqual([10, 10]);
});

test('a long Poisson stream is never taken to have stopped, until it does', () => {
  const [traffic, random] = [new Traffic(), new Random(1)];
  let [now, silences] = [0, 0];
  for (let count = 0; count < 200_000; count++) {
    now += exponential(random, 0.1);
    if (count > 0 && traffic.isSilent(now)) silences++;
    traffic.arrive(now);
    traffic.leave(now);
  }
  expect(silences).toBe(0);
  expect(traffic.sourceAt(now).perSecond / 10).toBeCloseTo(1, 1);
  expect(traffic.isSilent(now + 5)).toBe(true);
});

test('terminals and their think time are told from arrivals and ends alone', () => {
  const traffic = new Traffic();
  for (let cycle = 0; cycle < 1000; cycle++) {
    for (let terminal = 0; terminal < 3; terminal++) traffic.arrive(5 * cycle);
    for (let terminal = 0; terminal < 3; terminal++) traffic.leave(5 * cycle + 3);
  }
  const { terminals, thinkSeconds } = traffic.sourceAt(5000);
  expect(terminals).toBe(3);
  expect(thinkSeconds).toBeCloseTo(2, 1);
});

test('a limit allows the mean at which responses of the shape seen would keep it', () => {
  const [watch, random] = [new LimitWatch('p95', 1), new Random(1)];
  // Uniform responses have a p95 of 1.9 times their mean, and these use the allowance as it aims to.
  for (let count = 0; count < 50_000; count++) watch.add(1.044 * random.next(), 0.522, false);
  expect(watch.allowedSeconds).toBeGreaterThan(0.9 / 1.9);
  expect(watch.allowedSeconds).toBeLessThan(1.1 / 1.9);
  expect(watch.isClearlyMissed).toBe(false);
});

test('terminals that never think are taken to have stopped before another query would have ended', () => {
  const traffic = new Traffic();
  for (let seconds = 0; seconds < 100; seconds++) {
    expect(traffic.isSilent(seconds)).toBe(seconds === 0);
    traffic.arrive(seconds);
    traffic.leave(seconds + 1);
  }
  expect(traffic.isSilent(101)).toBe(true);
});

test('a Poisson stream that keeps its server 80% busy is never taken to have stopped', () => {
  const [traffic, random] = [new Traffic(), new Random(1)];
  const ends = [];
  let [now, silences] = [0, 0];
  for (let count = 0; count < 50_000; count++) {
    now += exponential(random, 1);
    while (ends[0] <= now) traffic.leave(ends.shift());
    if (count > 0 && traffic.isSilent(now)) silences++;
    traffic.arrive(now);
    ends.push((ends.at(-1) ?? now) + exponential(random, 0.8));
  }
  expect(silences).toBe(0);
});
