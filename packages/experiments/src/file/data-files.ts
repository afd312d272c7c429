import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { formatBytes, InputError, unknownName, type KeyPath } from '@mixload/core';
import { LIMITS } from '../limits.js';
import { causeOf, statOf } from '../saved/files.js';
import { childOf, withValue } from '../scenario/paths.js';
import { SCATTERS } from '../scenario/rectangles.js';
import { isMapping } from '../scenario/schema.js';
import { hashOf, isFile, type SourceHashes } from '../scenario/source-hashes.js';
import type { RectangleList } from './rectangle-list.js';

/** The files of data that a scenario names, and where it does. */
export function dataFilesOf(scenario: unknown): { name: string; path: KeyPath }[] {
  const relations = childOf(scenario, 'relations');
  return Object.entries(isMapping(relations) ? relations : {}).flatMap(([relation, keys]) => {
    const name = childOf(keys, 'rectangles');
    if (typeof name !== 'string' || SCATTERS.some((kind) => kind === name)) return [];
    return { name: name.replaceAll('\\', '/'), path: ['relations', relation, 'rectangles'] };
  });
}

/** Checkouts of one file differ in their line ends. */
const hashOfBytes = (bytes: Buffer) => hashOf(bytes.toString('latin1').replaceAll('\r\n', '\n'));

/** Reads each file of data once. They are too large to travel with a point, so their hashes do. */
export class DataFiles {
  readonly #hashes = new Map<string, string>();
  readonly #loaded = new Map<string, RectangleList>();

  constructor(private readonly directory: string) {}

  /** Of those that exist, as they were when first asked about. */
  hashesFor(scenario: unknown): SourceHashes {
    const hashes: Record<string, string> = {};
    for (const { name, path } of dataFilesOf(scenario)) {
      const file = resolve(this.directory, name);
      if (!this.#hashes.has(file) && isFile(file))
        this.#hashes.set(file, hashOfBytes(this.#read(name, path)));
      const hash = this.#hashes.get(file);
      if (hash !== undefined) hashes[relative(this.directory, file).replaceAll('\\', '/')] = hash;
    }
    return hashes;
  }

  /** The scenario with each file's name replaced by what the file held when it was hashed. */
  async resolve(scenario: unknown): Promise<unknown> {
    this.hashesFor(scenario);
    for (const { name, path } of dataFilesOf(scenario)) {
      const file = resolve(this.directory, name);
      if (!this.#loaded.has(file)) {
        const bytes = this.#read(name, path);
        if (hashOfBytes(bytes) !== this.#hashes.get(file))
          throw new InputError(`${name} has changed since the run began`, path);
        const { readRectangleFile } = await import('./rectangle-file.js');
        this.#loaded.set(file, await readRectangleFile(bytes, file));
      }
      scenario = withValue(scenario, path, this.#loaded.get(file));
    }
    return scenario;
  }

  #read(name: string, path: KeyPath): Buffer {
    const file = resolve(this.directory, name);
    const fail = (problem: string) => new InputError(problem, path);
    if (!isFile(file))
      throw fail(
        /[./]/.test(name) ? `there is no file ${file}` : unknownName('file or kind', name, SCATTERS),
      );
    if (statOf(file)!.size > LIMITS.dataFileBytes)
      throw fail(`${name} is too large; the limit is ${formatBytes(LIMITS.dataFileBytes)}`);
    try {
      return readFileSync(file);
    } catch (error) {
      throw fail(`cannot read ${file}: ${causeOf(error)}`);
    }
  }
}
