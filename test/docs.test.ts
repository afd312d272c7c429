import { spawnSync } from 'node:child_process';
import { cpSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { parse, stringify } from 'yaml';
import { cli, folderWith, mixload, node, resultOf, root } from './cli.js';

const filesIn = (folder, ending) =>
  readdirSync(join(root, folder), { recursive: true })
    .filter((name) => name.endsWith(ending))
    .map((name) => join(folder, name));
const pages = ['README.md', ...filesIn('docs', '.md'), ...filesIn('studies', '.md')];
const textOf = (page) => readFileSync(join(root, page), 'utf8');
const blocksOf = (page, language) =>
  [...textOf(page).matchAll(/^```(\w*)\n([^]*?)^```/gm)]
    .filter((match) => match[1] === language)
    .map((match) => match[2]);

/** A YAML block that leaves keys out is completed from this. */
const BASE = {
  cluster: { nodes: 4 },
  relations: { r: { size: '1 MB' }, s: { size: '1 MB' } },
  classes: { reports: { arrivals: { at: ['0 s', '0 s'] }, query: { join: ['r', 's'] } } },
};

const completedIn = ({ points }) =>
  Math.min(...points.flatMap((point) => Object.values(point.classes).map(({ counts }) => counts.completed)));

test.each(pages.filter((page) => /^```(yaml|js)$/m.test(textOf(page))))(
  'the examples in %s run',
  { tags: 'slow' },
  (page) => {
    // A TypeScript block names its file in its first line.
    const plugIns = blocksOf(page, 'ts').map((text) => [/^\/\/ (\S+\.ts)\n/.exec(text)[1], text]);
    const scenarios = blocksOf(page, 'yaml').map((text, at) => [
      `${at}.yaml`,
      parse(text).classes ? text : stringify({ ...BASE, ...parse(text) }),
    ]);
    const programs = blocksOf(page, 'js').map((text, at) => [`${at}.mjs`, text]);
    const folder = folderWith(Object.fromEntries([...plugIns, ...scenarios, ...programs]));
    mkdirSync(join(folder, 'node_modules'));
    symlinkSync(root, join(folder, 'node_modules/mixload'));
    for (const name of ['rxjs', 'vitest'])
      symlinkSync(join(root, 'node_modules', name), join(folder, 'node_modules', name));

    for (const [name] of plugIns) {
      if (name.endsWith('.test.ts'))
        expect(node(folder, join(root, 'node_modules/vitest/vitest.mjs'), 'run', name)).toMatchObject({
          status: 0,
        });
      else expect(scenarios.some(([, text]) => text.includes(name))).toBe(true);
    }
    for (const [name] of scenarios) expect(completedIn(resultOf(folder, name))).toBeGreaterThan(0);
    for (const [name, text] of programs) {
      // A program states what it prints, in comments that start with an arrow.
      const printed = [...text.matchAll(/\/\/ → (.*)/g)].map((match) => `${match[1]}\n`).join('');
      expect(node(folder, name)).toMatchObject({ status: 0, stderr: '', stdout: printed });
    }
  },
);

test.each(filesIn('examples', '.yaml'))('%s runs', { tags: 'slow' }, (file) => {
  // That sweep is meant to be searched, and takes long to run whole.
  const pins = basename(file) === 'tune.yaml' ? ['--set=cluster.nodes=2', '--set=cluster.memory=1 MB'] : [];
  expect(completedIn(resultOf(root, file, '--set', 'run.replications=1', ...pins))).toBeGreaterThan(0);
});

test('the README shows what npm start prints', { tags: 'slow' }, () => {
  expect(mixload(root, 'run', 'examples/mixed.yaml').stdout).toContain(blocksOf('README.md', 'text')[0]);
});

test('every link between pages leads somewhere', () => {
  const links = pages.flatMap((page) =>
    [...textOf(page).matchAll(/\]\((?!http)([^)#]+)/g)].map((match) => join(dirname(page), match[1])),
  );
  expect(links.filter((link) => !existsSync(join(root, link)))).toEqual([]);
});

test("the table of studies and the README count the claims as the studies' pages do", () => {
  const names = filesIn('studies', 'claims.ts').map((file) => basename(dirname(file)));
  const counts = names.map((name) => {
    const verdicts = textOf(`studies/${name}/README.md`).match(/(?<=\| )(holds|differs|FAILS)(?= \|$)/gm);
    const held = verdicts.filter((verdict) => verdict === 'holds').length;
    expect(textOf('studies/README.md')).toMatch(
      new RegExp(`\\[${name}\\].* ${held} of ${verdicts.length} \\|`),
    );
    return [held, verdicts.length];
  });
  const [held, all] = [0, 1].map((at) => counts.reduce((sum, each) => sum + each[at], 0));
  expect(textOf('README.md')).toMatch(new RegExp(`${names.length} papers .* ${held} of ${all} hold`));
});

test('the tutorial prints what it shows', { tags: 'slow' }, () => {
  const folder = folderWith();
  cpSync(join(root, 'examples/import'), folder, { recursive: true });
  const script = `mixload() { "${process.execPath}" "${cli}" "$@"; }\n${blocksOf('docs/tutorial.md', 'sh').join('')}`;
  const { stdout } = spawnSync('sh', ['-c', script], { cwd: folder, encoding: 'utf8' });
  expect(stdout).toContain(blocksOf('docs/tutorial.md', 'text').at(-1));
});
