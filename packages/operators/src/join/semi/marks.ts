import { sumOf } from '@mixload/core';

// A mark tells a row of one node on which it has partners. A row is shipped, or joined, once for each of its marks.

/** On how many nodes a row's partners lie, if they fall at random by each node's share of their input. */
export function nodeCounter(shares: readonly number[], isPlacedByKey: boolean): (partners: number) => number {
  const known = new Map<number, number>();
  return (partners) => {
    if (partners <= 1 || isPlacedByKey) return Math.min(1, partners);
    if (!known.has(partners))
      known.set(
        partners,
        sumOf(shares, (share) => 1 - (1 - share) ** partners),
      );
    return known.get(partners)!;
  };
}

/** An input's marks where keys do not say which rows match: as many rows do as can, each equally often. */
export function evenMarks(rows: number, resultRows: number, nodesOf: (partners: number) => number): number {
  const matching = Math.min(rows, resultRows);
  return matching > 0 ? matching * nodesOf(resultRows / matching) : 0;
}

/** The input whose rows travel: the one of fewer bytes, or else the first. */
export const movingInput = (rows: readonly number[], rowBytes: readonly number[]) =>
  Number(rows[1]! * rowBytes[1]! < rows[0]! * rowBytes[0]!);
