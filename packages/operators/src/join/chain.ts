import { findNamed, InputError, unknownName, within, type ClusterSpec } from '@mixload/core';
import type { Operator } from '../operator.js';
import { hybridHash } from './hybrid-hash.js';
import type { JoinMethod } from './join.js';
import { sortMerge } from './sort-merge.js';

export const joinMethods: Readonly<Record<string, JoinMethod>> = Object.freeze(
  Object.fromEntries([hybridHash, sortMerge].map((method) => [method.name, method])),
);

export interface JoinOptions {
  /** `hybrid-hash` by default. */
  readonly method?: string;
  /** Result rows for each probe row: one for every join of the chain, or one for each. 1 by default. */
  readonly fanout?: number | readonly number[];
  /** A result row's. By default the wider input's. */
  readonly rowBytes?: number;
  /** The join key, by the name of an index. An input that is placed by it keeps its fragments whole. */
  readonly on?: string;
}

/** Joins two or more inputs, left-deep: the first builds and the second probes, then the result builds. */
export function join(cluster: ClusterSpec, inputs: readonly Operator[], options: JoinOptions = {}): Operator {
  const { fanout = 1, on } = options;
  const [first, ...probes] = inputs;
  if (!first || probes.length === 0) throw new InputError('a join needs two inputs or more');
  if (typeof fanout !== 'number' && fanout.length !== probes.length) {
    throw new InputError(
      `got ${fanout.length} values; expected one, or one for each of the ${probes.length} joins`,
      ['fanout'],
    );
  }
  const method = within(['method'], () =>
    findNamed('join method', options.method ?? hybridHash.name, joinMethods),
  );
  const keys = new Set(inputs.flatMap((input) => Object.keys(input.fragmentsOf?.indexes ?? {})));
  if (on !== undefined && !keys.has(on))
    throw new InputError(unknownName('index of a scanned input', on, [...keys]), ['on']);
  return probes.reduce((build, probe, at) => {
    const rows =
      build.rows === 0 ? 0 : Math.round(probe.rows * (typeof fanout === 'number' ? fanout : fanout[at]!));
    const rowBytes = options.rowBytes ?? Math.max(build.rowBytes, probe.rowBytes);
    return method.create(cluster, { build, probe, rows, rowBytes, on });
  }, first);
}
