import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished, vi } from 'vitest';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const cli = join(root, 'dist/cli.js');

/** Other people's files, which a clone does not have. The tests that need them skip there. */
export const shared = join(root, '../shared');
export const lacksShared = !existsSync(shared);

/** A folder outside the checkout with these files in it, removed when the test ends. */
export function folderWith(files = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'mixload-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return folder;
}

export const node = (cwd, ...args) =>
  spawnSync(process.execPath, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 });

/** Runs the built command. */
export const mixload = (cwd, ...args) => node(cwd, cli, ...args);

export function resultOf(cwd, ...args) {
  const { status, stdout, stderr } = mixload(cwd, 'run', ...args, '--json');
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}

/** Starts a program that is killed when the test ends. `output` gathers all that it prints. */
export function started(cwd, program, ...args) {
  const child = spawn(program, args, { cwd });
  const own = Object.assign(child, { output: { stdout: '', stderr: '' }, ended: once(child, 'close') });
  for (const name of ['stdout', 'stderr']) child[name].on('data', (text) => (own.output[name] += text));
  onTestFinished(() => void child.kill('SIGKILL'));
  return own;
}

export const startMixload = (cwd, ...args) => started(cwd, process.execPath, cli, ...args);

export const until = (isSo) => vi.waitUntil(isSo, { timeout: 120_000, interval: 10 });

export const programNamed = (...names) =>
  names
    .flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** A test that needs a program skips where it is not installed, unless .ci/run says that it must be. */
export const lacks = (program) => !program && !process.env.MIXLOAD_HAS_SERVICES;
