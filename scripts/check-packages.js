// Packs each built package, installs it alone in an empty project, and uses it as its README says.
// With --keep the projects stay, each lower package's with its bundle for browsers.
import { deepStrictEqual, match, strictEqual } from 'node:assert';
import { execFile } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { build } from 'esbuild';
import { publint } from 'publint';
import { formatMessage } from 'publint/utils';

const root = fileURLToPath(new URL('..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'mixload-packages-'));
const textOf = (...path) => readFileSync(join(...path), 'utf8');
const manifestIn = (folder) => JSON.parse(textOf(folder, 'package.json'));

const IN_BROWSERS = ['core', 'workloads', 'scheduler', 'operators'].map((name) => `@mixload/${name}`);
const PNPM = /pnpm@\S+/.exec(manifestIn(root).scripts.setup)[0];
/** A package sees only what it declares, and a project only what it installs. But undici-types needs Node's. */
const STRICT_LAYOUT = {
  hoistPattern: ['@types/node'],
  autoInstallPeers: false,
  strictPeerDependencies: true,
};

async function run(cwd, program, args, env = {}) {
  try {
    return (await promisify(execFile)(program, args, { cwd, env: { ...process.env, ...env } })).stdout;
  } catch (error) {
    throw new Error(`${error.message}${error.stdout ?? ''}`, { cause: error });
  }
}
const pnpmPath = (await run(scratch, 'npx', ['--yes', '-p', PNPM, '-c', 'command -v pnpm'])).trim();
const pnpm = (cwd, ...args) => run(cwd, pnpmPath, ['--config.ignore-scripts=true', ...args]);

/** pnpm, unlike npm, writes real versions in place of `workspace:*`. */
async function pack(folder) {
  const { name, peerDependencies: peers = {} } = manifestIn(folder);
  const tarball = join(scratch, `${name.replace(/\W/g, '')}.tgz`);
  await pnpm(folder, 'pack', '--out', tarball);
  return { name, peers, tarball };
}

async function lint({ tarball }) {
  const { messages, pkg } = await publint({
    pack: { tarball: new Uint8Array(readFileSync(tarball)).buffer },
  });
  deepStrictEqual(
    messages.map((message) => formatMessage(message, pkg)),
    [],
  );
}

async function install({ name, peers, tarball }, overrides) {
  const project = tarball.replace(/\.tgz$/, '');
  const wanted = Object.entries({ [name]: undefined, ...peers });
  const dependencies = Object.fromEntries(wanted.map(([each, range]) => [each, overrides[each] ?? range]));
  mkdirSync(project);
  writeFileSync(
    join(project, 'package.json'),
    JSON.stringify({ private: true, type: 'module', dependencies }),
  );
  writeFileSync(join(project, 'pnpm-workspace.yaml'), JSON.stringify({ ...STRICT_LAYOUT, overrides }));
  await pnpm(project, 'install', '--prefer-offline');
  return project;
}

/** An example does not reach what is loaded only on first use. */
async function checkDeclared(installed) {
  const { dependencies, peerDependencies } = manifestIn(installed);
  const declared = { ...dependencies, ...peerDependencies };
  const { metafile } = await build({
    entryPoints: [join(installed, 'dist/*.js')],
    outdir: scratch,
    write: false,
    bundle: true,
    format: 'esm',
    platform: 'node',
    packages: 'external',
    metafile: true,
  });
  const undeclared = Object.values(metafile.inputs)
    .flatMap(({ imports }) => imports.filter(({ external, path }) => external && !isBuiltin(path)))
    .map(({ path }) => /^(@[^/]+\/)?[^/]+/.exec(path)[0])
    .filter((name) => name !== '<runtime>' && !(name in declared));
  deepStrictEqual(
    [...new Set(undeclared)],
    [],
    `it imports what it does not declare: ${undeclared.join(', ')}`,
  );
}

/** With every package's declarations checked, and no types but those that the package brings. */
async function checkTypes(project, code) {
  writeFileSync(join(project, 'example.ts'), code);
  const flags = '--noEmit --strict --module nodenext --target es2023 --skipDefaultLibCheck'.split(' ');
  await run(project, process.execPath, [
    join(root, 'node_modules/typescript/bin/tsc'),
    ...flags,
    'example.ts',
  ]);
}

/** The README's first block states what it prints, in comments that start with an arrow. */
async function checkExample(project, installed, name) {
  const [, language, code] = /^```(\w+)\n([^]*?)^```/m.exec(textOf(installed, 'README.md'));
  const stated = [...code.matchAll(/(?:\/\/|#) → (.*)/g)].map(([, line]) => `${line}\n`).join('');
  if (stated === '') throw new Error('its example does not say what it prints');
  // Offline, so that npx can run only what was installed.
  if (language === 'sh')
    return strictEqual(await run(project, 'sh', ['-ec', code], { npm_config_offline: 'true' }), stated);

  writeFileSync(join(project, 'example.js'), code);
  strictEqual(await run(project, process.execPath, ['example.js']), stated);
  await checkTypes(project, code);
  if (!IN_BROWSERS.includes(name)) return;
  // esbuild refuses a Node built-in. The example alone would leave most of the package out.
  const stdin = { contents: `export * from '${name}'; import './example.js';`, resolveDir: project };
  await build({
    stdin,
    outfile: join(project, 'browser.js'),
    bundle: true,
    format: 'esm',
    platform: 'browser',
  });
}

/** The root's README has its own test. */
async function checkRoot(project, installed, name) {
  const imports = Object.keys(manifestIn(installed).exports).map((path, at) => {
    const attributes = path.endsWith('.json') ? " with { type: 'json' }" : '';
    return `import * as entry${at} from '${name}${path.slice(1)}'${attributes};\n`;
  });
  writeFileSync(join(project, 'example.js'), imports.join(''));
  await run(project, process.execPath, ['example.js']);
  await checkTypes(project, imports.join(''));
  const mixload = (...args) => run(project, join(project, 'node_modules/.bin/mixload'), args);
  await mixload('init');
  await mixload('init', '--policy', 'memory');
  match(
    await mixload(
      'run',
      'scenario.yaml',
      '--set=policies.memory=my-memory.ts',
      '--set=run={duration: 1 min}',
    ),
    /orders/,
  );
}

async function check(packed, overrides) {
  const { name } = packed;
  await lint(packed);
  const project = await install(packed, overrides);
  const installed = join(project, 'node_modules', name);
  strictEqual(textOf(installed, 'LICENSE'), textOf(root, 'LICENSE'), "its LICENSE differs from the root's");
  await checkDeclared(installed);
  await (name === 'mixload' ? checkRoot : checkExample)(project, installed, name);
}

const folders = [root, ...readdirSync(join(root, 'packages')).map((name) => join(root, 'packages', name))];
const queue = await Promise.all(folders.map(pack));
const overrides = Object.fromEntries(queue.map(({ name, tarball }) => [name, `file:${tarball}`]));

async function work() {
  for (let packed; (packed = queue.shift());) {
    try {
      await check(packed, overrides);
      console.log(`${packed.name} installs alone and works`);
    } catch (error) {
      console.error(`${packed.name} fails: ${error.message}`);
      process.exitCode = 1;
    }
  }
}
await Promise.all([work(), work()]);
if (process.argv.includes('--keep')) console.log(`The projects are in ${scratch}`);
else rmSync(scratch, { recursive: true });
