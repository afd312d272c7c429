import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, type KeyPath } from '@mixload/core';
import type { Jiti } from 'jiti';
import { DataFiles } from '../file/data-files.js';
import type { Watchdog } from '../sweep/watchdog.js';
import { mapTexts, withValue } from './paths.js';
import { hashSources, isFile, type SourceHashes } from './source-hashes.js';

const FILE_NAME = /[/\\]|\.[cm]?[jt]s$/i;

/** A plug-in stands as a policy, a workload or a join method, or as `use` beside its options. */
const isPlugIn = (path: KeyPath) =>
  path.at(-1) === 'use' ||
  path.at(-2) === 'policies' ||
  ['workload', 'migration'].includes(String(path)) ||
  ((path.includes('query') || path[0] === 'queries') &&
    (path.at(-1) === 'method' || path.at(-1) === 'sorter' || path.at(-2) === 'among'));

/** The plug-ins that a scenario names by file, and where it does. */
export function plugInFilesOf(scenario: unknown): { name: string; path: KeyPath }[] {
  const files: { name: string; path: KeyPath }[] = [];
  mapTexts(scenario, (text, path) => {
    if (FILE_NAME.test(text) && isPlugIn(path))
      files.push({ name: text.replaceAll('\\', '/'), path: [...path] });
  });
  return files;
}

/** Node keeps the JavaScript that it has imported, so an edit to such a helper cannot reach this thread. */
const importedHashes = new Map<string, string>();

/** Loads the plug-ins and the data that a scenario names by file, each file once. */
export class PlugIns {
  readonly #loaded = new Map<string, unknown>();
  readonly #hashes = new Map<string, SourceHashes>();
  readonly #data: DataFiles;
  #loader: Jiti | undefined;

  constructor(private readonly directory: string) {
    this.#data = new DataFiles(directory);
  }

  /** Of the scenario's plug-in files, their helpers and its data files, as they were when first asked about. It loads none. */
  hashesFor(scenario: unknown): SourceHashes {
    const entries = plugInFilesOf(scenario).flatMap(({ name }) => {
      const file = resolve(this.directory, name);
      if (!this.#hashes.has(file)) this.#hashes.set(file, hashSources(file, this.directory));
      return Object.entries(this.#hashes.get(file)!);
    });
    return { ...Object.fromEntries(entries), ...this.#data.hashesFor(scenario) };
  }

  /** The scenario with each file's name replaced by the file's default export, or by its data. */
  async resolve(scenario: unknown, watchdog: Watchdog): Promise<unknown> {
    this.hashesFor(scenario);
    for (const { name, path } of plugInFilesOf(scenario)) {
      const file = resolve(this.directory, name);
      if (!this.#loaded.has(file)) this.#loaded.set(file, await this.#load(name, file, path, watchdog));
      scenario = withValue(scenario, path, this.#loaded.get(file));
    }
    return this.#data.resolve(scenario);
  }

  async #load(name: string, file: string, path: KeyPath, watchdog: Watchdog): Promise<unknown> {
    if (!isFile(file)) throw new InputError(`there is no file ${file}`, path);
    const loader = (this.#loader ??= await createLoader());
    let policy: unknown;
    try {
      this.#checkHelpers(file);
      const options = { filename: file, async: true, forceTranspile: true };
      const exports = await watchdog.run(() => loader.evalModule(readFileSync(file, 'utf8'), options));
      policy = (exports as { default?: unknown } | undefined)?.default ?? exports;
    } catch (error) {
      const lines = (error instanceof Error ? error.message : String(error)).split(/\nRequire stack/)[0]!;
      throw new InputError(`cannot load ${name}: ${lines.replace(/\s+/g, ' ').trim()}`, path);
    }
    if (typeof (policy as { create?: unknown } | null | undefined)?.create === 'function') return policy;
    const expected = 'expected export default { kind, name, create }';
    throw new InputError(
      `the default export of ${name} is not ${path.includes('policies') ? 'a policy' : 'a plug-in'}; ${expected}`,
      path,
    );
  }

  #checkHelpers(file: string): void {
    for (const [name, hash] of Object.entries(this.#hashes.get(file)!)) {
      const helper = resolve(this.directory, name);
      if (helper === file || !/\.[cm]?js$/.test(name)) continue;
      if ((importedHashes.get(helper) ?? hash) !== hash)
        throw new Error(`${name} has changed since this process imported it; start the process again`);
      importedHashes.set(helper, hash);
    }
  }
}

/** A loader for TypeScript or JavaScript, which gives a file the running copy of mixload wherever it lies. */
async function createLoader(): Promise<Jiti> {
  const packages = {
    core: await import('@mixload/core'),
    workloads: await import('@mixload/workloads'),
    scheduler: await import('@mixload/scheduler'),
    operators: await import('@mixload/operators'),
    experiments: await import('../index.js'),
  };
  const virtualModules: Record<string, unknown> = {
    mixload: packages.experiments,
    rxjs: await import('rxjs'),
    'rxjs/operators': await import('rxjs/operators'),
  };
  for (const [name, exports] of Object.entries(packages)) {
    virtualModules[`mixload/${name}`] = virtualModules[`@mixload/${name}`] = exports;
  }
  const { createJiti } = await import('jiti');
  return createJiti(import.meta.url, { virtualModules, moduleCache: false, fsCache: false });
}
