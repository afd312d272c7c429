import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { InputError, loadScenario, predict, simulate, validate } from '@mixload/experiments';
import { prepare } from '../packages/experiments/src/experiment.js';
import { importResourceGroups } from '../packages/experiments/src/import/resource-groups.js';
import { Replication } from '../packages/experiments/src/run/replication.js';
import { folderWith, lacksShared, mixload, node, cli, resultOf, shared } from './cli.js';

const settings = (runs) => ({
  seed: Number(process.env.SEED ?? 1),
  numRuns: runs * Number(process.env.SCALE ?? 1),
});
const group = (name, rest = {}) => ({ name, hardConcurrencyLimit: 1, maxQueued: 100, ...rest });
const oneGroup = (limits, rest = {}) => ({
  rootGroups: [group('g', limits)],
  selectors: [{ group: 'g' }],
  ...rest,
});
const policiesOf = (config) => ({ admission: { use: 'resource-groups', ...config } });
const textOf = (config) => JSON.stringify(config, null, 1);

/** The events of one replication, and what its manager saw. */
async function watch(scenario, onEvent?) {
  const run = new Replication((await prepare(scenario)).points[0].model, 0);
  const events = [];
  run.manager.events$.subscribe((event) => (events.push(event), onEvent?.(event, run)));
  while (!run.step());
  return { run, of: (type) => events.filter((event) => event.type === type) };
}

describe('quotas', () => {
  const jobs = (at, cpu) => ({ arrivals: { at }, query: { work: { cpu } } });

  test.each(['round-robin', 'fcfs', 'processor-sharing'])(
    'CPU time is measured in mid-burst under %s',
    async (queue) => {
      const gaps = [];
      const all = [];
      await watch(
        {
          cluster: { nodes: 2, memory: '1 MB', cpu: { cores: 2, queue } },
          relations: { r: { size: '1 MB' } },
          classes: {
            long: {
              arrivals: { rate: '9/s' },
              query: { work: { cpu: { exponential: '0.5 s' } } },
              timeout: '1 s',
            },
            joins: { arrivals: { terminals: 1 }, query: { join: ['r', 'r'] } },
          },
          run: { duration: '8 s' },
        },
        ({ type, query }, { manager, executor }) => {
          if (type !== 'submitted') return;
          const used = all.reduce((sum, each) => sum + manager.cluster.usedBy(each).cpuSeconds, 0);
          gaps.push(Math.abs(used - 2 * (executor.busySeconds(0).cpu + executor.busySeconds(1).cpu)));
          all.push(query);
        },
      );
      expect(gaps.length).toBeGreaterThan(40);
      // Only a join's burst, of a few milliseconds, is not counted until it ends.
      expect(Math.max(...gaps)).toBeLessThan(0.05);
    },
  );

  test('a running query fills the quota, which then drains', async () => {
    // Use grows by 1 - 0.1 a second to 18.45 s, and is below 10 s again 84.5 s later.
    const { of } = await watch({
      classes: { a: jobs(['0 s'], '20.5 s'), b: jobs(['15 s'], '1 s') },
      policies: policiesOf(
        oneGroup({ hardConcurrencyLimit: 9, hardCpuLimit: '10s' }, { cpuQuotaPeriod: '100s' }),
      ),
    });
    expect(of('waiting')[0].reason).toBe('resource-groups: g has used its hardCpuLimit of 10 s');
    expect(of('admitted')[1].atSeconds).toBeGreaterThanOrEqual(105);
    expect(of('admitted')[1].atSeconds).toBeLessThanOrEqual(106);
  });

  test('between the soft and the hard limit, concurrency falls linearly', async () => {
    // 55 s are half way from 10 s to 100 s, and little drains.
    const limits = { hardConcurrencyLimit: 9, softCpuLimit: '10s', hardCpuLimit: '100s' };
    const { of } = await watch({
      classes: { a: jobs(['0 s'], '55 s'), b: jobs(Array(9).fill('60 s'), '1 ms') },
      policies: policiesOf(oneGroup(limits, { cpuQuotaPeriod: '1d' })),
    });
    expect(of('waiting').map(({ reason }) => reason)).toEqual(
      Array(5).fill('resource-groups: g is over its softCpuLimit of 10 s, so only 4 may run'),
    );
  });

  test('under random loads a group gets its quota of CPU, and no more than what runs can overshoot', () =>
    fc.assert(
      fc.asyncProperty(
        fc.integer({ min: 5, max: 40 }),
        fc.integer({ min: 1, max: 4 }),
        fc.nat(),
        async (hard, limit, seed) => {
          const { run } = await watch({
            cluster: { cpu: { cores: 4 } },
            classes: {
              a: { arrivals: { terminals: 6 }, query: { work: { cpu: { uniform: ['0.1 s', '2 s'] } } } },
            },
            policies: policiesOf(
              oneGroup({ hardConcurrencyLimit: limit, hardCpuLimit: `${hard}s` }, { cpuQuotaPeriod: '100s' }),
            ),
            run: { duration: '500 s', seed },
          });
          // The limit itself, and five periods' drain.
          const extra = 4 * run.executor.busySeconds(0).cpu - 6 * hard;
          expect(extra).toBeGreaterThan(-1);
          expect(extra).toBeLessThan(2 * limit + 1);
        },
      ),
      settings(10),
    ));

  test('data read from disk fills a quota too', async () => {
    const { of } = await watch({
      relations: { r: { size: '2 MB' } },
      classes: { a: { arrivals: { at: ['0 s', '20 s'] }, query: 'r' } },
      policies: policiesOf(
        oneGroup({ hardPhysicalDataScanLimit: '1MB' }, { physicalDataScanQuotaPeriod: '1m' }),
      ),
    });
    expect(of('waiting')[0].reason).toContain('g has used its hardPhysicalDataScanLimit of 1 MB');
    expect(Math.abs(of('admitted')[1].atSeconds - 61)).toBeLessThanOrEqual(1);
  });

  test('a quota of nothing is a stuck run that says so', async () => {
    const policies = policiesOf(oneGroup({ hardCpuLimit: '0s' }, { cpuQuotaPeriod: '1h' }));
    await expect(simulate({ classes: { a: jobs(['0 s'], '1 s') }, policies })).rejects.toThrow(
      /nothing can move[^]*g has used its hardCpuLimit of 0 s/,
    );
  });
});

