import { isAbsolute, join, relative, resolve } from 'node:path';
import { dataFilesOf } from '../file/data-files.js';
import { RunError } from '../run/run-error.js';
import { PlugIns, plugInFilesOf } from '../scenario/plug-ins.js';
import { differingFile, isFile } from '../scenario/source-hashes.js';
import type { Order } from '../sweep/order.js';

/**
 * The folder under `root` that stands for the scenario's: the one that ends like the most of its path, and
 * has the very same policy and data files. No file outside `root` is ever loaded, whatever a job names.
 */
export function findSources({ data, directory, sources }: Order, root: string): string {
  const names = [...plugInFilesOf(data), ...dataFilesOf(data)].map(({ name }) => name);
  if (names.length === 0) return root;
  const isInside = (file: string) =>
    !/^\.\.([/\\]|$)/.test(relative(root, file)) && !isAbsolute(relative(root, file));
  const parts = directory.split(/[/\\]/);
  const folders = [...parts.map((_, at) => join(root, ...parts.slice(at))), root].filter(
    (folder) =>
      [...names, ...Object.keys(sources)].every((name) => isInside(resolve(folder, name))) &&
      names.every((name) => isFile(resolve(folder, name))),
  );
  const differingIn = (folder: string) => differingFile(sources, new PlugIns(folder).hashesFor(data));
  const found = folders.find((folder) => differingIn(folder) === undefined);
  if (found !== undefined) return found;
  const [nearest] = folders;
  if (nearest === undefined) throw new RunError(`its folder, ${root}, does not hold ${names.join(' and ')}`);
  throw new RunError(`its ${resolve(nearest, differingIn(nearest)!)} differs from the run's`);
}
