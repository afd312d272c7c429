import type { Random, Relation } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import type { ScanPart } from './scan-parts.js';

/** Routes a search for one row, by the key that places it and with no index. Each node asked reads all that it holds. */
export function oneKeyParts({ rows, nodes, placement }: Relation, random: Random): ScanPart[] {
  const holder = random.below(rows) % nodes.length;
  const isRouted = placement === 'hash' || placement === 'range';
  return (isRouted ? [holder] : [...nodes.keys()]).map((at) => {
    const heldRows = shareOf(rows, nodes.length, at);
    return {
      node: nodes[at]!,
      heldRows,
      firstRow: 0,
      readRows: heldRows,
      selectedRows: at === holder ? 1 : 0,
    };
  });
}
