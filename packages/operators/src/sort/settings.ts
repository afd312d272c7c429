import { InputError, read, unknownName, type PlugIn } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { clusterSizeOption, type ClusterSize } from '../runtime/cluster-size.js';
import type { SortAlgorithm } from './method.js';

export interface SortSettings {
  readonly runs: 'replacement-selection' | 'quicksort';
  readonly mergePlan: 'optimized' | 'eager';
  readonly keepLastRun: boolean;
  readonly clusterSize: ClusterSize;
  readonly levels: number;
  /** Sorts each memory-load in the heap's place. Runs must then be made by `quicksort`. */
  readonly sorter?: SortAlgorithm | undefined;
}

/** The first is the default. */
function oneOf<const Name extends string>(what: string, names: readonly Name[]) {
  return {
    default: names[0],
    read(value: unknown): Name {
      if (names.includes(value as Name)) return value as Name;
      if (typeof value === 'string') throw new InputError(unknownName(what, value, names));
      throw new InputError(`got ${describeValue(value)}; expected ${names.join(' or ')}`);
    },
  };
}

export const sortOptions: NonNullable<PlugIn<SortSettings>['options']> = {
  runs: {
    about: 'How runs are made: by replacement-selection, or by quicksort, a memory-load at a time.',
    ...oneOf('way to make runs', ['replacement-selection', 'quicksort']),
  },
  mergePlan: {
    about:
      'Either optimized, which merges as little as it must, or eager, which merges each level when full.',
    ...oneOf('merge plan', ['optimized', 'eager']),
  },
  keepLastRun: {
    about: 'Whether a sort that spills keeps in memory what its last merge leaves room for.',
    default: true,
    read: read.flag,
  },
  clusterSize: clusterSizeOption,
  levels: {
    about: 'Its minimum is the memory in which it merges its input so many times over.',
    default: 1,
    read: (value) => read.count(value, 1, 16),
  },
};
