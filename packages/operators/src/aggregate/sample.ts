import type { Costs, Random } from '@mixload/core';
import type { Task } from '../runtime/task.js';
import type { Grouping } from './grouping.js';

/** With this many groups for each node, repartitioning keeps all of them busy. */
export const GROUPS_PER_NODE = 10;
const CONFIDENCE = 0.9;
/** From H ln H draws on, the series below falls faster than 1 / n!. */
const TERMS = 20;

/** Rows that were drawn, the groups that they showed, and what follows from that. */
export interface Sample {
  readonly rows: number;
  readonly groups: number;
  readonly repartitions: boolean;
}

/** That so many draws show all of so many equal groups, by inclusion and exclusion. */
function chanceOfAll(groups: number, draws: number): number {
  let chance = 1;
  for (let missed = 1, ways = 1; missed < Math.min(groups, TERMS); missed++) {
    ways *= -(groups - missed + 1) / missed;
    chance += ways * (1 - missed / groups) ** draws;
  }
  return chance;
}

/** The fewest draws that show all of so many equal groups nine times in ten. */
export function sampleRowsFor(groups: number): number {
  let tooFew = Math.floor(groups * Math.log(groups));
  let enough = tooFew + 3 * groups;
  while (enough - tooFew > 1) {
    const draws = Math.floor((tooFew + enough) / 2);
    if (chanceOfAll(groups, draws) >= CONFIDENCE) enough = draws;
    else tooFew = draws;
  }
  return enough;
}

/** Rows at random, with replacement. */
export const anyRows = (all: Grouping, count: number, random: Random) =>
  Array.from({ length: all.rows > 0 ? count : 0 }, () => random.below(all.rows));

/** The first rows of a stream in random order, by Floyd's method. None comes twice. */
export function firstRows(all: Grouping, count: number, random: Random): number[] {
  const rows = new Set<number>();
  for (let last = all.rows - count; last < all.rows; last++) {
    const row = random.below(last + 1);
    rows.add(rows.has(row) ? last : row);
  }
  return [...rows];
}

export function sampleOf(all: Grouping, rows: readonly number[], threshold: number): Sample {
  const groups = new Set(rows.map((row) => all.groupOf(row))).size;
  return { rows: rows.length, groups, repartitions: groups >= threshold };
}

/** Of finding the groups of so many sampled rows in a table. */
export const countingInstructions = (costs: Costs, rows: number, { groups }: Sample) =>
  rows * (costs.readRow + costs.probeRow) + Math.min(rows, groups) * costs.insertRow;

export function report(task: Task, { rows, groups, repartitions }: Sample): void {
  task.count('sampledRows', rows);
  task.count('sampledGroups', groups);
  task.count('repartitioned', Number(repartitions));
}