test('users are drawn evenly, and change no other draw', async () => {
  const a = { arrivals: { rate: '50/s' }, query: { work: { cpu: { exponential: '10 ms' } } } };
  const scenarioOf = (client?) => ({ classes: { a: { ...a, client } }, run: { duration: '20 s' } });
  const client = { user: ['x', 'y'], groups: 'ops' };
  expect(await simulate(scenarioOf(client))).toEqual(await simulate(scenarioOf()));
  const clients = (await watch(scenarioOf(client))).of('submitted').map(({ query }) => query.client);
  expect(clients[0].groups).toEqual(['ops']);
  expect(Math.abs(clients.filter(({ user }) => user === 'x').length / clients.length - 0.5)).toBeLessThan(
    0.065,
  );
});

describe('a file', () => {
  const SCENARIO = `cluster: { cpu: { cores: 2 } }
classes: { a: { arrivals: { at: [0 s, 0 s] }, client: { user: ann }, query: { work: { cpu: 1 s } } } }
policies:
  admission: { use: resource-groups, file: ../etc/groups.json }`;
  const CONFIG = {
    rootGroups: [group('g', { hardConcurrencyLimit: 9, subGroups: [group('${USER}')] })],
    selectors: [{ user: 'ann', group: 'g.${USER}' }],
  };
  const folderOf = (content) => folderWith({ 's/a.yaml': SCENARIO, 'etc/groups.json': content });
  const load = (content, ...set) => loadScenario(join(folderOf(content), 's/a.yaml'), { set });
  const responses = ({ points }) => points.map(({ classes }) => classes.a.response.mean);
  const LIMIT = 'policies.admission.overrides.g.${USER}.hardConcurrencyLimit';

  test('is found beside the scenario in any encoding, and a sweep can change one limit', async () => {
    const scenario = await load(Buffer.from(`\ufeff${textOf(CONFIG)}`, 'utf16le'), `sweep.${LIMIT}=[1, 2]`);
    expect(responses(await simulate(scenario))).toEqual([1.5, 1]);
    expect((await predict(scenario)).points).toHaveLength(2);
  });

  test('that has changed is not mixed with saved results', () => {
    const folder = folderOf(textOf(CONFIG));
    expect(responses(resultOf(folder, 's/a.yaml', '--out', 'out'))).toEqual([1.5]);
    writeFileSync(join(folder, 'etc/groups.json'), textOf(oneGroup({ hardConcurrencyLimit: 2 })));
    expect(mixload(folder, 'run', 's/a.yaml', '--out', 'out')).toMatchObject({ status: 2, stdout: '' });
  });

  test('makes the command load re2js, which other scenarios do not', () => {
    const folder = folderOf(textOf(CONFIG));
    writeFileSync(
      join(folder, 'spy.cjs'),
      "process.on('exit', () => console.log(Object.keys(require.cache).join()))",
    );
    const loaded = (...args) => node(folder, '-r', './spy.cjs', cli, 'validate', 's/a.yaml', ...args).stdout;
    expect(loaded()).toContain('re2js');
    expect(loaded('--set', 'policies.admission=fcfs')).toMatch(/^(?![^]*(re2js|jsonc))[^]*is valid/);
  });

  test.each([
    [
      oneGroup({ maxQueue: 1 }),
      ':7: rootGroups[0].maxQueue: unknown key "maxQueue"; did you mean "maxQueued"?',
    ],
    [oneGroup({ hardConcurrencyLimit: undefined }), ':3: rootGroups[0].hardConcurrencyLimit: missing'],
    [oneGroup({ softConcurrencyLimit: 2 }), ':7: rootGroups[0].softConcurrencyLimit: 2 is above'],
    [oneGroup({ hardCpuLimit: '1h' }), 'it needs a cpuQuotaPeriod'],
    [oneGroup({ softCpuLimit: '1h' }), 'it needs a hardCpuLimit'],
    [oneGroup({ name: 'a.b' }), 'a name with no dot'],
    [oneGroup({ subGroups: [group('a'), group('a')] }), 'another group here is named "a"'],
    [
      oneGroup({ schedulingPolicy: 'fair', subGroups: [group('a', { schedulingWeight: 1 })] }),
      'to be weighted',
    ],
    [
      oneGroup({
        schedulingPolicy: 'weighted',
        subGroups: [group('a', { schedulingWeight: 1 }), group('b')],
      }),
      'need one, or none',
    ],
    [oneGroup({}, { selectors: [{ group: 'g.x' }] }), ':11: selectors[0].group: in "g.x", unknown group "x"'],
    [oneGroup({ name: '${team}' }, { selectors: [{ group: '${team}' }] }), 'unknown variable "team"'],
    [
      oneGroup({}, { selectors: [{ group: 'g', user: '(' }] }),
      ':12: selectors[0].user: it is not a Java regex',
    ],
    [oneGroup({}, { selectors: [{ group: 'g', queryType: 'SELCT' }] }), 'did you mean "SELECT"?'],
    ['{\n// why\n}', ':2: not valid JSON: it has a comment'],
    ['{"selectors": [1,\n]}', ':2: not valid JSON: a comma comes before this ]'],
    ['['.repeat(1e5), ':1: it is nested too deeply'],
  ])('with a mistake is refused, by name and line (%#)', async (config, message) => {
    const error = await validate(await load(typeof config === 'string' ? config : textOf(config))).catch(
      (e) => e,
    );
    expect(error.message).toMatch(/groups\.json:\d+: /);
    expect(error.message).toContain(message);
  });

  test.each([
    [`${LIMIT}=-1`, 'is negative'],
    ['policies.admission.overrides.h.maxQueued=1', 'unknown group "h"'],
    ['policies.admission.rootGroups.0.maxQueued=1', 'change a limit with overrides'],
  ])('--set %s is blamed for its own mistake', async (setting, problem) => {
    const error = await validate(await load(textOf(CONFIG), setting)).catch((e) => e);
    expect(error).toMatchObject({ origin: `--set ${setting}`, problem: expect.stringContaining(problem) });
  });

  test('is warned of once, however many points there are', async () => {
    const notices = [];
    const set = 'sweep.policies.admission.overrides.g.softMemoryLimit=[1GB, 2gb]';
    await validate(await load(textOf(oneGroup({ maxQueued: undefined })), set), {
      onNotice: (text) => notices.push(text),
    });
    expect(notices).toEqual([
      expect.stringMatching(/groups\.json:3: rootGroups\[0\]\.maxQueued: missing, so it is 0/),
      expect.stringMatching(/^warning: --set .*Trino would refuse "2gb"/),
    ]);
  });
});

