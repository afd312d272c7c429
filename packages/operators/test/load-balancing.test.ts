import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineRelation } from '@mixload/core';
import { apportion } from '@mixload/core/internal';
import { join, scan, store } from '@mixload/operators';
import { firstFitDecreasing } from '../src/join/balance/schedule.js';
import { expectSoundJoin, joinCases } from './join-rig.js';
import { clusterOf, runAlone } from './rig.js';

const NODES = 16;
const METHOD = { use: 'load-balancing' };

/** Key 0 has `share` of the rows, and 4,000 others share the rest. */
const hot = (rows, share) => ({
  rows,
  keys: apportion(rows, [share, ...Array(4000).fill((1 - share) / 4000)]),
});

function run(method, sides, { cluster = clusterOf(NODES), grainPages = 1, ...options } = {}) {
  const relations = sides.map((side, at) => defineRelation(cluster, { name: `r${at}`, ...side }));
  const scans = relations.map((relation) => scan(cluster, relation));
  const plan = store(cluster, join(cluster, scans, { method, ...options }));
  const policies = { parallelism: { use: 'fixed', degree: cluster.nodes.length } };
  const [end] = runAlone(cluster, relations, [plan], policies, { grainPages });
  return { ...end, seconds: end.responseSeconds };
}

test('jobs go in order of falling need into the first step with room, and stay with their owners if they can', () => {
  const needs = { a: 2, b: 3, c: 2, d: 1, e: 1, f: 1, g: 1 };
  const owners = { d: 0, e: 0, f: 0, g: 2 };
  const jobs = Object.entries(needs).map(([name, need]) => ({ name, need, owner: owners[name] ?? 0 }));
  const turns = firstFitDecreasing(jobs, 4).map((own) => own.map(({ job }) => job.name).join(''));
  // The steps are bbbf, aacc and deg.
  expect(turns).toEqual(['bad', 'bae', 'bcg', 'fc']);
});

test('on uniform keys it shares and moves nothing, and takes as long as a Grace join', () => {
  const sides = [{ rows: 40_000 }, { rows: 80_000 }];
  const [balanced, grace] = [run(METHOD, sides), run('grace-hash', sides)];
  expect([...balanced.counters.keys()]).toEqual(['partitions']);
  expect(balanced.seconds / grace.seconds).toBeCloseTo(1, 1);
});

test.each([
  ['the build input', [hot(40_000, 0.5), { rows: 40_000 }]],
  ['the probe input', [{ rows: 10_000 }, hot(80_000, 0.5)]],
  ['both', [hot(4000, 0.1), hot(4000, 0.1)]],
])('with a hot key in %s it beats Grace and hybrid', (_, sides) => {
  const [balanced, ...others] = [METHOD, 'grace-hash', 'hybrid-hash'].map((method) => run(method, sides));
  for (const other of others) {
    expect(balanced.rows).toBe(other.rows);
    expect(balanced.seconds).toBeLessThan(0.75 * other.seconds);
  }
});

test('a page of the input that is copied is read once, and costs a message to each other sharer', () => {
  const free = Object.fromEntries(Object.keys(clusterOf().costs).map((name) => [name, 0]));
  const cluster = clusterOf(4, { costs: { ...free, sendPage: 20e6 } });
  // All four share the one key, and each has its stripes at hand. A page takes a second to send.
  const oneKey = (pages) => ({ rows: 4 * pages, rowBytes: 2048, keys: Float64Array.of(4 * pages) });
  const withProbe = (pages) =>
    run({ ...METHOD, buckets: 4 }, [oneKey(64), oneKey(pages)], { cluster, rowBytes: 8 });
  const [less, more] = [withProbe(16), withProbe(48)];
  const sent = ({ busy }) => busy.reduce((all, { cpu }) => all + cpu, 0);
  expect(more.counters.get('bucketShares')).toBe(4);
  expect(more.tempPagesRead).toBe(64 + 48);
  // Three pages in four leave their scan's node, and then each goes to three sharers.
  expect(sent(more) - sent(less)).toBeCloseTo(32 * (3 / 4 + 3));
});

test('a coarse run, and one with diskless nodes on a slow ring, move the same pages', () => {
  const sides = [hot(20_000, 0.3), { rows: 80_000 }];
  const plain = clusterOf(4);
  const nodes = plain.nodes.map((node, at) => ({ ...node, disk: { ...node.disk, count: at % 2 } }));
  const ring = { ...plain, nodes, network: { ...plain.network, sharedBytesPerSecond: 1e6 } };
  const [fine, ...others] = [{ cluster: plain }, { cluster: plain, grainPages: 16 }, { cluster: ring }].map(
    (options) => run(METHOD, sides, options),
  );
  const { rows, tempPagesWritten, tempPagesRead } = fine;
  expect(fine.counters.get('sharedBuckets')).toBe(1);
  for (const other of others)
    expect(other).toMatchObject({ rows, tempPagesWritten, tempPagesRead, tempPages: 0 });
});

test.each([METHOD, { ...METHOD, buckets: 11, slack: 1, stripe: false }])(
  'on many nodes %j gives the right rows within its grant, and frees its files',
  (method) => {
    const ends = [];
    fc.assert(
      fc.property(joinCases(), fc.constantFrom(2, 5, 9), (each, nodes) => {
        ends.push(expectSoundJoin(method, { ...each, nodes }));
      }),
      { seed: Number(process.env.SEED ?? 1), numRuns: 30 * Number(process.env.SCALE ?? 1) },
    );
    expect(ends.some(({ counters }) => counters.has('sharedBuckets'))).toBe(true);
  },
);
