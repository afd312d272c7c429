import fc from 'fast-check';
import { expect } from 'vitest';
import { defineRelation, Random } from '@mixload/core';
import { drawKeys, zipfWeights } from '@mixload/core/internal';
import { join, builtInJoinMethods, scan } from '@mixload/operators';
import { clusterOf, PAGE, runAlone } from './rig.js';

/** Grants a share of the way from least to most memory, and then each of the next shares after its gap. */
export const changing = ([[first], ...later]) => ({
  kind: 'memory',
  name: 'changing',
  create: ({ clock, regrant }) => ({
    grant(operator) {
      const bytesAt = (share) => operator.minBytes + share * (operator.maxBytes - operator.minBytes);
      later.reduce((atMs, [share, gapMs]) => {
        clock.schedule(() => regrant(operator, bytesAt(share)), atMs + gapMs);
        return atMs + gapMs;
      }, 0);
      return bytesAt(first);
    },
  }),
});

const side = fc.record({
  rows: fc.oneof(fc.nat(1), fc.nat(200), fc.nat(6000), fc.integer({ min: 2000, max: 6000 })),
  rowBytes: fc.constantFrom(100, 400, 400, 3000, 10_000),
  // With no skew it states no keys. One distinct key is larger than memory.
  skew: fc.option(fc.constantFrom(0, 0.5, 1, 2), { nil: undefined, freq: 3 }),
  distinct: fc.constantFrom(1, 7, 300, 5000),
  error: fc.constantFrom(1, 1, 0.01, 0.8, 100),
  order: fc.constantFrom('random', 'random', 'sorted', 'reversed'),
});

const usesIndexes = (method) => builtInJoinMethods[method.use]?.indexedInputs !== undefined;

/** An index of a kind that the method can use, and a placement, both by a number. Other methods get none. */
function indexingFor(method, number) {
  if (!usesIndexes(method)) return {};
  const local = [{}, { clustered: true }];
  const isReplicated = [method.routing, method.exchange].includes('replicate');
  const kinds = isReplicated ? local : [...local, { global: true }];
  const placements =
    method.exchange === 'co-partitioned' ? ['hash'] : ['round-robin', 'hash', 'round-robin', 'range'];
  return {
    indexes: { id: kinds[number % kinds.length] },
    placement: placements[Math.floor(number / kinds.length) % placements.length],
  };
}

const share = fc.constantFrom(0, 0, 0.02, 0.1, 0.3, 0.7, 1);

export const joinCases = (inputs = fc.constant(2)) =>
  fc.record({
    sides: inputs.chain((count) => fc.array(side, { minLength: count, maxLength: count })),
    grants: fc.array(fc.tuple(share, fc.constantFrom(3, 60, 400, 2500)), {
      minLength: 1,
      maxLength: 12,
      size: 'max',
    }),
    nodes: fc.constantFrom(1, 1, 3),
    grainPages: fc.constantFrom(1, 1, 16),
    writeBehindPages: fc.constantFrom(0, 5),
    fanout: fc.constantFrom(1, 1, 0, 0.3, 2),
    filter: fc.constantFrom(false, false, true, 40),
    split: fc.constantFrom('hash', 'hash', 'range'),
    seed: fc.nat(),
  });

/** From the keys themselves where all inputs have them, and otherwise from the fanout. */
function rowsFrom(relations, fanout) {
  if (relations.some(({ rows }) => rows === 0)) return 0;
  if (relations.some(({ keys }) => !keys)) return Math.round(relations.at(-1).rows * fanout + 1e-9);
  let rows = 0;
  for (const key of relations[0].keys.keys())
    rows += relations.reduce((all, { keys }) => all * (keys[key] ?? 0), 1);
  return rows;
}

