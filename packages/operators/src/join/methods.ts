import type { Chosen } from '@mixload/core';
import { resolveChoice } from '@mixload/core/internal';
import { spatialHash } from '../spatial/spatial-hash.js';
import { loadBalancing } from './balance/load-balancing.js';
import { cheapestOf } from './cheapest.js';
import { adaptiveHash } from './hash/adaptive-hash.js';
import { contentionResponsive } from './hash/contention-responsive.js';
import { dynamicDestaging } from './hash/dynamic-destaging.js';
import { hashLoops } from './hash/hash-loops.js';
import { graceHash, hybridHash, simpleHash } from './hash/hybrid-hash.js';
import { nWayHash } from './hash/n-way-hash.js';
import { postgresHash } from './hash/postgres-hash.js';
import { sequentialIo } from './hash/sequential-io.js';
import { heapFilterMerge } from './heap-filter-merge.js';
import { indexPair } from './index/index-pair.js';
import { indexNestedLoops } from './index/nested-loops.js';
import type { JoinMethod } from './method.js';
import { hashedSemijoin } from './semi/hashed-semijoin.js';
import { sortMerge } from './sort-merge.js';

/** Those that join two inputs, and keep to their grant. */
const RIVALS: readonly JoinMethod[] = [
  hybridHash,
  simpleHash,
  graceHash,
  hashLoops,
  dynamicDestaging,
  contentionResponsive,
  sequentialIo,
  sortMerge,
  heapFilterMerge,
  indexNestedLoops,
  indexPair,
];

const cheapest = cheapestOf(
  RIVALS.map(({ name }) => name),
  resolveMethod,
);

export const builtInJoinMethods: Readonly<Record<string, JoinMethod>> = Object.freeze(
  Object.fromEntries(
    [...RIVALS, adaptiveHash, nWayHash, postgresHash, loadBalancing, hashedSemijoin, cheapest].map(
      (method) => [method.name, method as JoinMethod],
    ),
  ),
);

/** The first is the default. An optimizer that searches join orders as well would be slow with more. */
export const GENERAL_METHODS: readonly string[] = [hybridHash.name, graceHash.name, sortMerge.name];

const ALL_METHODS = { ...builtInJoinMethods, [spatialHash.name]: spatialHash as JoinMethod };

export function resolveMethod(choice: unknown): Chosen<JoinMethod> {
  return resolveChoice(
    { kind: 'join', noun: 'join method', fullNoun: 'join method', builtIns: ALL_METHODS },
    choice,
  );
}
