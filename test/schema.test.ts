import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Ajv } from 'ajv';
import { InputError } from '@mixload/core';
import { expect, onTestFinished, test } from 'vitest';
import { parse } from 'yaml';
import { prepare } from '../packages/experiments/src/experiment.js';
import { readFitTask } from '../packages/experiments/src/fit/task.js';
import { scenarioSchema } from '../packages/experiments/src/scenario/json-schema.js';
import { readModel } from '../packages/experiments/src/scenario/model.js';
import { withValue } from '../packages/experiments/src/scenario/paths.js';
import { folderWith, mixload, root } from './cli.js';

const schema = JSON.parse(JSON.stringify(scenarioSchema()));
const fits = new Ajv({ inlineRefs: false, code: { optimize: false }, messages: false }).compile(schema);

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const textOf = (file) => readFileSync(join(root, file), 'utf8');

test('every scenario in the examples, the league and the docs fits the schema', () => {
  const files = [...filesIn('examples', '.yaml'), ...filesIn('league/scenarios', '.yaml')];
  const blocks = ['README.md', ...filesIn('docs', '.md')].flatMap((page) =>
    [...textOf(page).matchAll(/^```yaml\n([^]*?)^```/gm)].map((match, at) => [`${page} ${at}`, match[1]]),
  );
  const all = [...files, 'test/compatibility/v1/scenario.yaml']
    .map((file) => [file, textOf(file)])
    .concat(blocks);
  expect(all.length).toBeGreaterThan(50);
  expect(all.filter(([, text]) => !fits(parse(text))).map(([name]) => name)).toEqual([]);
});

test.each([
  ['cluster: { memory: $size MB }', 'cluster: { memroy: $size MB }'],
  ['cluster: { memory: 8 MB }', 'cluster: { memory: 8 }'],
  ['cluster: { preset: ./mine.yaml }', 'cluster: { preset: wisconsin-1993 }'],
  ['policies: { memory: $policy }', 'policies: { memory: gredy }'],
  ['policies: { admission: { use: ./mine.ts, limt: 2 } }', 'policies: { admission: { use: mpl, limt: 2 } }'],
  ['policies: { admission: mpl }', 'classes: { a: { policies: { admission: mpl } } }'],
  ['workload: { use: tpc-h, scale: 2 }', 'workload: { use: tpc-c, scale: 2 }'],
  ['queries: { q: { join: [r, s], method: cheapest } }', 'queries: { q: { join: [r, s], method: cheap } }'],
  ['queries: { q: { sort: { scan: r, index: id } } }', 'queries: { q: { sort: { scan: r, indx: id } } }'],
  ['sweep: { policies.tree: [bushy, ./mine.ts] }', 'sweep: { policies.tree: [bushy, bushi] }'],
])('%s fits, and %s does not', (right, wrong) => {
  expect([fits(parse(right)), fits(parse(wrong))]).toEqual([true, false]);
});

const BASE = {
  relations: { r: { rows: 10, indexes: { id: {} } } },
  classes: { a: { arrivals: { at: '0 s' }, query: 'r' } },
};

/** A valid mapping for each place where the readers take one. */
const PLACES = Object.entries({
  '': [BASE],
  cluster: [{}],
  'cluster.nodes': [[{ count: 1 }]],
  ...Object.fromEntries(
    ['cpu', 'disk', 'rowOverhead', 'store', 'update', 'network', 'costs'].map((key) => [
      `cluster.${key}`,
      [{}],
    ]),
  ),
  'cluster.largeTables': [{ factor: 2, rows: 1 }],
  'relations.x': [{ rows: 1 }],
  'relations.r.indexes.id': [{}],
  'relations.r.copies': [{ fill: '1 MB' }],
  'relations.r.grid': [{ intervals: {} }],
  'relations.r.keys': [{ zipf: 1 }, { power: 1 }, { histogram: [1] }],
  'relations.r.keys.histogram': [[{ rows: 1, distinct: 1 }]],
  'relations.r.popularity': [{ zipf: 1 }, { exponential: 0.1 }],
  'relations.r.rectangles': [{ generate: 'uniform' }],
  'classes.a': [BASE.classes.a],
  'classes.a.arrivals': [{ terminals: 1 }, { rate: '1/s' }, { every: '1 s' }, { at: '0 s' }],
  'classes.a.client': [{}],
  'classes.a.goal': [{ mean: '1 s' }],
  'classes.a.query': [
    ...['scan', 'lookup', 'sort', 'aggregate', 'store', 'insert', 'delete', 'update'].map((key) => ({
      [key]: 'r',
    })),
    ...[{ join: ['r', 'r'] }, { work: {} }, { steps: ['r'] }, { sql: 'select 1' }, { mix: [{ query: 'r' }] }],
  ],
  'queries.q.work': [{}],
  'queries.q.mix': [[{ query: 'r' }]],
  'queries.q.sql': [[{ sql: 'select 1' }]],
  estimates: [
    { leaves: 1 },
    { uniform: [1, 2] },
    { lognormal: { mean: 1, deviation: 1 } },
    { empirical: [1] },
    { constant: 1 },
  ],
  'estimates.lognormal': [{ mean: 1, deviation: 1 }],
  run: [{}],
  prices: [{ node: 1 }],
  fit: [{ free: { 'cluster.cpu.mips': [1, 2] }, observed: [{ response: '1 s' }] }],
}).flatMap(([path, values]) =>
  values.map((value) => {
    const steps = path.split('.').filter(Boolean);
    return { scenario: withValue(BASE, steps, value), path: Array.isArray(value) ? [...steps, 0] : steps };
  }),
);
const scenarioAt = (...path) => PLACES.find((place) => place.path.join() === path.join()).scenario;
PLACES.push(
  { scenario: scenarioAt('fit'), path: ['fit', 'observed', 0] },
  {
    scenario: { ...BASE, queries: { q: { join: ['r', 'r'], graph: [{ between: [0, 1], fanout: 1 }] } } },
    path: ['queries', 'q', 'graph', 0],
  },
);

