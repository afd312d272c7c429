// Builds the root package, which bundles them all, and each package on its own.
import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';
import ts from 'typescript';
import { buildCommand } from './build-command.js';
import { buildSchema } from './build-schema.js';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const names = readdirSync('packages').filter((name) => !name.startsWith('.'));
const libraries = names.filter((name) => name !== 'cli');
const entryOf = (name) => `packages/${name}/src/index.ts`;
const thread = { thread: 'packages/experiments/src/sweep/thread.ts' };
const shared = {
  bundle: true,
  splitting: true,
  format: 'esm',
  platform: 'node',
  target: 'node20',
  packages: 'external',
};

for (const folder of ['.', ...names.map((name) => `packages/${name}`)]) {
  rmSync(join(folder, 'dist'), { recursive: true, force: true });
}

// The root finds its parts through tsconfig's paths, so it builds even where npm, not pnpm, installed it.
await build({
  ...shared,
  entryPoints: { ...Object.fromEntries(libraries.map((name) => [name, entryOf(name)])), ...thread },
  outdir: 'dist',
});
await buildCommand(entryOf('cli'));
for (const name of names) {
  const internal = `packages/${name}/src/internal.ts`;
  await build({
    ...shared,
    entryPoints: {
      index: entryOf(name),
      ...(existsSync(internal) && { internal }),
      ...(name === 'experiments' && thread),
    },
    outdir: `packages/${name}/dist`,
    external: ['@mixload/*'],
  });
}
// It lies beside each copy of the command, where `init` looks for it.
await buildSchema(['dist', 'packages/cli/dist'], shared);

const { config } = ts.readConfigFile('tsconfig.json', ts.sys.readFile);
const { options, fileNames } = ts.parseJsonConfigFileContent(
  { ...config, include: ['packages/*/src'] },
  ts.sys,
  process.cwd(),
);
const emit = {
  noEmit: false,
  noCheck: true,
  declaration: true,
  emitDeclarationOnly: true,
  rootDir: 'packages',
  outDir: 'dist/types',
};
ts.createProgram(fileNames, { ...options, ...emit }).emit(undefined, (file, text) => {
  const [name, , ...rest] = relative('dist/types', file).split(/[/\\]/);
  if (name === 'cli') return;
  const toSibling = (other, entry = 'index') =>
    relative(dirname(file), `dist/types/${other}/src/${entry}.js`).replaceAll('\\', '/');
  write(join('packages', name, 'dist', ...rest), text);
  write(
    file,
    text.replace(
      /(["'])@mixload\/(\w+)(?:\/(internal))?\1/g,
      (_, quote, other, entry) => quote + toSibling(other, entry) + quote,
    ),
  );
});

function write(file, text) {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, text);
}
