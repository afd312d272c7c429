import { pagesOf, sumOf, type ClusterSpec } from '@mixload/core';
import { intakeInstructions, type TableSetting } from './group-table.js';
import { Grouping } from './grouping.js';

/** What one instance is expected to get, and what that is drawn from. */
export interface Intake {
  readonly rows: number;
  readonly groups: number;
  readonly source: Grouping;
}

export interface TableEstimate {
  /** Of taking the rows in, and of all that follows. */
  readonly inInstructions: number;
  readonly outInstructions: number;
  /** Written in the first pass, and in all. */
  readonly firstPages: number;
  readonly spilledPages: number;
  /** For each level of passes: how many tables it fills, and the groups in each. */
  readonly levels: readonly { readonly tables: number; readonly groups: number }[];
}

export const allOf = (source: Grouping): Intake => ({ rows: source.rows, groups: source.groups, source });

export function estimateTable(cluster: ClusterSpec, setting: TableSetting, intake: Intake): TableEstimate {
  const { costs, pageBytes } = cluster;
  const { sizes, pages, isScalar } = setting;
  const levels: { tables: number; groups: number; instructions: number; pages: number }[] = [];
  for (let tables = 1, own = intake; ;) {
    const { files, room } = sizes.divide(own.groups, pages);
    const spilled = own.groups > room ? own.source.rowsBeyond(room)(own.rows) : 0;
    levels.push({
      tables,
      groups: Math.min(own.groups, room),
      instructions: tables * intakeInstructions(costs, isScalar, own.rows, spilled),
      pages: tables * files * pagesOf(spilled / files, sizes.rowBytes, pageBytes),
    });
    if (spilled === 0) break;
    own = allOf(Grouping.even(spilled / files, Math.min(spilled, own.groups - room) / files));
    tables *= files;
  }
  const [first, ...rest] = levels;
  const inserting = isScalar ? 0 : intake.groups * costs.insertRow;
  return {
    inInstructions: first!.instructions,
    outInstructions: sumOf(rest, (level) => level.instructions) + inserting,
    firstPages: first!.pages,
    spilledPages: sumOf(levels, (level) => level.pages),
    levels,
  };
}
