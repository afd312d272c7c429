import { sumOf, type Costs } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { LargestFirst } from './largest-first.js';
import type { ResponsivePlan } from './responsive-pass.js';
import type { TableSizes } from './table-sizes.js';
import { wholeRows } from './whole-rows.js';

/** Buffers that have filled so many times have settled into their turns. */
const SETTLING_FILLS = 4;

/** Step by step, until tables fit. */
export function estimateResponsive(
  costs: Costs,
  sizes: TableSizes,
  inputRows: readonly number[],
  pages: number,
  planFor: (buildRows: number) => ResponsivePlan,
): JoinEstimate {
  const writes = { pages: 0, requests: 0 };
  const reads = { pages: 0, requests: 0, seeks: 0 };
  let spilledRows = 0;

  /** Adds a step over so many like pairs, and all that follows from it. Returns the share that it spills. */
  function step(
    pairs: number,
    [buildRows, probeRows]: readonly [number, number],
    plan: ResponsivePlan,
  ): number {
    const { fanOut } = plan;
    const build = estimateBuild(sizes, plan, buildRows, pages - plan.mostInputPages);
    const { spilled, sparePages } = build;
    if (spilled === 0) return 0;
    writes.requests +=
      pairs *
      (build.writes +
        probeWrites(sizes, plan, spilled, shareOf(probeRows, fanOut, spilled >> 1), sparePages));
    // The first partitions have a row more than the others, which may decide whether they fit.
    const ends = [buildRows % fanOut, probeRows % fanOut, spilled].sort((a, b) => a - b);
    let from = 0;
    for (const end of ends.filter((each) => each <= spilled)) {
      const rows = [shareOf(buildRows, fanOut, from), shareOf(probeRows, fanOut, from)] as const;
      if (end > from) spill(pairs * (end - from), rows);
      from = end;
    }
    return spilled / fanOut;
  }

  function spill(pairs: number, rows: readonly [number, number]): void {
    const isJoined = !rows.includes(0);
    const readPages = planFor(rows[BUILD]).mostInputPages;
    for (const input of [BUILD, PROBE]) {
      const filePages = sizes.filePages(rows[input], input);
      spilledRows += pairs * rows[input];
      writes.pages += pairs * filePages;
      if (!isJoined) continue;
      reads.pages += pairs * filePages;
      reads.requests += pairs * Math.ceil(filePages / readPages);
      reads.seeks += pairs;
    }
    if (isJoined && rows[BUILD] > 1) step(pairs, rows, planFor(rows[BUILD]));
  }

  // Instances plan alike, but some get a row more than others.
  const plan = planFor(Math.ceil(inputRows[BUILD]!));
  const firstShare = sumOf(
    wholeRows(1, inputRows[BUILD]!),
    ({ count, rows }) => count * step(count, [rows, Math.ceil(inputRows[PROBE]!)], plan),
  );
  return {
    instructions: hashInstructions(costs, inputRows, spilledRows),
    tempWrites: writes,
    tempReads: reads,
    phases: hashPhases(costs, inputRows, firstShare),
  };
}

/**
 * How many partitions a build spills, in how many writes, and what the tables of the others leave of the pool. All
 * partitions grow alike, so the loop is only as long as one of them.
 */
function estimateBuild(sizes: TableSizes, plan: ResponsivePlan, rows: number, poolPages: number) {
  const { fanOut, floorPages, effectivePages } = plan;
  const [leastRows, mostRows] = [Math.floor(rows / fanOut), Math.ceil(rows / fanOut)];
  const tableOf = (own: number) => Math.max(floorPages, sizes.leastPagesFor(own));
  const unit = sizes.unitOf(BUILD);
  const buffers = new LargestFirst(unit, plan);
  /** What the tables leave once each partition has so many rows, or all of its own. */
  const spareAt = (own: number) => {
    const larger = Math.max(0, (rows % fanOut) - buffers.count);
    const smaller = fanOut - buffers.count - larger;
    return poolPages - larger * tableOf(own) - smaller * tableOf(Math.min(own, leastRows));
  };
  if (spareAt(mostRows) >= 0) return { spilled: 0, writes: 0, sparePages: 0 };
  for (let own = 0; own < mostRows;) {
    // On to the next row for which tables or buffers want a page.
    own = Math.min(
      mostRows,
      1 + Math.min(sizes.rowsIn(tableOf(own)), Math.ceil(own / unit.rows) * unit.rows),
    );
    // Only the first partitions get the last row.
    const idle =
      own > leastRows && leastRows % unit.rows === 0 ? Math.max(0, buffers.count - (rows % fanOut)) : 0;
    const roomPages = () => spareAt(own) + idle * unit.pages;
    // Long buffers go first, then tables, and then any buffer.
    buffers.fillTo(own);
    buffers.shrink(roomPages(), effectivePages);
    while (buffers.pages > roomPages() && buffers.count < fanOut && tableOf(own) > floorPages) buffers.add(1);
    buffers.shrink(roomPages());
  }
  return {
    spilled: buffers.count,
    writes: buffers.writes + buffers.unwritten,
    sparePages: spareAt(mostRows),
  };
}

/** The writes of some buffers that share a pool, and each take so many rows. */
function probeWrites(
  sizes: TableSizes,
  plan: ResponsivePlan,
  count: number,
  rows: number,
  poolPages: number,
): number {
  if (rows === 0) return 0;
  const unit = sizes.unitOf(PROBE);
  const allRounds = Math.ceil(rows / unit.rows) - 1;
  const buffers = new LargestFirst(unit, plan);
  buffers.add(count);
  const writesIn = (from: number, rounds: number) => {
    const before = buffers.writes;
    for (let round = from + 1; round <= from + rounds; round++) {
      buffers.fillTo(round * unit.rows + 1);
      buffers.shrink(poolPages);
    }
    return buffers.writes - before;
  };
  const rounds = SETTLING_FILLS * Math.min(plan.targetPages, Math.max(1, poolPages));
  if (allRounds <= 2 * rounds) return count + writesIn(0, allRounds);
  return count + writesIn(0, rounds) + (writesIn(rounds, rounds) * (allRounds - rounds)) / rounds;
}
