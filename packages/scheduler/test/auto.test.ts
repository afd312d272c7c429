import { Random } from '@mixload/core';
import { expect, test } from 'vitest';
import { opaquePlan } from '../src/governor/opaque-plan.js';
import { LimitWatch } from '../src/policies/auto/limit-watch.js';
import { Misestimate } from '../src/policies/auto/misestimate.js';
import { queueOf } from '../src/policies/auto/queue.js';
import { needOf, shareOut } from '../src/policies/auto/share-out.js';
import { Sampler } from '../src/policies/auto/sampler.js';
import { Speeds } from '../src/policies/auto/speeds.js';
import { Tails } from '../src/policies/auto/tails.js';
import { Traffic } from '../src/policies/auto/traffic.js';
import { scheduleOf } from '../src/predict/schedule.js';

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

test('an overloaded queue grows as a fluid does, for as long as it has', () => {
  // Of 2 arrivals a second 1 stays, so over 1,000 s the queue is 500 long on average. Little's law gives the rest.
  const { responseSeconds } = queueOf(
    { terminals: Infinity, thinkSeconds: 0, perSecond: 2 },
    [0, 1],
    1,
    1000,
  );
  expect(Math.abs(responseSeconds / (500 / 2) - 1)).toBeLessThan(0.1);
});

test('a rare large query is among the samples from its first arrival, with its share', () => {
  const sampler = new Sampler();
  const [small, large] = [0.01, 10].map((cpuSeconds) => ({ plan: opaquePlan({ cpuSeconds }) }));
  for (let count = 0; count < 99; count++) sampler.add(small, 0.01);
  sampler.add(large, 10);
  expect(sampler.samples).toEqual([
    { query: small, share: 0.99 },
    { query: large, share: 0.01 },
  ]);
  expect(sampler.workSeconds).toBeCloseTo(0.99 * 0.01 + 0.01 * 10, 9);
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
  expect([short, long]).toEqual([Infinity, 50]);
  expect(shareOut([claim(1, 1), claim(10, 2)], 5)).toEqual([10, 10]);
});

test('a query that is alone and does not fit gets every byte', () => {
  // One byte less would cost a table a page, and with that a bucket.
  expect(shareOut([{ minBytes: 1, maxBytes: 1e7, workSeconds: 30, count: 1 }], 6225920)).toEqual([6225920]);
});

test('a long Poisson stream is never taken to have stopped, until it does', () => {
  const [traffic, random] = [new Traffic(), new Random(1)];
  let [now, silences] = [0, 0];
  for (let count = 0; count < 200_000; count++) {
    now += exponential(random, 0.1);
    // One arrival tells nothing of the gaps.
    if (count > 1 && traffic.isSilent(now)) silences++;
    traffic.arrive(now);
    traffic.leave(now);
  }
  expect(silences).toBe(0);
  expect(traffic.sourceAt(now).perSecond / 10).toBeCloseTo(1, 1);
  expect(traffic.isSilent(now + 5)).toBe(true);
});

