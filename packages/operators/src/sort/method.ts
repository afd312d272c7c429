import { resolveChoice } from '@mixload/core/internal';
import type { AnyOptions, ClusterSpec, PlugIn, Steps, Chosen } from '@mixload/core';
import { madeBy } from '../made-by.js';
import type { Task } from '../runtime/task.js';

/** The sorting of one memory-load. Not all its rows need come from the same task. */
export interface Sorting {
  add(task: Task, rows: number): Steps;
  /** Ends once all that were added are in order. */
  end(task: Task): Steps;
}

export interface SortAlgorithm {
  /** The CPU's part in sorting so many rows, for estimates. */
  instructions(rows: number, rowBytes: number): number;
  start(rowBytes: number): Sorting;
}

/** A way to sort rows that are in memory. Writing runs and merging them stay with whoever uses it. */
export interface SortMethod<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'sorter';
  create(context: { readonly cluster: ClusterSpec; readonly options: Options }): SortAlgorithm;
}

const FAMILY = { kind: 'sorter', noun: 'sorter', fullNoun: 'sorter of your own', builtIns: {} } as const;

export const sorterOption = {
  about: "A file of your own that sorts each memory-load. Left out, the node's CPU does.",
  read: (value: unknown) => (value === undefined ? undefined : resolveChoice<SortMethod>(FAMILY, value)),
};

export function createSorter(
  cluster: ClusterSpec,
  { definition, options }: Chosen<SortMethod>,
): SortAlgorithm {
  return madeBy(definition, () => definition.create({ cluster, options }), ['instructions', 'start']);
}
