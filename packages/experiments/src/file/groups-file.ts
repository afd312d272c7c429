import { resolve } from 'node:path';
import { InputError } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { builtInPolicies } from '@mixload/scheduler';
import { readResourceGroups } from '@mixload/scheduler/internal';
import { childOf, withValue } from '../scenario/paths.js';
import { isMapping, mismatch, type Mapping } from '../scenario/schema.js';
import { readText } from './scenario-file.js';

const NAME = 'resource-groups';
const PATH = ['policies', 'admission'];

interface GroupsFile {
  readonly config: Mapping;
  readonly warnings: readonly InputError[];
}

/** Reads the resource groups that scenarios name by file, each file once, and gathers what they warn of. */
export class GroupsFiles {
  readonly #files = new Map<string, GroupsFile>();
  readonly #warnings = new Set<string>();

  constructor(private readonly directory: string) {}

  get files(): string[] {
    return [...this.#files.keys()];
  }

  get warnings(): string[] {
    return [...this.#warnings];
  }

  /** The data with the file's keys in place of its name, so that a saved or queued point needs no file. */
  async resolve(data: unknown, locate: (error: InputError) => unknown): Promise<unknown> {
    const choice = PATH.reduce(childOf, data);
    if (!isMapping(choice)) return data;
    const { use, file = null, overrides, ...own } = choice;
    if (use !== NAME && use !== builtInPolicies.admission[NAME]) return data;
    const named = file === null ? { config: {}, warnings: [] } : await this.#read(file, own);
    const config = { ...named.config, ...own };

    const known = new Set(named.warnings.map(({ problem, path }) => String([problem, path])));
    const added = within(PATH, () => readResourceGroups(config, overrides))
      .warnings.filter(({ problem, path }) => !known.has(String([problem, path])))
      .map(({ problem, path }) => locate(new InputError(problem, [...PATH, ...path])) as InputError);
    for (const { message } of [...named.warnings, ...added]) this.#warnings.add(`warning: ${message}`);
    return withValue(data, PATH, { use, ...config, ...(overrides !== undefined && { overrides }) });
  }

  async #read(name: unknown, own: Mapping): Promise<GroupsFile> {
    if (typeof name !== 'string' || name === '')
      throw new InputError(mismatch(name, "a file's name").problem, [...PATH, 'file']);
    const rival = ['rootGroups', 'selectors'].find((key) => key in own);
    if (rival) {
      const problem =
        'the file gives this; change a limit with overrides, as in overrides.global.adhoc.maxQueued';
      throw new InputError(problem, [...PATH, rival]);
    }
    const file = resolve(this.directory, name.replaceAll('\\', '/'));
    if (!this.#files.has(file)) {
      const { readGroupsSource } = await import('./groups-source.js');
      this.#files.set(file, readGroupsSource(await readText(file), file));
    }
    return this.#files.get(file)!;
  }
}
