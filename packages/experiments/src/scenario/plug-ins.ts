import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError, type KeyPath } from '@mixload/core';
import type { Jiti } from 'jiti';
import { childOf, withValue } from './paths.js';
import { isMapping } from './schema.js';

const FILE_NAME = /[/\\]|\.[cm]?[jt]s$/i;
const entriesOf = (value: unknown) => (isMapping(value) ? Object.entries(value) : []);

/** Loads the policies that a scenario names by file, each file once. */
export class PlugIns {
  readonly #loaded = new Map<string, unknown>();
  #loader: Jiti | undefined;

  constructor(private readonly directory: string) {}

  /** The scenario with each file's name replaced by the file's default export. */
  async resolve(scenario: unknown): Promise<unknown> {
    const scopes: KeyPath[] = [
      [],
      ...entriesOf(childOf(scenario, 'classes')).map(([name]) => ['classes', name]),
    ];
    for (const scope of scopes) {
      for (const [kind, choice] of entriesOf([...scope, 'policies'].reduce(childOf, scenario))) {
        const use = childOf(choice, 'use');
        const file = use ?? choice;
        if (typeof file !== 'string' || !FILE_NAME.test(file)) continue;
        const path = [...scope, 'policies', kind, ...(use === undefined ? [] : ['use'])];
        scenario = withValue(scenario, path, await this.#load(file, path));
      }
    }
    return scenario;
  }

  async #load(name: string, path: KeyPath): Promise<unknown> {
    const file = resolve(this.directory, name.replaceAll('\\', '/'));
    if (this.#loaded.has(file)) return this.#loaded.get(file);
    if (!existsSync(file)) throw new InputError(`there is no file ${file}`, path);
    this.#loader ??= await createLoader();
    let policy: unknown;
    try {
      policy = await this.#loader.import(file, { default: true });
    } catch (error) {
      const lines = (error instanceof Error ? error.message : String(error)).split(/\nRequire stack/)[0]!;
      throw new InputError(`cannot load ${name}: ${lines.replace(/\s+/g, ' ').trim()}`, path);
    }
    if (typeof (policy as { create?: unknown } | null | undefined)?.create !== 'function') {
      const expected = 'expected export default { kind, name, create }';
      throw new InputError(`the default export of ${name} is not a policy; ${expected}`, path);
    }
    this.#loaded.set(file, policy);
    return policy;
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
