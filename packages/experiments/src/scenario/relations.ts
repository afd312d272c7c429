import { defineRelation, InputError, pagesOf, read, rowsPerPage, unknownName } from '@mixload/core';
import { within } from '@mixload/core/internal';
import type { ClusterSpec, Relation } from '@mixload/core';
import { readCopies } from './copies.js';
import { readKeys, readOrder } from './keys.js';
import { readPopularity } from './popularity.js';
import { readRectangles } from './rectangles.js';
import { choice, count, later, list, mapping, named, optional, positive, required, text } from './schema.js';
import { shaped } from './shape.js';

const readIndex = mapping({
  size: optional(positive(read.bytes), 'By default 16 bytes for each row, or for each page if clustered.'),
  clustered: optional(read.flag, 'Whether the rows lie in its order.'),
  hashed: optional(read.flag, 'Whether it is hashed, and not a tree.'),
  global: optional(read.flag, 'Whether it is spread over the nodes by its own key.'),
});

const readGrid = mapping({
  intervals: required(
    named('numbers of intervals', count(1)),
    'For each of two or more indexes, how many ranges its key is cut into.',
  ),
  cells: optional(list(count(0)), 'The node of each cell.'),
});

const readEntry = mapping({
  size: optional(read.bytes, 'Of its pages. Or give rows.'),
  rows: optional(count(0), 'How many it has. Or give size.'),
  rowSize: optional(positive(read.bytes), "The cluster's by default."),
  copies: optional(readCopies, 'Each query picks one of this many like relations.'),
  popularity: later(readPopularity, 'How often each copy is picked.'),
  cached: optional(read.fraction, 'The share of its pages that is always in memory.'),
  indexes: optional(
    named(
      'indexes',
      shaped((value: unknown) => readIndex(value ?? {}), readIndex),
    ),
    'Its indexes, by name.',
  ),
  nodes: optional(list(count(0)), 'The nodes that hold it, numbered from 0. All with a disk by default.'),
  disks: optional(list(count(0)), "Which of each node's disks hold it, numbered from 0."),
  placement: optional(
    choice('placement', ['hash', 'range', 'round-robin', 'magic-grid']),
    'How its rows are spread over the nodes.',
  ),
  grid: optional(readGrid, 'The intervals and cells of a magic-grid.'),
  placedBy: optional(text, "The index whose key decides a row's node."),
  keys: optional(readKeys, 'The skew of its join key.'),
  order: optional(readOrder, 'The order of its rows, by that key.'),
  rectangles: optional(readRectangles, 'One for each row, for spatial joins.'),
});

export function readRelation(value: unknown, name: string, cluster: ClusterSpec): Relation {
  const { size, rowSize, indexes = new Map<string, never>(), ...keys } = readEntry(value);
  const rows = keys.rectangles?.rowsFor?.(keys.rows, size) ?? keys.rows;
  const { nodes, disks, placement, placedBy, grid, order } = keys;
  if (size === undefined && rows === undefined) throw new InputError('missing "size" or "rows"');
  if (size !== undefined && rows !== undefined)
    throw new InputError('give "size" or "rows", not both', ['rows']);
  if (placedBy !== undefined && !indexes.has(placedBy)) {
    throw new InputError(unknownName('index', placedBy, [...indexes.keys()]), ['placedBy']);
  }
  checkGrid(keys, [...indexes.keys()]);
  if (nodes) checkNodes(nodes, cluster);
  if (cluster.nodes.every((node) => node.disk.count === 0))
    throw new InputError('no node has a disk to hold it');
  const rowBytes = rowSize ?? cluster.rowBytes;
  // A size is that of the pages, so that scanning 16 MB reads 16 MB.
  const rowsIn = (bytes: number) =>
    Math.ceil((bytes / cluster.pageBytes) * rowsPerPage(rowBytes, cluster.pageBytes));
  const allRows = rows ?? rowsIn(size!);
  const copyBytes = pagesOf(allRows, rowBytes, cluster.pageBytes) * cluster.pageBytes;
  const copies = within(['copies'], () => keys.copies?.(copyBytes) ?? 1);
  const relation = defineRelation(cluster, {
    name,
    rows: allRows,
    keys: within(['keys'], () => keys.keys?.(allRows)),
    order,
    rectangles: within(['rectangles'], () => keys.rectangles?.make(allRows, name)),
    rowBytes,
    copies,
    popularity: within(['popularity'], () => readPopularity(keys.popularity, copies)),
    cachedShare: keys.cached,
    nodes,
    disks: disks && [...new Set(disks)],
    placement,
    placedBy,
    grid:
      placement === 'magic-grid' ? { ...grid, intervals: Object.fromEntries(grid!.intervals) } : undefined,
    indexes: Object.fromEntries(
      [...indexes].map(([key, { size, ...kind }]) => [key, { bytes: size, ...kind }]),
    ),
  });
  const fewest = Math.min(...relation.nodes.map((id) => cluster.nodes[id]!.disk.count));
  const wrong = disks?.findIndex((number) => number >= fewest) ?? -1;
  if (wrong >= 0)
    throw new InputError(`there is no disk ${disks![wrong]!}; expected 0 to ${fewest - 1}`, ['disks', wrong]);
  return relation;
}
shaped(readRelation, readEntry);

/** A grid is allowed beside any stated placement, so that a sweep can compare them. */
function checkGrid({ placement, grid }: ReturnType<typeof readEntry>, indexes: readonly string[]): void {
  if (!grid) {
    if (placement !== 'magic-grid') return;
    throw new InputError('missing; expected a mapping such as { intervals: { a: 4, b: 4 } }', ['grid']);
  }
  if (!placement) throw new InputError('missing; a grid is used only with magic-grid', ['placement']);
  const names = [...grid.intervals.keys()];
  const stray = names.find((name) => !indexes.includes(name));
  if (stray !== undefined)
    throw new InputError(unknownName('index', stray, indexes), ['grid', 'intervals', stray]);
  if (names.length < 2)
    throw new InputError(`got ${names.length}; expected two or more indexes`, ['grid', 'intervals']);
}

function checkNodes(nodes: readonly number[], cluster: ClusterSpec): void {
  const seen = new Set<number>();
  for (const [at, id] of nodes.entries()) {
    const fail = (problem: string) => new InputError(problem, ['nodes', at]);
    const node = cluster.nodes[id];
    if (!node) throw fail(`there is no node ${id}; expected 0 to ${cluster.nodes.length - 1}`);
    if (node.disk.count === 0) throw fail(`node ${id} has no disk`);
    if (seen.has(id)) throw fail(`node ${id} is listed twice`);
    seen.add(id);
  }
}