test('a class that comes once an hour is taken to have stopped only the first time', () => {
  const traffic = new Traffic();
  const silences = Array.from({ length: 30 }, (_, hour) => {
    traffic.arrive(3600 * hour);
    traffic.leave(3600 * hour + 1);
    return traffic.isSilent(3600 * (hour + 1));
  });
  expect(silences).toEqual([true, ...Array(29).fill(false)]);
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

const calm = { seconds: 0.522, spills: false };

test('responses that use a limit as it aims to are at a strain of 1, whatever their shape', () => {
  const [watch, random] = [new LimitWatch('p95', 1), new Random(1)];
  // 85% of the 5% that may be late is 4.25%. Exponential responses of this mean would be at 1.65.
  for (let count = 1; count <= 50_000; count++) watch.add(random.next() / (1 - 0.0425), count, calm, false);
  expect(Math.abs(watch.gauge().strainIn(calm) - 1)).toBeLessThan(0.1);
  expect(watch.isClearlyMissed).toBe(false);
});

test('a long tail is held only against the conditions that it came with', () => {
  const [tails, random] = [new Tails(0.05), new Random(1)];
  const spilling = { ...calm, spills: true };
  for (let count = 0; count < 20_000; count++) {
    tails.add(calm, 2 * calm.seconds * random.next());
    tails.add(spilling, exponential(random, 3 * calm.seconds));
  }
  const ratioIn = tails.ratios();
  expect(ratioIn(calm) / 1.9).toBeCloseTo(1, 1);
  expect(ratioIn(spilling) / (3 * Math.log(20))).toBeCloseTo(1, 1);
  expect(new Tails(0.05).ratios()(calm)).toBeCloseTo(Math.log(20), 9);
});

test('a far percentile is learnt before many queries have passed it', () => {
  // Of 300 queries only 3 lie above the p99, which is 1.99 times the mean here and 4.6 times for exponential ones.
  const [tails, random] = [new Tails(0.01), new Random(1)];
  for (let count = 0; count < 300; count++) tails.add(calm, 2 * calm.seconds * random.next());
  expect(tails.ratios()(calm)).toBeGreaterThan(1.99);
  expect(tails.ratios()(calm)).toBeLessThan(1.5 * 1.99);
});

const buildOf = (rows) => ({
  pipeline: [{ plan: { kind: 'scan', rows, rowBytes: 200 } }],
  sink: { plan: { memory: () => ({}) } },
});

test.each([
  ['ten times too low show in one scan', [10], 10],
  ['ten times too high show in one scan', [0.1], 0.1],
  ['three times too low show in a few', [3, 3, 3, 3], 3],
  ['erratic count as right', [4, 0.2, 9, 1, 0.5, 12], 1],
  ['for scans that find nothing count as right', [0, 0], 1],
])('estimates that are %s', (_, ratios, factor) => {
  const misestimate = new Misestimate();
  for (const ratio of ratios) misestimate.add(buildOf(100 / (ratio || 1)), ratio && 100);
  expect(misestimate.factor).toBeCloseTo(factor, 9);
});

test('wrong estimates of small tables, or of rows that no table takes, leave those of large ones trusted', () => {
  const misestimate = new Misestimate();
  for (let count = 0; count < 9; count++) misestimate.add({ ...buildOf(1e6), sink: undefined }, 20);
  expect(misestimate.isKnown).toBe(false);
  for (let count = 0; count < 9; count++) misestimate.add(buildOf(200), 2);
  misestimate.add(buildOf(15_000), 15_000);
  expect(misestimate.factor).toBe(1);
});

test('speeds that were seen correct the model, and one query more is tried while the CPU has room', () => {
  const speeds = new Speeds();
  // The model sees no gain in a second query, but two ran as quickly as one.
  for (const count of [1, 2]) for (let ends = 0; ends < 10; ends++) speeds.add(1, count, count);
  const ratesWith = (mostRate) =>
    speeds.factors({ rates: [0, 1, 1, 1, 1], counts: [1, 2, 3, 4], correction: 1, mostRate });
  const [, one, two, three, four] = ratesWith(10);
  expect(two / one).toBeCloseTo(2, 6);
  expect([three > two, four]).toEqual([true, two]);
  expect(ratesWith(1)[3]).toBe(two);
});

test('a number that is allowed but never runs loses the benefit of the doubt', () => {
  const speeds = new Speeds();
  const factorOfTwo = () =>
    speeds.factors({ rates: [0, 1, 1], counts: [1, 2], correction: 1, mostRate: 10 })[2];
  for (let ends = 0; ends < 10; ends++) speeds.add(1, 1, 1);
  expect(factorOfTwo()).toBeGreaterThan(1);
  for (let ends = 0; ends < 20; ends++) speeds.add(1, 1.5, 2);
  expect(factorOfTwo()).toBe(1);
});

test('late queries are forgiven while their index is cold, and not after', () => {
  const strainAfter = (coldness) => {
    const watch = Object.assign(new LimitWatch('mean', 1), { coldness });
    for (let count = 1; count <= 100; count++) watch.add(2 * 0.94, count, undefined, false);
    watch.coldness = undefined;
    return watch.gauge().strainIn({ seconds: 0.94, spills: false });
  };
  expect(strainAfter(2)).toBeCloseTo(1, 6);
  expect(strainAfter(undefined)).toBeGreaterThan(2);
});

test.each([
  ['left-deep', 2, [1, 2, 2, 1], (both, [a, b, c, d]) => both(both(both(a, b), c), d)],
  ['right-deep', 3, [3, 3], (both, [a, b, c, d]) => both(a, both(b, both(c, d)))],
  // The last table is built as the first is probed, and the second stands ready meanwhile.
  ['bushy', 3, [2, 3, 2], (both, [a, b, c, d]) => both(both(a, b), both(c, d))],
])('a %s join of four needs %i tables at once', (_, tables, tablesByStep, shape) => {
  const plain = { inputs: [], blockingInputs: 0, rows: 1, rowBytes: 1, site: [0] };
  const memory = () => ({ minBytes: 1, maxBytes: 10 });
  const both = (...inputs) => ({ ...plain, kind: 'join', inputs, blockingInputs: 1, memory });
  const plan = shape(
    both,
    [...'abcd'].map((label) => ({ ...plain, kind: 'scan', label })),
  );
  const stages = scheduleOf(plan, [{ memoryBytes: 100, cores: 1, disks: 1 }]).flat();
  const meanBytes = (10 * tablesByStep.reduce((a, b) => a + b)) / tablesByStep.length;
  expect(needOf(stages)).toEqual({
    minBytes: tables,
    maxBytes: 10 * tables,
    meanBytes: expect.closeTo(meanBytes),
  });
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
