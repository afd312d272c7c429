import { createHash } from 'node:crypto';
import { spawnSync } from 'node:child_process';
import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { expect, test } from 'vitest';
import { cli, folderWith, mixload, resultOf, startMixload, until } from './cli.js';
import { sweepFiles } from './sweeps.js';

const SHORT = ['--set', 'run.duration=2 s'];
const textOf = (...path) => readFileSync(join(...path), 'utf8');
const filesOf = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true })
      .filter((name) => name.includes('.'))
      .sort()
      .map((name) => [name, textOf(folder, name)]),
  );
const savedIn = (folder) =>
  existsSync(folder) ? readdirSync(folder).filter((name) => name.endsWith('.json')) : [];

test(
  'one worker, two workers, and runs that were killed and resumed give the same bytes',
  { tags: 'slow' },
  async () => {
    const folder = folderWith(sweepFiles);
    const run = (out, workers) => ['run', 's.yaml', '--json', '--out', out, '--workers', workers];
    const one = mixload(folder, ...run('one', '1'));
    expect(one).toMatchObject({ status: 0, stderr: '', stdout: textOf(folder, 'one/result.json') });
    expect(mixload(folder, ...run('two', '2')).stdout).toBe(one.stdout);

    for (const signal of ['SIGINT', 'SIGKILL']) {
      writeFileSync(join(folder, 'hold'), '');
      const child = startMixload(folder, ...run(signal, '1'));
      await until(() => existsSync(join(folder, 'held')));
      child.kill(signal);
      expect(await child.ended).toEqual([null, signal]);
      expect(savedIn(join(folder, signal, 'points'))).toEqual(['00001.json', '00002.json']);
      for (const name of ['hold', 'held']) rmSync(join(folder, name));
      expect(mixload(folder, ...run(signal, '2'))).toMatchObject({
        stdout: one.stdout,
        stderr: expect.stringContaining('holds 2 of 4 points'),
      });
    }
    for (const other of ['two', 'SIGINT', 'SIGKILL'])
      expect(filesOf(join(folder, other))).toEqual(filesOf(join(folder, 'one')));
  },
);

test(
  'of two different runs that begin in one folder, the second to save is refused',
  { tags: 'slow' },
  async () => {
    const folder = folderWith({ ...sweepFiles, hold: '' });
    const slower = startMixload(
      folder,
      'run',
      's.yaml',
      ...SHORT,
      '--set',
      'policies.admission.limit=3',
      '--out',
      'out',
    );
    await until(() => existsSync(join(folder, 'held')));
    const { points } = resultOf(
      folder,
      's.yaml',
      ...SHORT,
      '--set',
      'policies.admission.limit=1',
      '--out',
      'out',
    );
    rmSync(join(folder, 'hold'));
    expect(await slower.ended).toEqual([2, null]);
    expect(JSON.parse(textOf(folder, 'out/points/00001.json')).result).toEqual(points[0]);
  },
);

test('a saved point holds its scenario, seed and version, and no password', () => {
  const folder = folderWith(sweepFiles);
  resultOf(
    folder,
    's.yaml',
    ...SHORT,
    '--set',
    'run.seed=7',
    '--set',
    'sweep.policies.admission.url=[db://me:s3cret@host]',
    '--out',
    'out',
  );
  expect(JSON.parse(textOf(folder, 'out/points/00002.json'))).toMatchObject({
    version: 1,
    mixload: mixload(folder, '--version').stdout.trim(),
    seed: 7,
    scenario: {
      policies: { admission: { use: './gate.ts', limit: 2, url: 'db://me:***@host' } },
      run: { duration: '2 s' },
    },
  });
  expect(JSON.stringify(filesOf(join(folder, 'out')))).not.toContain('s3cret');
});

/** Changes a saved point as a later or an earlier release would have written it. */
function rewritten(text, changes) {
  const content = { ...JSON.parse(text), ...changes, checksum: undefined };
  return JSON.stringify({
    ...content,
    checksum: createHash('sha256').update(JSON.stringify(content)).digest('hex'),
  });
}

const POINT = 'out/points/00002.json';

