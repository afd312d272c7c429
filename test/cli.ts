import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';

export const root = fileURLToPath(new URL('..', import.meta.url));
export const cli = join(root, 'dist/cli.js');

/** Other people's files, which a user's clone does not have. Under CI, tests that need them do not skip. */
export const shared = join(root, '../shared');
export const lacksShared = !existsSync(shared) && !process.env.CI;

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
