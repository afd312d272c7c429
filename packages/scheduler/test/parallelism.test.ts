import { expect, test } from 'vitest';
import { rateMatchDegree } from '@mixload/scheduler';
import { plan, rig } from './rig.js';

/** The paper's costs in instructions, at 10 MIPS and 40 rows a page, with 1% of probe rows matching. */
function paperDegree(scans, pages, { cpuUtilization = 0, bufferPages = 32, spills = false } = {}) {
  const pace = (instructions, io) => ({
    pages,
    cpuSeconds: instructions / 1e7,
    startIoSeconds: 10_000 / 1e7,
    ...io,
  });
  const scan = pace((300 + 100) * 40 + 10_000, { reads: 1 });
  const build = pace(10_000 + (300 + 100) * 40);
  const probe = pace(10_000 + (300 + 200 + 400 * 0.01) * 40 + 10_000 * 0.01);
  const partition = pace(10_000 + (300 + 100 + 200) * 40, { writes: 1 });
  const phases = [build, probe].map((consumer, at) => ({
    producers: [{ degree: scans[at], pace: scan }],
    consumer: spills ? partition : consumer,
  }));
  return rateMatchDegree(phases, {
    nodes: 128,
    bufferPages,
    cpuUtilization,
    diskReadSeconds: 0.006,
    diskWriteSeconds: 0.02,
  });
}

test.each([
  [[64, 96], 1250, {}, 21],
  [[64, 96], 31_250, {}, 40],
  [[64, 96], 125_000, {}, 42],
  [[64, 96], 31_250, { cpuUtilization: 0.5 }, 68],
  [[64, 96], 31_250, { bufferPages: 0 }, 42],
  [[16, 24], 31_250, { spills: true }, 78],
])('RateMatch, worked by hand: scans %j of %i pages, %j', (scans, pages, variation, degree) => {
  expect(paperDegree(scans, pages, variation)).toBe(degree);
});

test('RateMatch stays between 1 and the nodes there are, even at full load', () => {
  expect([paperDegree([1, 1], 0), paperDegree([128, 128], 1e6, { cpuUtilization: 1 })]).toEqual([1, 128]);
});

const on = (site, rest) => plan(1, { site, ...rest });
const join = (inputs, options) => plan(0, { site: 'any-nodes', min: 1, inputs, ...options });
const inputs = [on([0, 1], { rows: 1000 }), on([2, 3, 4, 5], { rows: 4 })];

/** Where the joins of some queries on 8 nodes are placed. */
function placed(policies, queries, { memory = Array(8).fill(100), load, gapSeconds = 0 } = {}) {
  const { submit, run } = rig({ memory, policies: { memory: 'maximum', ...policies }, load });
  queries.forEach((query, at) => submit(query, 'a', at * gapSeconds));
  const joins = run('placed').filter(({ operator }) => operator.inputs.length > 0);
  return {
    nodes: joins.map(({ nodes }) => nodes.toSorted().join('')),
    bytes: joins.map((event) => event.bytesPerNode),
    changed: run('adjusted').map((event) => event.changed),
    started: joins.map((event) => event.atSeconds),
  };
}

const loadOf = (cpu) => (id) => ({
  cpuUtilization: cpu[id],
  diskUtilization: 1 - cpu[id],
  reportedSeconds: 0,
});
const demand = ({ degree }) => ({ cpuSeconds: 36 + degree, diskSeconds: 0 });

test.each([
  ['maximum', 8],
  ['min-dp', 2],
  ['max-dp', 4],
  [{ use: 'fixed', degree: 3 }, 3],
  [{ use: 'fixed', degree: 30 }, 8],
  ['square-root', 6],
  [{ use: 'square-root', startup: '4 s' }, 3],
  ['load-scaled', Math.round(6 * (1 - 0.8 ** 3))],
])('%j gives degree %i', (parallelism, degree) => {
  const { nodes } = placed({ parallelism }, [join(inputs, { demand })], { load: loadOf(Array(8).fill(0.8)) });
  expect(nodes[0]).toHaveLength(degree);
});

const two = { use: 'fixed', degree: 2 };
const load = loadOf([0.9, 0.1, 0.5, 0.12, 0.8, 0.16, 0.14, 0.7]);

test.each([
  ['round-robin', ['01', '23']],
  ['cpu-util', ['13', '16']],
  [{ use: 'cpu-util', anticipate: 0 }, ['13', '13']],
  ['disk-util', ['04', '04']],
  ['min-transfer', ['01', '01']],
  ['least-scan-work', ['67', '67']],
])('%j places two joins on %j', (assignment, expected) => {
  const reading = inputs.map((input) => ({ ...input, demand: () => ({ pagesRead: 10 }) }));
  expect(placed({ parallelism: two, assignment }, [join(reading), join(reading)], { load }).nodes).toEqual(
    expected,
  );
});

test('avail-memory takes the nodes with most left', () => {
  const queries = [join(inputs, { min: 100 }), join(inputs, { min: 100 })];
  const memory = [100, 140, 110, 90, 130, 60, 120, 70];
  expect(placed({ parallelism: two, assignment: 'avail-memory' }, queries, { memory }).nodes).toEqual([
    '14',
    '26',
  ]);
});

test('input waits for the nodes of its input, though others are free', () => {
  const queries = [join(inputs, { min: 150 }), join(inputs, { min: 150 })];
  expect(placed({ parallelism: 'min-dp', assignment: 'input' }, queries)).toMatchObject({
    nodes: ['01', '01'],
    started: [0, 2],
  });
});

test('input is refused without min-dp or max-dp', () => {
  expect(() => placed({ assignment: 'input' }, [])).toThrow(
    'policies.assignment: "input" needs the parallelism policy to be min-dp or max-dp',
  );
});

test.each([
  [
    'raises the degree to the least that fits',
    'round-robin',
    10,
    { nodes: ['01234'], bytes: [90], changed: ['degree'] },
  ],
  [
    'is lowered where the policy fixes the nodes',
    'input',
    10,
    { nodes: ['01'], bytes: [100], changed: ['grant'] },
  ],
  [
    'moves if not even its minimum fits there',
    'input',
    300,
    { nodes: [expect.any(String)], bytes: [90], changed: ['nodes', 'degree'] },
  ],
])('a grant too large for its degree %s', (_, assignment, min, expected) => {
  expect(placed({ parallelism: 'min-dp', assignment }, [join(inputs, { min, max: 450 })])).toMatchObject(
    expected,
  );
});
