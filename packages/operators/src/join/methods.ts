import { resolveChoice, type Chosen } from '@mixload/core';
import { cheapestOf } from './cheapest.js';
import { contentionResponsive } from './hash/contention-responsive.js';
import { hashLoops } from './hash/hash-loops.js';
import { graceHash, hybridHash, simpleHash } from './hash/hybrid-hash.js';
import { sequentialIo } from './hash/sequential-io.js';
import type { JoinMethod } from './method.js';
import { sortMerge } from './sort-merge.js';

const BINARY: readonly JoinMethod[] = [
  hybridHash,
  simpleHash,
  graceHash,
  hashLoops,
  contentionResponsive,
  sequentialIo,
  sortMerge,
];

const cheapest = cheapestOf(
  BINARY.map(({ name }) => name),
  resolveMethod,
);

export const joinMethods: Readonly<Record<string, JoinMethod>> = Object.freeze(
  Object.fromEntries([...BINARY, cheapest].map((method) => [method.name, method as JoinMethod])),
);

/** The first is the default. An optimizer that searches join orders as well would be slow with more. */
export const GENERAL_METHODS: readonly string[] = [hybridHash.name, graceHash.name, sortMerge.name];

export function resolveMethod(choice: unknown): Chosen<JoinMethod> {
  return resolveChoice(
    { kind: 'join', noun: 'join method', fullNoun: 'join method', builtIns: joinMethods },
    choice,
  );
}
