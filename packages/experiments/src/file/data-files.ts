import { readFileSync } from 'node:fs';
import { relative, resolve } from 'node:path';
import { formatBytes, InputError, unknownName, type KeyPath } from '@mixload/core';
import { LIMITS } from '../limits.js';
import { causeOf, statOf } from '../saved/files.js';
import { childOf, withValue } from '../scenario/paths.js';
import { SCATTERS } from '../scenario/rectangles.js';
import { isMapping } from '../scenario/schema.js';
import { hashOf, isFile, type SourceHashes } from '../scenario/source-hashes.js';
import { Trace } from '../trace/trace.js';
import { hashOfFile } from './stream.js';

/** The files of data that a scenario names, and where it does. */
export function dataFilesOf(scenario: unknown): { name: string; path: KeyPath }[] {
  const filesAt = (section: string, ...keys: string[]) => {
    const entries = childOf(scenario, section);
    return Object.entries(isMapping(entries) ? entries : {}).flatMap(([entry, value]) => {
      const name = keys.reduce(childOf, value);
      return typeof name === 'string'
        ? { name: name.replaceAll('\\', '/'), path: [section, entry, ...keys] }
        : [];
    });
  };
  const rectangles = filesAt('relations', 'rectangles').filter(
    ({ name }) => !SCATTERS.some((kind) => kind === name),
  );
  return [...rectangles, ...filesAt('classes', 'arrivals', 'trace')];
}

const isTrace = (path: KeyPath) => path.at(-1) === 'trace';

/** Checkouts of one file differ in their line ends. */
const hashOfBytes = (bytes: Buffer) => hashOf(bytes.toString('latin1').replaceAll('\r\n', '\n'));

/** Reads each file of data once. They are too large to travel with a point, so their hashes do. */
export class DataFiles {
  readonly #hashes = new Map<string, string>();
  readonly #loaded = new Map<string, unknown>();

  constructor(private readonly directory: string) {}

  /** Of those that exist, as they were when first asked about. */
  hashesFor(scenario: unknown): SourceHashes {
    const hashes: Record<string, string> = {};
    for (const { name, path } of dataFilesOf(scenario)) {
      const file = resolve(this.directory, name);
      if (!this.#hashes.has(file) && isFile(file))
        this.#hashes.set(file, isTrace(path) ? hashOfFile(file) : hashOfBytes(this.#read(name, path)));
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
      const written = isTrace(path)
        ? ([...path.slice(0, -1), 'instance'].reduce(childOf, scenario) as string | number | null | undefined)
        : undefined;
      const instance = written?.toString();
      const key = JSON.stringify([file, path[0], instance]);
      if (!this.#loaded.has(key)) {
        const { data, hash } = await (isTrace(path)
          ? loadTrace(file, instance, path)
          : this.#loadRectangles(name, path));
        if (hash !== this.#hashes.get(file))
          throw new InputError(`${name} has changed since the run began`, path);
        this.#loaded.set(key, data);
      }
      scenario = withValue(scenario, path, this.#loaded.get(key));
    }
    return scenario;
  }

  async #loadRectangles(name: string, path: KeyPath) {
    const bytes = this.#read(name, path);
    const { readRectangleFile } = await import('./rectangle-file.js');
    return { data: await readRectangleFile(bytes, resolve(this.directory, name)), hash: hashOfBytes(bytes) };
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

async function loadTrace(file: string, instance: string | undefined, path: KeyPath) {
  if (!isFile(file)) throw new InputError(`there is no file ${file}`, path);
  const { readTrace } = await import('../trace/read-trace.js');
  return { data: await readTrace(file, () => new Trace(file, instance)), hash: hashOfFile(file) };
}
