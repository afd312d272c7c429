import { sumOf, type Index, type Random, type Relation } from '@mixload/core';
import { apportion, shareOf } from '@mixload/core/internal';
import { Quota } from './runtime/quota.js';

/** What a scan does on one node. */
export interface ScanPart {
  readonly node: number;
  /** How many rows the node holds. */
  readonly heldRows: number;
  /** Where among those the scan begins, in the order of its index. */
  readonly firstRow: number;
  readonly readRows: number;
  readonly selectedRows: number;
}

interface Selection {
  readonly selectedRows: number;
  /** All of the relation's, unless an index finds the selected ones. */
  readonly readRows: number;
  /** Whether the selected rows are neighbours in the order by which ranges are placed. */
  readonly isOneRange: boolean;
  readonly nodeCount: number | undefined;
  /** That of the index which finds the rows, if it is one of a grid's. */
  readonly axis?: Index['axis'];
}

/** Routes a selection to the nodes that can hold its rows. */
export function scanParts(relation: Relation, selection: Selection, random: Random): ScanPart[] {
  const { selectedRows, readRows, isOneRange, nodeCount, axis } = selection;
  const { nodes } = relation;
  const fragmentOn = (node: number, at = nodes.indexOf(node)) => ({
    node,
    heldRows: shareOf(relation.rows, nodes.length, at),
  });
  const position = random.next();

  if (axis && nodeCount === undefined) return gridParts(relation, axis, selectedRows, position);
  if (isOneRange && nodeCount === undefined) {
    let start = Math.floor(position * (relation.rows - selectedRows + 1));
    const parts = nodes.map(fragmentOn).map((fragment) => {
      const firstRow = Math.max(0, start);
      const rows = Math.max(0, Math.min(fragment.heldRows, start + selectedRows) - firstRow);
      start -= fragment.heldRows;
      return { ...fragment, firstRow, readRows: rows, selectedRows: rows };
    });
    // An empty range still has to be looked for somewhere.
    if (selectedRows === 0) return [{ ...parts[Math.floor(position * parts.length)]!, firstRow: 0 }];
    return parts.filter((part) => part.readRows > 0);
  }

  const chosen =
    nodeCount === undefined
      ? nodes.map(fragmentOn)
      : random.sample(nodes, nodeCount).map((node) => fragmentOn(node));
  return chosen.map((fragment, at) => {
    const rows = shareOf(readRows, chosen.length, at);
    const firstRow = Math.floor(position * Math.max(0, fragment.heldRows - rows));
    return { ...fragment, firstRow, readRows: rows, selectedRows: shareOf(selectedRows, chosen.length, at) };
  });
}

/** The same rows, with so many times its share on the first node. */
export function skewed(parts: readonly ScanPart[], skew: number): readonly ScanPart[] {
  if (skew === 1) return parts;
  const allRows = sumOf(parts, (part) => part.readRows);
  const shares = apportion(
    allRows,
    parts.map((part, at) => part.readRows * (at === 0 ? skew : 1)),
  );
  const selected = new Quota(
    sumOf(parts, (part) => part.selectedRows),
    allRows,
  );
  return parts.map((part, at) => ({
    ...part,
    readRows: shares[at]!,
    selectedRows: selected.of(shares[at]!),
  }));
}

type Axis = NonNullable<Index['axis']>;

/** A range of keys visits every cell of the intervals that it touches. An interval's rows lie in its cells in turn. */
function gridParts(
  { rows, nodes }: Relation,
  axis: Axis,
  selectedRows: number,
  position: number,
): ScanPart[] {
  const parts = nodes.map((node, at) => {
    return { node, heldRows: shareOf(rows, nodes.length, at), firstRow: 0, readRows: 0, selectedRows: 0 };
  });
  const visited = new Set<number>();
  // An empty range still has to be looked for somewhere.
  const width = Math.max(1, selectedRows);
  let start = Math.floor(position * (rows - width + 1));
  for (const cells of axis.intervals) {
    const heldRows = sumOf(cells, (cell) => cell.rows);
    const clamp = (row: number) => Math.max(0, Math.min(heldRows, row));
    const [first, end] = [clamp(start), clamp(start + selectedRows)];
    const isTouched = clamp(start + width) > first || (rows === 0 && visited.size === 0);
    for (const [at, { fragment }] of cells.entries()) {
      const part = parts[fragment]!;
      const before = shareOf(first, cells.length, at);
      part.firstRow += before;
      part.selectedRows = part.readRows += shareOf(end, cells.length, at) - before;
      if (isTouched) visited.add(fragment);
    }
    start -= heldRows;
  }
  return parts.filter((_, at) => visited.has(at));
}

/** The interval of a row, where rows are numbered across the relation's nodes in turn, and so across each one's cells. */
export function intervalOfRow({ intervalsOf }: Axis, row: number): number {
  const own = intervalsOf[row % intervalsOf.length]!;
  return own[Math.floor(row / intervalsOf.length) % own.length]!;
}

/** The nodes that a key in this interval may be on. */
export function nodesOfInterval({ nodes }: Relation, axis: Axis, interval: number): number[] {
  const fragments = new Set(axis.intervals[interval]!.map((cell) => cell.fragment));
  return nodes.filter((_, at) => fragments.has(at));
}