describe('an import', () => {
  /** The groups that each stand-in's queries are admitted to. */
  async function reached({ admission, standIns }) {
    const { of } = await watch({ classes: standIns, policies: { admission }, run: { duration: '15 s' } });
    expect(of('ended').filter(({ outcome }) => outcome !== 'completed')).toEqual([]);
    const groupsOf = (name) =>
      of('admitted')
        .filter(({ query }) => query.className === name)
        .map(({ reason }) => reason.split(' ')[1]);
    return Object.keys(standIns).map((name) => groupsOf(name).sort()[0]);
  }

  const CONDITIONS = [
    { user: '(?i)^(alice|bob)@corp\\.com$', userGroup: 'data-[a-z]{3}\\d+' },
    { source: '(?=.*prod)(?!.*test).*', clientTags: ['a', 'b'] },
    { selectorResourceEstimate: { executionTime: { min: '1h' }, cpuTime: { min: '1m', max: '5m' } } },
    { selectorResourceEstimate: { peakMemory: { min: '1MB', max: '2MB' } } },
    { user: 'etl_1' },
    { user: '(?!etl).*' },
    { queryType: 'SELECT', user: 'etl_\\d' },
    { selectorResourceEstimate: { executionTime: { max: '5m' } } },
    {},
  ];
  const configOf = (conditions) => ({
    rootGroups: conditions.map((_, at) => group(`g${at}`)),
    selectors: conditions.map((each, at) => ({ ...each, group: `g${at}` })),
  });

  test('gets past earlier selectors, whatever their conditions', async () => {
    const imported = importResourceGroups(textOf(configOf(CONDITIONS)), 'f.json');
    expect(imported.warnings).toEqual([]);
    expect(await reached(imported)).toEqual(CONDITIONS.map((_, at) => `g${at}`));
  });

  test('says which selectors no query reaches', () => {
    const conditions = [{ user: 'a.*' }, { user: 'ann' }, { user: '(?!b)b' }, { queryText: '.*' }];
    const { standIns, warnings } = importResourceGroups(textOf(configOf(conditions)), 'f.json');
    expect(Object.keys(standIns)).toEqual(['g0']);
    expect(warnings.join('\n')).toMatch(
      /no text[^]*\[1\]: selectors\[0\] comes first[^]*\[2\]: no small query/,
    );
  });

  /** Whatever is imported must also be a scenario that passes. */
  const survivesMutation = (text, runs) =>
    fc.assert(
      fc.asyncProperty(
        fc.array(
          fc.tuple(fc.nat(1e6), fc.nat(3), fc.constantFrom('', ...'"{}[],:.$*(\\-09', 'null', '1e999', '\0')),
          { maxLength: 2 },
        ),
        fc.option(fc.nat(text.length), { freq: 2 }),
        async (edits, length) => {
          const edit = (old, [place, cut, added]) =>
            old.slice(0, place % old.length) + added + old.slice((place % old.length) + cut);
          await importsOrIsRefused(edits.reduce(edit, text).slice(0, length ?? undefined));
        },
      ),
      settings(runs),
    );

  async function importsOrIsRefused(text) {
    let imported;
    try {
      imported = importResourceGroups(text, 'f.json');
    } catch (error) {
      expect(error).toBeInstanceOf(InputError);
      return void expect(error.origin).toMatch(/^f\.json:\d+$/);
    }
    const classes = {
      own: { arrivals: { at: ['0 s'] }, query: { work: { cpu: '1 s' } } },
      ...imported.standIns,
    };
    expect(await validate({ classes, policies: { admission: imported.admission } })).toMatchObject({
      points: 1,
    });
  }

  test('of a damaged file gives a result or an error with a line', () =>
    survivesMutation(JSON.stringify(configOf(CONDITIONS)), 80));

  test('of a file with any value in any place does too', () => {
    const limits = {
      softMemoryLimit: '1%',
      hardCpuLimit: '1h',
      schedulingPolicy: 'fair',
      subGroups: [group('s')],
    };
    const config = oneGroup(limits, { cpuQuotaPeriod: '1h' });
    config.selectors = CONDITIONS.slice(0, 4).map((each) => ({ ...each, group: 'g.s' }));
    const property = fc.asyncProperty(fc.nat(42), fc.jsonValue({ maxDepth: 2 }), (place, other) =>
      importsOrIsRefused(JSON.stringify(config, (_, value) => (place-- === 0 ? other : value))),
    );
    return fc.assert(property, settings(80));
  });

  describe.skipIf(lacksShared)('of a real file', () => {
    const real = (name) => readFileSync(join(shared, 'inputs/trino-resource-groups', name), 'utf8');

    test.each([
      ['cpu-quota.json', ['global'], [':26: selectors[0].group: it has sub-groups']],
      ['soft-concurrency.json', ['global.pipeline.backfill', 'global.pipeline.scheduled'], []],
      [
        'helm-duplicate-key.json',
        ['global.admin', 'global.finance_human_resources'],
        [
          ':45: selectors[1].group: the key is given twice',
          ':47: selectors[2]: selectors[1] comes first',
          ':51: selectors[3]: selectors[1] comes first',
        ],
      ],
      [
        'docs-example.json',
        [
          'admin',
          'admin',
          'global.data_definition',
          'global.pipeline.pipeline_user2',
          'global.adhoc.bi-a.user2',
          'global.adhoc.other.user2',
        ],
        [],
      ],
    ])('%s runs', async (name, groups, warnings) => {
      const imported = importResourceGroups(real(name), name);
      expect(imported.warnings).toEqual(warnings.map((each) => expect.stringContaining(name + each)));
      expect(await reached(imported)).toEqual(groups);
    });

    test('survives damage', () => survivesMutation(real('docs-example.json'), 100));
  });
});