/** Runs one case, and holds the method to the right rows, to its grant, and to freeing its files. */
export function expectSoundJoin(method, each, { isAdvisory = false } = {}) {
  const { sides, grants, nodes, grainPages, writeBehindPages, fanout, split, seed } = each;
  const cluster = clusterOf(nodes, { writeBehindPages, node: { memoryBytes: 2 ** 31 } });
  const random = new Random(seed);
  const isMixed = sides.length > 2 && sides.some(({ skew }) => skew === undefined);
  const relations = sides.map(({ skew, distinct, rows, rowBytes, order }, at) => {
    const keys =
      skew === undefined || isMixed ? undefined : drawKeys(rows, zipfWeights(skew, distinct), random);
    const indexing = indexingFor(method, seed >> (4 * at));
    return defineRelation(cluster, { name: `r${at}`, rows, rowBytes, keys, order, ...indexing });
  });
  const rows = rowsFrom(relations, fanout);
  // Sending a huge result would take most of the time, and show nothing more.
  fc.pre(rows * Math.max(...sides.map(({ rowBytes }) => rowBytes)) < 3e9);
  // An index join fetches them one by one.
  fc.pre(!usesIndexes(method) || rows < 2e4);

  const plan = join(
    cluster,
    relations.map((relation, at) => scan(cluster, relation, { error: sides[at].error })),
    {
      method,
      split,
      fanout: sides.slice(1).map((_, at) => (at === sides.length - 2 ? fanout : 1)),
      filter: sides.length === 2 && each.filter,
      rowBytes: 8,
    },
  );
  const [end] = runAlone(cluster, relations, [plan], { memory: changing(grants) }, { grainPages });

  expect(end).toMatchObject({ outcome: 'completed', rows, tempPages: 0 });
  if (isAdvisory) return end;
  expect(end.counters?.get('pagesOverGrant')).toBeUndefined();
  if (usesIndexes(method)) return end;
  // Whatever a method says that it holds, build rows that never went to disk were all in memory at once.
  const { rows: buildRows, rowBytes } = relations[0];
  expect((end.tempPagesWritten * PAGE + end.peakBytes) * (method.compression ?? 1)).toBeGreaterThanOrEqual(
    rows > 0 ? buildRows * rowBytes : 0,
  );
  return end;
}

/** On uniform keys in a steady grant: a method's estimate and its simulation. */
function estimateAndRun(method, { sides, memoryShare, nodes }, number) {
  const cluster = clusterOf(nodes, { node: { memoryBytes: 2 ** 31 } });
  const relations = sides.map((own, at) =>
    defineRelation(cluster, { name: `r${at}`, ...own, ...indexingFor(method, number + at) }),
  );
  const scans = relations.map((relation) => scan(cluster, relation));
  const plan = join(cluster, scans, { method, rowBytes: 8 });
  const [end] = runAlone(cluster, relations, [plan], { memory: changing([[memoryShare]]) });
  const sizing = {
    inputRows: scans.map(({ rows }) => rows),
    degree: nodes,
    bytesPerNode: end.peakBytes / nodes,
    poolBytes: 2 ** 31,
  };
  const estimate = plan.demand(sizing);
  const scanned = plan.inputs.reduce((pages, input) => pages + input.demand(sizing).pagesRead, 0);
  return { estimate: { ...estimate, pagesRead: estimate.pagesRead + scanned }, end };
}

/** From 30 to so many pages of each input on each node. The least grant and the greatest are always among them. */
function steadyCases(inputs, mostPages) {
  const random = new Random(Number(process.env.SEED ?? 1));
  const pick = (...values) => values[random.below(values.length)];
  return Array.from({ length: 32 * Number(process.env.SCALE ?? 1) }, (_, at) => {
    const nodes = pick(1, 1, 1, 2, 3);
    const sides = Array.from({ length: inputs }, () => {
      const rowBytes = pick(40, 100, 200, 200, 400, 1000, 3000);
      const pages = nodes * 30 * (mostPages / 30) ** random.next();
      return { rows: Math.round(pages * Math.floor(PAGE / rowBytes)), rowBytes };
    });
    return { sides, nodes, memoryShare: at === 0 ? 1 : at % 6 === 1 ? 0 : random.next() ** pick(1, 2) };
  });
}

/** The cases in which pages, requests or an index join's reads are over a tenth off. */
function missesOf(method, cases) {
  return cases.flatMap((each, number) => {
    const { estimate, end } = estimateAndRun(method, each, number);
    // An index join's matches fall on the nodes at random, so at the edge of its grant each may spill a few pages.
    const least = usesIndexes(method) && each.nodes > 1 ? 30 * each.nodes : 1;
    const errorOf = (valueOf) => Math.abs(valueOf(estimate) - valueOf(end)) / Math.max(least, valueOf(end));
    const pages = errorOf((own) => own.tempPagesWritten + own.tempPagesRead);
    const requests = errorOf((own) => own.tempRequests);
    const reads = usesIndexes(method) ? errorOf((own) => own.pagesRead) : 0;
    return Math.max(pages, requests, reads) <= 0.1 ? [] : { ...each, pages, requests, reads };
  });
}

export function expectTrueEstimates(method, inputs = 2) {
  expect(missesOf(method, steadyCases(inputs, usesIndexes(method) ? 200 : 2000))).toEqual([]);
}
