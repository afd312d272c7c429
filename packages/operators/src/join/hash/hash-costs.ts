import { sumOf, type Costs } from '@mixload/core';

/** The work of a hash join on these rows, of which so many in all go to disk and come back. The last input probes. */
export function hashInstructions(costs: Costs, rows: readonly number[], spilledRows: number): number {
  const own = sumOf(hashPhases(costs, rows, 0), (phase) => phase.instructions);
  return own + spilledRows * (costs.spillRow + costs.readRow);
}

/** The work on each input as it comes, if this share of it goes to disk. */
export function hashPhases(costs: Costs, rows: readonly number[], spilledShare: number) {
  return rows.map((own, input) => {
    const joining = input < rows.length - 1 ? costs.insertRow : costs.probeRow;
    const instructions = own * (costs.readRow + (1 - spilledShare) * joining + spilledShare * costs.spillRow);
    return { instructions, spilledShare };
  });
}
