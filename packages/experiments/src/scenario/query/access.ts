import { constant, InputError, Random, read, unknownName, type Relation } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { deleteRow, insertRow, lookup, scan, updateRow, type Operator } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { randomAmount, randomCount } from '../random-values.js';
import { count, mapping, optional, positive, required, text, type Mapping } from '../schema.js';
import { planKeys, template, type QueryTemplate, type Reader } from './template.js';

// The queries that read or change a relation.

export function readScan(value: Mapping, reader: Reader): QueryTemplate {
  const keys = mapping({
    scan: required(reader.relation),
    selectivity: optional(randomAmount(read.fraction)),
    index: optional(text),
    nodes: optional(randomCount(1)),
    rows: optional(count(0)),
    readRows: optional(count(0)),
    loops: optional(count(1, LIMITS.rounds)),
    rowSize: optional(positive(read.bytes)),
    ...planKeys,
    placementSkew: optional(read.number),
  })(value);
  const { scan: relation, selectivity = constant(1), nodes, rows, readRows, plannedRows, workers } = keys;
  if (keys.selectivity && (rows ?? readRows) !== undefined)
    throw new InputError('it cannot go with "rows" or "readRows"', ['selectivity']);
  const index = keys.index === undefined ? undefined : within(['index'], () => indexOf(relation, keys.index));
  // A distribution with no upper end is cut off at what there is.
  const mostNodes = nodes?.max === Infinity ? relation.nodes.length : Infinity;
  return template([], (_, { size: draw, error, planned, random }) =>
    scan(reader.cluster, relation, {
      selectivity: Math.min(1, draw(selectivity)),
      index,
      rows: rows ?? readRows,
      readRows,
      loops: keys.loops,
      rowBytes: keys.rowSize,
      plannedRows: planned(plannedRows),
      workers,
      nodes: nodes && Math.max(1, Math.min(mostNodes, Math.round(draw(nodes)))),
      placementSkew: keys.placementSkew,
      error: error(reader.estimates.leaves),
      random,
    }),
  );
}

export function readLookup(value: Mapping, reader: Reader): QueryTemplate {
  const { lookup: relation, index: name } = mapping({
    lookup: required(reader.relation),
    index: optional((given) => given !== false && text(given)),
  })(value);
  const index = name !== false && within(['index'], () => indexOf(relation, name));
  return ofOneRow(lookup(reader.cluster, relation, index));
}

export function readInsert(value: Mapping, reader: Reader): QueryTemplate {
  return ofOneRow(insertRow(reader.cluster, mapping({ insert: required(reader.relation) })(value).insert));
}

export function readDelete(value: Mapping, reader: Reader): QueryTemplate {
  const keys = mapping({ delete: required(reader.relation), index: optional(text) })(value);
  const index = within(['index'], () => indexOf(keys.delete, keys.index));
  return ofOneRow(deleteRow(reader.cluster, keys.delete, index));
}

export function readUpdate(value: Mapping, reader: Reader): QueryTemplate {
  const keys = mapping({ update: required(reader.relation), index: optional(text), changes: optional(text) })(
    value,
  );
  const index = within(['index'], () => indexOf(keys.update, keys.index));
  return ofOneRow(updateRow(reader.cluster, keys.update, index, keys.changes));
}

const ofOneRow = (plan: (random: Random) => Operator) => ({ plan, samples: [plan(new Random(1))] });

/** The index of that name, which may be left out if the relation has only one. */
function indexOf(relation: Relation, name: string | undefined): string {
  const names = Object.keys(relation.indexes);
  if (names.length === 0) throw new InputError(`${relation.name} has no index; add one under its "indexes"`);
  if (name === undefined && names.length > 1)
    throw new InputError(`missing; expected one of ${names.join(', ')}`);
  if (name !== undefined && !names.includes(name)) throw new InputError(unknownName('index', name, names));
  return name ?? names[0]!;
}
