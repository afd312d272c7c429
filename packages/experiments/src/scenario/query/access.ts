import { constant, InputError, Random, read, unknownName, type Relation } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { deleteRow, insertRow, lookup, scan, updateRow, type Operator } from '@mixload/operators';
import { LIMITS } from '../../limits.js';
import { randomAmount, randomCount } from '../random-values.js';
import { count, mapping, optional, positive, required, text, type Mapping } from '../schema.js';
import { shaped } from '../shape.js';
import { planKeys, template, type Parts, type QueryTemplate, type Reader } from './template.js';

// The queries that read or change a relation.

export const scanKeys = (reader: Parts) =>
  mapping({
    scan: required(reader.relation, 'A selection from this relation.'),
    selectivity: optional(randomAmount(read.fraction), 'The share of its rows that are selected.'),
    index: optional(text, 'The index to read it through.'),
    nodes: optional(
      randomCount(1),
      'Reads in equal shares from this many of its nodes, as if the pages lay there.',
    ),
    rows: optional(count(0), 'The rows that it gives, in place of selectivity.'),
    readRows: optional(count(0), 'How many it reads to find them.'),
    loops: optional(count(1, LIMITS.rounds), 'How many times it starts again.'),
    rowSize: optional(positive(read.bytes), 'The width of the columns that it keeps.'),
    ...planKeys,
    placementSkew: optional(read.number, "The first node's rows over each other node's."),
  });

export function readScan(value: Mapping, reader: Reader): QueryTemplate {
  const keys = scanKeys(reader)(value);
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

export const lookupKeys = (reader: Parts) =>
  mapping({
    lookup: required(reader.relation, 'One row of this relation, by key.'),
    index: optional(
      shaped((given: unknown) => given !== false && text(given), [text, { names: [false] }]),
      'May be left out if there is only one. With false, none is used.',
    ),
  });

export function readLookup(value: Mapping, reader: Reader): QueryTemplate {
  const { lookup: relation, index: name } = lookupKeys(reader)(value);
  const index = name !== false && within(['index'], () => indexOf(relation, name));
  return ofOneRow(lookup(reader.cluster, relation, index));
}

export const insertKeys = (reader: Parts) =>
  mapping({ insert: required(reader.relation, 'Adds one row to this relation.') });

export function readInsert(value: Mapping, reader: Reader): QueryTemplate {
  return ofOneRow(insertRow(reader.cluster, insertKeys(reader)(value).insert));
}

export const deleteKeys = (reader: Parts) =>
  mapping({
    delete: required(reader.relation, 'Removes one row from this relation.'),
    index: optional(text, 'The index that finds the row.'),
  });

export function readDelete(value: Mapping, reader: Reader): QueryTemplate {
  const keys = deleteKeys(reader)(value);
  const index = within(['index'], () => indexOf(keys.delete, keys.index));
  return ofOneRow(deleteRow(reader.cluster, keys.delete, index));
}

export const updateKeys = (reader: Parts) =>
  mapping({
    update: required(reader.relation, 'Changes one row of this relation.'),
    index: optional(text, 'The index that finds the row.'),
    changes: optional(text, 'The index whose key gets a new value.'),
  });

export function readUpdate(value: Mapping, reader: Reader): QueryTemplate {
  const keys = updateKeys(reader)(value);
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
