import { createReadStream } from 'node:fs';
import { resolve } from 'node:path';
import { formatBytes, InputError, type KeyPath } from '@mixload/core';
import { LIMITS } from '../limits.js';
import { childOf, parsePath, startsWith, withValue } from '../scenario/paths.js';
import { isMapping } from '../scenario/schema.js';
import { decodeText } from './decode.js';
import { YamlSource } from './yaml-source.js';

/** A scenario that came from a file, so that errors can give the line, and plug-ins are found beside it. */
export class ScenarioFile {
  constructor(
    readonly data: unknown,
    readonly path: string,
    /** The file and line of a value, or the override that gave it. */
    readonly origin: (path: KeyPath) => string,
  ) {}
}

export interface LoadOptions {
  /** Overrides, each as `path=value` with the value in YAML. One of a swept path or variable pins it. */
  readonly set?: readonly string[];
}

/** Reads a scenario from YAML or JSON, in any common encoding. */
export async function loadScenario(file: string, { set = [] }: LoadOptions = {}): Promise<ScenarioFile> {
  const source = new YamlSource(await readText(file), (line) => `${file}:${line}`);
  let { data } = source;
  const overridden: { path: KeyPath; origin: string }[] = [];
  for (const setting of isMapping(data) ? set : []) {
    const origin = `--set ${setting}`;
    try {
      const [, key, text] = /^([^=]+)=(.*)$/s.exec(setting.normalize('NFC')) ?? [];
      if (key === undefined) throw new InputError('expected path=value, such as policies.memory=greedy');
      const change = changeOf(data, key.trim(), new YamlSource(text!, () => origin).data);
      data = withValue(data, change.path, change.value);
      overridden.unshift({ path: change.path, origin });
    } catch (error) {
      throw error instanceof InputError ? new InputError(error.problem, error.path, origin) : error;
    }
  }
  return new ScenarioFile(data, resolve(file), (path) => {
    const isInFile = path.reduce(childOf, source.data) !== undefined;
    const override = overridden.find(
      (each) => startsWith(path, each.path) || (!isInFile && startsWith(each.path, path)),
    );
    return override?.origin ?? source.origin(path);
  });
}

/** An override must win over the sweep, so one that the sweep would undo joins the sweep as a single value. */
function changeOf(data: unknown, key: string, value: unknown): { path: KeyPath; value: unknown } {
  if (key.startsWith('sweep.')) return { path: ['sweep', key.slice('sweep.'.length)], value };
  const sweep = childOf(data, 'sweep');
  const isSwept = isMapping(sweep) && Object.keys(sweep).some((swept) => `${key}.`.startsWith(`${swept}.`));
  if (isSwept || key.startsWith('$')) return { path: ['sweep', key], value: [value] };
  return { path: parsePath(data, key), value };
}

const READ_FAULTS: Readonly<Record<string, string>> = {
  ENOENT: 'there is no such file',
  EISDIR: 'it is a folder; expected a scenario file',
  EACCES: 'permission to read it is denied',
};

export async function readText(file: string): Promise<string> {
  const fail = (problem: string) => new InputError(problem, [], file);
  // Reading one byte past the limit also bounds pipes and devices, which have no size.
  const chunks = await createReadStream(file, { end: LIMITS.fileBytes })
    .toArray()
    .catch((error: unknown) => {
      const { code = '', message } = error as NodeJS.ErrnoException;
      throw fail(READ_FAULTS[code] ?? message);
    });
  const bytes = Buffer.concat(chunks as Buffer[]);
  if (bytes.length > LIMITS.fileBytes)
    throw fail(`it is too large; the limit is ${formatBytes(LIMITS.fileBytes)}`);
  const text = decodeText(bytes, file).replace(/^```\w*$/gm, '');
  // YAML forbids indenting with tabs, but where no line uses spaces they can mean only one thing.
  return /^\t* +\S/m.test(text) ? text : text.replace(/^\t+/gm, (tabs) => '  '.repeat(tabs.length));
}
