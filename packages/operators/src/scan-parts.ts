import { shareOf, type Random, type Relation } from '@mixload/core';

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
}

/** Routes a selection to the nodes that can hold its rows. */
export function scanParts(relation: Relation, selection: Selection, random: Random): ScanPart[] {
  const { selectedRows, readRows, isOneRange, nodeCount } = selection;
  const { nodes } = relation;
  const fragmentOn = (node: number, at = nodes.indexOf(node)) => ({
    node,
    heldRows: shareOf(relation.rows, nodes.length, at),
  });
  const position = random.next();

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
