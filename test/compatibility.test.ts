import { createHash } from 'node:crypto';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse as parseCsv } from 'csv-parse/sync';
import { loadScenario, simulate } from 'mixload';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { folderWith, root } from './cli.js';

// The files in compatibility/ stand for users' own. If a test here fails, mend the code and leave them alone.

const V1 = join(root, 'test/compatibility/v1');
const textOf = (...path) => readFileSync(join(...path), 'utf8');

test('a version 1 scenario means what it did', async () => {
  const { name, points } = await simulate(await loadScenario(join(V1, 'scenario.yaml')));
  expect(name).toBe('Many keys');
  expect(points.map(({ params }) => Object.values(params))).toEqual(
    [400, 800].flatMap((rows) => ['greedy', { use: 'fixed', size: '1 MB' }].map((memory) => [rows, memory])),
  );
  // Each figure follows from the file alone, whatever the hardware takes.
  for (const { params, classes } of points) {
    const giving = (rows, completed) => ({ rows: { mean: rows }, counts: { completed } });
    expect(classes).toMatchObject({
      orders: { rows: { mean: 1 }, goal: { limits: { mean: 5, p95: 10 }, met: true } },
      selections: giving(0.25 * params.$rows, 20 / 5),
      joins: { ...giving((0.5 * 2 ** 19) / 256, 2), degree: { mean: 2 } },
      groups: giving(7, 1),
      copies: giving(0.1 * 3000, 1),
      // The first parcel meets two wells, and the second one.
      maps: { ...giving(3, 1), degree: { mean: 3 } },
      batches: { counts: { completed: 1 }, peakMemory: { mean: 64 * 1024 } },
      hopeless: { counts: { submitted: 1, cancelled: 1 } },
    });
    expect(classes.changes.counts.completed).toBeGreaterThan(0);
  }
});

test('a version 1 preset file gives what its keys do in a scenario', async () => {
  const file = join(V1, 'machine.yaml');
  const on = async (cluster) => {
    const classes = { scans: { arrivals: { at: '0 s' }, query: 'r' } };
    return (await simulate({ cluster, relations: { r: { rows: 1200 } }, classes })).points[0];
  };
  const point = await on({ preset: file });
  expect(point).toEqual(await on(parse(textOf(file)).cluster));
  expect(point.nodes).toHaveLength(3);
  expect(point.classes.scans.pagesRead.mean).toBe(1200 / Math.floor(4096 / 100));
});

const POINTS = ['00001.json', '00002.json'];

/** Opens a copy of the saved folder, with only its points, once `change` has had each of them. */
async function reopened(change = (text) => text) {
  const folder = folderWith();
  cpSync(V1, folder, { recursive: true });
  const out = join(folder, 'saved');
  for (const name of ['result.json', 'result.csv', 'report.html']) rmSync(join(out, name));
  const before = POINTS.map((name) => change(textOf(out, 'points', name)));
  POINTS.forEach((name, at) => writeFileSync(join(out, 'points', name), before[at]));

  const notices = [];
  const scenario = await loadScenario(join(folder, 'saved.yaml'));
  const result = await simulate(scenario, { out, onNotice: (text) => notices.push(text) });
  expect(POINTS.map((name) => textOf(out, 'points', name))).toEqual(before);
  return { out, result, notices };
}

test('a version 1 result folder opens whole', async () => {
  const { out, notices } = await reopened();
  expect(notices).toEqual([expect.stringContaining('already holds 2 of 2 points')]);

  // Later releases may add keys and columns. Comparisons are worked out anew, and so may be corrected.
  const { comparisons, ...stored } = JSON.parse(textOf(V1, 'saved/result.json'));
  const written = JSON.parse(textOf(out, 'result.json'));
  expect(written).toMatchObject(stored);
  expect(written.comparisons.map(Object.keys)).toEqual(
    comparisons.map((each) => expect.arrayContaining(Object.keys(each))),
  );
  const rowsIn = (folder) => parseCsv(textOf(folder, 'result.csv'), { columns: true });
  expect(rowsIn(out)).toMatchObject(rowsIn(join(V1, 'saved')));
  expect(textOf(out, 'report.html')).toContain(stored.name);
  expect(textOf(out, 'report.html')).not.toMatch(/\bundefined\b|\bNaN\b/);
});

test("an earlier release's figures are kept, where this one would find others", async () => {
  const { result, notices } = await reopened((text) => {
    const content = { ...JSON.parse(text), mixload: '0.0.1', checksum: undefined };
    content.result.classes.reports.p99.mean = 123;
    const checksum = createHash('sha256').update(JSON.stringify(content)).digest('hex');
    return JSON.stringify({ ...content, checksum });
  });
  expect(notices).toEqual([expect.stringContaining('2 of 2 points, from mixload 0.0.1')]);
  expect(result.points.map(({ classes }) => classes.reports.p99.mean)).toEqual([123, 123]);
});