const STRAY = 'zzzzzzzz';
/** Those that a reader offers in place of a stray one. */
const namesIn = (problem) => /expected one of ([^…]*\w)/.exec(problem)[1].split(', ');

/** What the readers say is wrong, if anything. */
function faultOf(scenario) {
  try {
    readModel(scenario);
    if ('fit' in scenario) readFitTask(scenario);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return error.problem;
  }
}

/** The schema's mappings that take no other keys. */
function mappingsIn(part) {
  if (typeof part !== 'object' || part === null) return [];
  return [
    ...(part.additionalProperties === false ? [part.properties] : []),
    ...Object.values(part).flatMap(mappingsIn),
  ];
}
const listed = (keys) => keys.toSorted().join(' ');
const MAPPINGS = mappingsIn(schema);

/** The keys that each side takes at each place, with a way to set them. */
const probes = PLACES.map(({ scenario, path }) => {
  const setting = (key, value) => withValue(scenario, [...path, key], value);
  const readerKeys = namesIn(faultOf(setting(STRAY, 1)));
  const likely = MAPPINGS.filter((keys) => readerKeys[0] in keys && readerKeys.at(-1) in keys);
  const keys = [...new Set(likely.flatMap(Object.keys))].filter((key) => fits(setting(key, null)));
  return { place: path.join('.'), setting, keys, readerKeys };
});

test('the schema and the readers take the same keys at each place', () => {
  for (const { place, setting, keys, readerKeys } of probes) {
    const isUnknown = (key) => faultOf(setting(key, null))?.startsWith('unknown key');
    expect({
      place,
      takesStray: fits(setting(STRAY, 1)),
      onlyInReader: readerKeys.filter((key) => !keys.includes(key)),
      onlyInSchema: keys.filter(isUnknown),
    }).toEqual({ place, takesStray: false, onlyInReader: [], onlyInSchema: [] });
  }
});

test("those places reach every one of the schema's mappings", () => {
  const reached = new Set(probes.map(({ keys }) => listed(keys)));
  // Plug-ins' options, the kinds of policy and traces are not read by `readModel` alone.
  const missed = MAPPINGS.filter((keys) => !keys.use?.const && !keys.assignment && !keys.trace)
    .map((keys) => listed(Object.keys(keys)))
    .filter((keys) => !reached.has(keys));
  expect(missed).toEqual([]);
});

const VALUES = [2, 0.5, -1, '5 s', true, 'auto', 'uniform', [0], { uniform: [1, 2] }];

test('the schema takes each value that the readers take', () => {
  // These are checked later: by the sweep, the manager or the operator.
  const isLate = (key) => ['sweep', 'policies', '$schema', 'method'].includes(key);
  // Nearly all the time would go on the refusals' stack traces.
  const { stackTraceLimit } = Error;
  onTestFinished(() => void (Error.stackTraceLimit = stackTraceLimit));
  Error.stackTraceLimit = 0;
  const refused = probes.flatMap(({ place, setting, keys }) =>
    keys
      .filter((key) => !isLate(key))
      .flatMap((key) =>
        VALUES.filter(
          (value) => !fits(setting(key, value)) && faultOf(setting(key, value)) === undefined,
        ).map((value) => `${place}.${key}: ${JSON.stringify(value)}`),
      ),
  );
  expect(refused).toEqual([]);
});

test.each([
  'policies.admission',
  'policies.tree',
  'policies.memory',
  'policies.parallelism',
  'policies.assignment',
  'migration',
  'workload',
  'cluster.preset',
  'queries.q.method',
])('the schema takes every name that %s does, and neither takes a stray option', async (place) => {
  const base = { ...BASE, queries: { q: { join: ['r', 'r'] } } };
  const naming = (name) => withValue(base, place.split('.'), name);
  const { problem } = await prepare(naming(STRAY)).catch((error) => error);
  expect([...namesIn(problem), STRAY].filter((name) => !fits(naming(name)))).toEqual([STRAY]);
  for (const use of namesIn(problem)) {
    const scenario = naming({ use, [STRAY]: 1 });
    expect(fits(scenario), use).toBe(false);
    await expect(prepare(scenario), use).rejects.toThrow(InputError);
  }
});

test("init points an editor at the project's own schema, or else at the command's", () => {
  const addressIn = (file) => /^# yaml-language-server: \$schema=(.*)\n/.exec(readFileSync(file, 'utf8'))[1];
  const folder = folderWith();
  mixload(folder, 'init');
  expect(JSON.parse(readFileSync(fileURLToPath(addressIn(join(folder, 'scenario.yaml'))), 'utf8'))).toEqual(
    schema,
  );

  mkdirSync(join(folder, 'node_modules'));
  symlinkSync(root, join(folder, 'node_modules/mixload'));
  mixload(folder, 'init', 'deep/a.yaml');
  const address = addressIn(join(folder, 'deep/a.yaml'));
  expect(address).toBe('../node_modules/mixload/dist/scenario.schema.json');
  expect(existsSync(join(folder, 'deep', address))).toBe(true);
});
