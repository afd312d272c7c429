import { InputError, unknownName, type ClusterSpec, type KeyCounts, type Random } from '@mixload/core';
import { scaled } from '../../keys/counts.js';
import { Lot } from '../../keys/lot.js';
import { ACTUAL_ROWS, type Operator } from '../../operator.js';
import { copyReadBy, Scan } from '../../scan.js';
import type { JoinSpec } from '../join.js';
import type { Workspace } from '../workspace.js';
import { ENTRY_BYTES, JoinIndex } from './join-index.js';
import { Leaves } from './leaves.js';
import { Lookups } from './lookups.js';
import { evenKeys, matchesOf, statedKeys, type Key } from './matches.js';

/** Why an input cannot be read through an index on the join key, if so. */
export function whyUnindexed(input: Operator, on: string | undefined): string | undefined {
  if (copyReadBy(input) === undefined)
    return `${input.label} ${input instanceof Scan ? 'has "loops"' : 'is not a scan of a relation'}`;
  const { name, indexes } = input.fragmentsOf!;
  const names = Object.keys(indexes);
  if (names.length === 0) return `${name} has no index; add one under its "indexes"`;
  if (on !== undefined) return names.includes(on) ? undefined : unknownName(`index of ${name}`, on, names);
  return names.length > 1 ? `${name} has several; name one of ${names.join(', ')} with "on"` : undefined;
}

/** The share of its relation that a scan selects. */
const selectedBy = (scan: Operator, rows: number) => Math.min(1, rows / Math.max(1, scan.fragmentsOf!.rows));

/** The matches that there were before a selection left so many. */
const unselected = (matches: number, share: number) => (share > 0 ? matches / share : 0);

/** The last so many of a join's inputs, as indexes. Of two, the second is fetched first, for all of the other's rows. */
export function indexesOf(cluster: ClusterSpec, { inputs, rows, on, method }: JoinSpec): JoinIndex[] {
  const { name, indexedInputs = 1 } = method.definition;
  if (indexedInputs !== 1 && indexedInputs !== 2)
    throw new InputError(`"${name}" has indexedInputs of ${String(indexedInputs)}; expected 1 or 2`);
  const scans = inputs.slice(-indexedInputs);
  const nodes = [...new Set(scans.flatMap((scan) => scan.fragmentsOf!.nodes))];
  return scans.map((scan) => {
    const relation = scan.fragmentsOf!;
    const other = inputs.find((input) => input !== scan) ?? scan;
    // A selection on the other input thins its rows and the matches alike.
    const perRow = other.rows > 0 ? unselected(rows, selectedBy(scan, scan.rows)) / other.rows : 0;
    const index = on === undefined ? Object.values(relation.indexes)[0]! : relation.indexes[on]!;
    const matchesPerRow = Math.min(perRow, relation.rows);
    const rowInstructions = scan.costs.readRow + scan.costs.testRow;
    return new JoinIndex(cluster, relation, copyReadBy(scan)!, index, nodes, matchesPerRow, rowInstructions);
  });
}

/** The truth: for each index, the keys that it is searched for. */
function keysFor(indexes: readonly JoinIndex[], spec: JoinSpec, random: Random): Key[][] {
  const { inputs, actualRows } = spec;
  const [first, second] = inputs as readonly [Operator, Operator];
  const inputKeys = spec.inputKeys();
  const shareOf = (scan: Operator) => selectedBy(scan, scan[ACTUAL_ROWS]);
  const keysOf = (index: JoinIndex, rows: number, counts: KeyCounts | undefined, share: number) => {
    const { relation, findsNode } = index;
    const matches = Math.round(unselected(actualRows, share));
    if (counts && relation.keys) {
      const keys = statedKeys(scaled(counts, rows), relation, findsNode && relation.placement === 'range');
      // Keys that were scaled to the rows of a part of a larger join may have lost their few matches.
      if (matches === 0 || matchesOf(keys) > 0) return keys;
    }
    // Leaves are joined whole, so only the keys that match are ever searched for.
    return evenKeys(indexes.length === 2 ? Math.min(rows, matches) : rows, matches, relation, random);
  };
  if (indexes.length === 1) return [keysOf(indexes[0]!, first[ACTUAL_ROWS], inputKeys[0], shareOf(second))];
  const { rows, keys } = first.fragmentsOf!;
  return [
    keysOf(indexes[0]!, second[ACTUAL_ROWS], inputKeys[1], shareOf(first)),
    keysOf(indexes[1]!, rows, keys, shareOf(first) * shareOf(second)),
  ];
}

interface Opened {
  /** By instance: the outer rows that come to it; or, of two indexes, the entries that hash to it. */
  readonly lots: readonly Lot[];
  /** All that the instances will give. */
  readonly matches: number;
  readonly equip: (instance: number) => Partial<Pick<Workspace, 'lookups' | 'leaves'>>;
}

/** A join's indexes, in one query. */
export function openIndexes(
  indexes: readonly JoinIndex[],
  spec: JoinSpec,
  isBroadcast: boolean,
  random: Random,
): Opened {
  const keys = keysFor(indexes, spec, random);
  const matches = matchesOf(keys[0]!);
  if (indexes.length === 1) {
    const lookups = Lookups.over(indexes[0]!, keys[0]!, isBroadcast, random.below(2 ** 31));
    const rowBytes = spec.inputs.map((input) => input.rowBytes);
    const lots = lookups.map(({ outerRows }) => Lot.of([outerRows, 0], rowBytes));
    return { lots, matches, equip: (at) => ({ lookups: lookups[at] }) };
  }
  const relations = indexes.map((index) => index.relation);
  const lots = Lot.of(
    relations.map((relation) => relation.rows),
    [ENTRY_BYTES, ENTRY_BYTES],
    relations.map((relation) => relation.keys),
    spec.split,
  ).cut(indexes[0]!.nodes.length);
  const leaves = Leaves.over(indexes, keys, lots);
  return { lots, matches, equip: (at) => ({ leaves: leaves[at] }) };
}