test.each([
  [
    'a changed scenario',
    's.yaml',
    (text) => text.replace('20 ms', '21 ms'),
    'out: it holds points of a different scenario',
  ],
  ['a changed policy', 'gate.ts', (text) => text.replace('below(2)', 'below(3)'), 'out: gate.ts has changed'],
  [
    "a change to a policy's helper",
    'helper.ts',
    (text) => text.replace('0', '1'),
    'out: helper.ts has changed',
  ],
  ['a point cut short', POINT, (text) => text.slice(0, 500), '00002.json: this saved point is damaged'],
  ['an empty point', POINT, () => '', '00002.json: this saved point is damaged'],
  [
    'a changed digit',
    POINT,
    (text) => text.replace('"completed":', '"completed":1'),
    '00002.json: this saved point is damaged',
  ],
  ['a later format', POINT, (text) => rewritten(text, { version: 2 }), 'needs a later mixload'],
  [
    "another version's points",
    POINT,
    (text) => rewritten(text, { mixload: '0.0.1' }),
    'its points are from mixload 0.0.1',
  ],
])('%s is refused, and what was saved stays', { tags: 'slow' }, (_, file, change, message) => {
  const folder = folderWith(sweepFiles);
  resultOf(folder, 's.yaml', ...SHORT, '--out', 'out');
  rmSync(join(folder, 'out/points/00004.json'));
  writeFileSync(join(folder, file), change(textOf(folder, file)));
  const before = filesOf(join(folder, 'out'));
  expect(mixload(folder, 'run', 's.yaml', ...SHORT, '--out', 'out')).toMatchObject({
    status: 2,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
  expect(filesOf(join(folder, 'out'))).toEqual(before);
});

test(
  "comments and line ends are no change, and another version's whole run still opens",
  { tags: 'slow' },
  () => {
    const folder = folderWith(sweepFiles);
    const first = resultOf(folder, 's.yaml', ...SHORT, '--out', 'out');
    writeFileSync(join(folder, 's.yaml'), `# A remark\n${sweepFiles['s.yaml']}`);
    writeFileSync(join(folder, 'gate.ts'), sweepFiles['gate.ts'].replaceAll('\n', '\r\n'));
    writeFileSync(join(folder, POINT), rewritten(textOf(folder, POINT), { mixload: '0.0.1' }));
    // The third point would never end, were it run again.
    writeFileSync(join(folder, 'hold'), '');
    expect(resultOf(folder, 's.yaml', ...SHORT, '--out', 'out')).toEqual(first);
  },
);

test.each([
  [['--out', 's.yaml/out'], 's.yaml/out: cannot write there: a part of its path is a file'],
  [['--csv', '.'], '.: cannot write there: it is a folder'],
  [['--csv', 'helper.ts'], 'helper.ts: the run already reads or writes this file'],
  [['--csv', 'a', '--queries', './a'], './a: the run already reads'],
  [['--out', 'mine'], 'mine: it holds a report.html that no saved run accounts for'],
])('%s is refused before the run', (flags, message) => {
  const folder = folderWith({ ...sweepFiles, hold: '', 'mine/report.html': 'my own' });
  expect(mixload(folder, 'run', 's.yaml', ...flags)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining(message),
  });
});

test.skipIf(!existsSync('/dev/full'))(
  'a full disk is named, and the saved points stay good',
  { tags: 'slow' },
  () => {
    const folder = folderWith(sweepFiles);
    const args = ['run', 's.yaml', ...SHORT, '--json', '--out', 'out'];
    expect(mixload(folder, ...args, '--csv', '/dev/full')).toMatchObject({
      status: 1,
      stderr: 'mixload: cannot write /dev/full: the disk is full\n',
    });

    // A write that fails halfway: the limit lets a point through, but not the whole result.
    const before = filesOf(join(folder, 'out'));
    const limited = spawnSync(
      'bash',
      ['-c', 'ulimit -f 12; exec "$@"', 'bash', process.execPath, cli, ...args],
      { cwd: folder, encoding: 'utf8' },
    );
    expect(limited).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('cannot write out/result.json'),
    });
    expect(filesOf(join(folder, 'out'))).toEqual(before);
  },
);

test('the rows for each query add up to the result, however the run was made', { tags: 'slow' }, () => {
  const folder = folderWith(sweepFiles);
  const flags = ['--set', 'run.duration=40 s', '--set', 'classes.jobs.timeout=40 ms', '--out', 'out'];
  const { points } = resultOf(folder, 's.yaml', ...flags, '--queries', 'fresh.csv', '--workers', '2');
  resultOf(folder, 's.yaml', ...flags, '--queries', 'resumed.csv', '--workers', '1');
  expect(textOf(folder, 'resumed.csv') === textOf(folder, 'fresh.csv')).toBe(true);
  expect(readdirSync(folder).filter((name) => name.startsWith('.'))).toEqual([]);

  const rows = parse(textOf(folder, 'fresh.csv'), { columns: true });
  for (const [
    at,
    {
      classes: { jobs },
    },
  ] of points.entries()) {
    const own = rows.filter((row) => row.point === `${at + 1}`);
    expect(own).toHaveLength(jobs.counts.submitted);
    for (const outcome of ['completed', 'cancelled', 'unfinished'])
      expect(own.filter((row) => row.outcome === outcome)).toHaveLength(jobs.counts[outcome]);
    const measured = own.filter((row) => row.replication === '2' && row.measured === 'true');
    expect(measured.reduce((sum, row) => sum + Number(row.response), 0) / measured.length).toBeCloseTo(
      jobs.responses[1],
      10,
    );
  }
});

test('names that a spreadsheet would run stay text in both kinds of CSV', () => {
  const names = ['=1+1', '@a,"b"\nc', '-2;=3'];
  const each = { arrivals: { at: ['0 s'] }, query: { work: { cpu: '1 s' } } };
  const scenario = {
    classes: Object.fromEntries(names.map((name) => [name, each])),
    sweep: { name: ['+x'], 'run.seed': [-1] },
  };
  const folder = folderWith({ 's.json': JSON.stringify(scenario) });
  resultOf(folder, 's.json', '--csv', 'a.csv', '--queries', 'new/b.csv');
  for (const file of ['a.csv', 'new/b.csv']) {
    const rows = parse(textOf(folder, file), { columns: true }).slice(0, 3);
    expect(rows).toMatchObject(names.map((name) => ({ class: `'${name}`, name: "'+x", 'run.seed': '-1' })));
  }
});
