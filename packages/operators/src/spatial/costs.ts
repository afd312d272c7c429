import type { Costs } from '@mixload/core';

// The paper counts no CPU time. These are instructions for one row, from the cluster's prices.

const levelsOf = (treeRows: number) => Math.log2(Math.max(1, treeRows));

/** Testing it against every extent. */
export const assignInstructions = (costs: Costs, buckets: number) =>
  costs.readRow + buckets * costs.testIndexEntry;

/** Packing a tree sorts its rows. */
export const insertInstructions = (costs: Costs, treeRows: number) =>
  costs.insertRow + levelsOf(treeRows) * costs.compareRows;

/** Two boxes for each halving of the tree. Each match then costs one more test. */
export const searchInstructions = (costs: Costs, treeRows: number) =>
  costs.probeRow + 2 * levelsOf(treeRows) * costs.testIndexEntry;

export const matchInstructions = (costs: Costs) => costs.testIndexEntry + costs.composeRow;
