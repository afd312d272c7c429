import { dirname, resolve } from 'node:path';
import { InputError } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { readCluster } from '../scenario/cluster.js';
import { childOf, withValue } from '../scenario/paths.js';
import { formatVersion, mapping, optional, required, text, type Mapping } from '../scenario/schema.js';
import { loadScenario } from './scenario-file.js';

/** A machine of one's own, as `fit` writes it. */
export interface PresetFile {
  readonly version: 1;
  readonly name: string | null;
  /** The same keys as a scenario's. */
  readonly cluster: Mapping;
}

const FILE_NAME = /[/\\]|\.(ya?ml|json)$/i;
const PATH = ['cluster', 'preset'];

const readKeys = mapping({
  version: optional(formatVersion),
  name: optional(text),
  cluster: required((value) => value),
});

/** Reads the presets that scenarios name by file, each file once. */
export class PresetFiles {
  readonly #clusters = new Map<string, unknown>();

  get files(): string[] {
    return [...this.#clusters.keys()];
  }

  /** The data with the preset's own cluster in place of its name, so that a saved or queued point needs no file. */
  async resolve(data: unknown, directory: string, namedBy: readonly string[] = []): Promise<unknown> {
    const name = PATH.reduce(childOf, data);
    if (typeof name !== 'string' || !FILE_NAME.test(name)) return data;
    const file = resolve(directory, name.replaceAll('\\', '/'));
    if (namedBy.includes(file)) throw new InputError(`${name} is its own preset`, PATH);
    if (!this.#clusters.has(file)) this.#clusters.set(file, await this.#read(file, namedBy));
    return withValue(data, PATH, this.#clusters.get(file));
  }

  async #read(file: string, namedBy: readonly string[]): Promise<unknown> {
    const source = await loadScenario(file);
    try {
      const { cluster } = readKeys(await this.resolve(source.data, dirname(file), [...namedBy, file]));
      within(['cluster'], () => readCluster(cluster));
      return cluster;
    } catch (error) {
      if (!(error instanceof InputError) || error.origin) throw error;
      throw new InputError(error.problem, error.path, source.origin(error.path));
    }
  }
}
