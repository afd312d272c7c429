import { InputError, type ClusterSpec, type Random, type Relation } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { pickCopy } from '../copies.js';
import type { Operator } from '../operator.js';
import { Change } from './change.js';
import { RowFiles } from './row-files.js';

// Each of these returns what makes a query's plan, since the row's key decides its node.
type Planner = (random: Random) => Operator;

/** Adds one row: in its place in the clustered index, or else at the end. */
export function insertRow(cluster: ClusterSpec, relation: Relation): Planner {
  return planner(cluster, relation, (files, random) =>
    insertion(cluster, files, anyNode(relation, random), []),
  );
}

/** Finds one row through an index, and removes it. */
export function deleteRow(cluster: ClusterSpec, relation: Relation, index: string): Planner {
  const entries = Object.keys(relation.indexes);
  checkSearch(cluster, relation, index);
  return planner(
    cluster,
    relation,
    (files, random) => new Change(cluster, { kind: 'delete', entries, ...found(files, index, random) }),
  );
}

/**
 * Finds one row through an index, and changes the key of the index `changes`, or else a column that has none.
 * A new key by which the relation is placed or clustered moves the row, and so its entry in every index.
 */
export function updateRow(
  cluster: ClusterSpec,
  relation: Relation,
  index: string,
  changes?: string,
): Planner {
  const first = checkSearch(cluster, relation, index);
  const changed = changes === undefined ? undefined : within(['changes'], () => first.search(changes));
  const moves = changed !== undefined && (changed.findsNode || changed.index.clustered);
  const entries = moves ? Object.keys(relation.indexes) : changes === undefined ? [] : [changes, changes];
  return planner(cluster, relation, (files, random) => {
    const place = found(files, index, random);
    const change = new Change(cluster, { kind: 'update', entries, sendsRow: moves, ...place });
    if (!moves) return change;
    return insertion(cluster, files, changed.findsNode ? anyNode(relation, random) : place.holder, [change]);
  });
}

function checkSearch(cluster: ClusterSpec, relation: Relation, index: string): RowFiles {
  if (relation.rows === 0) throw new InputError(`${relation.name} has no rows to change`);
  const files = new RowFiles(cluster, relation, 0);
  within(['index'], () => files.search(index));
  return files;
}

function planner(
  cluster: ClusterSpec,
  relation: Relation,
  make: (files: RowFiles, random: Random) => Operator,
): Planner {
  const global = Object.values(relation.indexes).find((index) => index.global);
  if (global)
    throw new InputError(`index ${global.name} of ${relation.name} is global, so no row can change`);
  const copies: RowFiles[] = [];
  return (random) => {
    const copy = pickCopy(relation, random);
    return make((copies[copy] ??= new RowFiles(cluster, relation, copy)), random);
  };
}

const anyNode = ({ nodes }: Relation, random: Random) => nodes[random.below(nodes.length)]!;

/** Where the key does not tell the node, every node searches and one finds the row. */
function found(files: RowFiles, through: string, random: Random) {
  const { nodes, rows } = files.relation;
  const holder = nodes[random.below(rows) % nodes.length]!;
  return { files, through, holder, site: files.search(through).findsNode ? [holder] : nodes };
}

function insertion(cluster: ClusterSpec, files: RowFiles, holder: number, inputs: Operator[]): Operator {
  const { indexes } = files.relation;
  const entries = Object.keys(indexes);
  const through = entries.find((name) => indexes[name]!.clustered);
  return new Change(cluster, { kind: 'insert', files, holder, site: [holder], through, entries }, inputs);
}
