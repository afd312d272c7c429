import type { Costs } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { LargestFirst } from './largest-first.js';
import type { ResponsivePlan } from './responsive-pass.js';
import type { TableSizes } from './table-sizes.js';

/** Buffers that have filled so many times have settled into their turns. */
const SETTLING_FILLS = 4;
/** Absorbs the binary rounding of shares. */
const EPSILON = 1e-9;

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
  function step(pairs: number, [buildRows, probeRows]: readonly [number, number], isFirst = false): number {
    const plan = planFor(buildRows);
    const { fanOut } = plan;
    const batchPages = isFirst ? 1 : plan.mostInputPages;
    const build = estimateBuild(sizes, plan, buildRows, pages - plan.mostInputPages, batchPages);
    const { spilled, sparePages } = build;
    if (spilled === 0) return 0;
    writes.requests +=
      pairs * (build.writes + probeWrites(sizes, plan, spilled, probeRows / fanOut, sparePages));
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
    if (isJoined && rows[BUILD] > 1) step(pairs, rows);
  }

  const firstShare = step(1, [Math.ceil(inputRows[BUILD]!), Math.ceil(inputRows[PROBE]!)], true);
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
function estimateBuild(
  sizes: TableSizes,
  plan: ResponsivePlan,
  rows: number,
  poolPages: number,
  batchPages: number,
) {
  const { fanOut, floorPages, effectivePages } = plan;
  const [leastRows, mostRows] = [Math.floor(rows / fanOut), Math.ceil(rows / fanOut)];
  const tableOf = (own: number) => Math.max(floorPages, sizes.leastPagesFor(own));
  const stepPages = sizes.filePages(1);
  const buffers = new LargestFirst(stepPages, plan);
  /** What the tables leave once each partition has so many rows, or all of its own. */
  const spareAt = (own: number) => {
    const larger = Math.max(0, (rows % fanOut) - buffers.count);
    const smaller = fanOut - buffers.count - larger;
    return poolPages - larger * tableOf(own) - smaller * tableOf(Math.min(own, leastRows));
  };
  if (spareAt(mostRows) >= 0) return { spilled: 0, writes: 0, sparePages: 0 };
  /** With partitions of so many rows. Long buffers go first, then tables, and then any buffer. */
  const makeRoom = (own: number, filePages: number, freePages: number) => {
    buffers.areFull = own === sizes.rowsInFile(filePages);
    for (;;) {
      buffers.shrink(spareAt(own) - freePages, effectivePages);
      if (buffers.pages + freePages <= spareAt(own)) return;
      if (buffers.count === fanOut || tableOf(own) === floorPages) return buffers.shrink(spareAt(own));
      buffers.add(1);
    }
  };
  const shareRows = Math.max(1, sizes.rowsInFile(batchPages) / fanOut);
  for (let own = 0, filePages = 0; own < mostRows;) {
    // On to the end of the next batch in which tables or buffers want a page.
    const [tableRows, fileRows] = [sizes.rowsIn(tableOf(own)), sizes.rowsInFile(filePages)];
    const roomRows = Math.min(tableRows, fileRows);
    const batches = Math.ceil((roomRows + 1) / shareRows - EPSILON);
    own = Math.min(mostRows, Math.ceil(batches * shareRows - EPSILON));
    // The first to ask needs a free page before any buffer has grown.
    if (own > fileRows ? buffers.count > 0 : own > tableRows) makeRoom(roomRows, filePages, 1);
    for (; filePages < sizes.filePages(own); filePages += stepPages) buffers.grow();
    makeRoom(own, filePages, 0);
  }
  // Each spilled partition also writes its table, and the last of its buffer.
  const spilled = buffers.count;
  return { spilled, writes: buffers.writes + 2 * spilled, sparePages: spareAt(mostRows) };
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
  const stepPages = sizes.filePages(1, PROBE);
  const allRounds = sizes.filePages(rows, PROBE) / stepPages - 1;
  const buffers = new LargestFirst(stepPages, plan);
  buffers.add(count);
  const writesIn = (rounds: number) => {
    const before = buffers.writes;
    for (let round = 0; round < rounds; round++) {
      buffers.grow();
      buffers.shrink(poolPages);
    }
    return buffers.writes - before;
  };
  const rounds = SETTLING_FILLS * Math.min(plan.targetPages, Math.max(1, poolPages));
  if (allRounds <= 2 * rounds) return count + writesIn(allRounds);
  return count + writesIn(rounds) + (writesIn(rounds) * (allRounds - rounds)) / rounds;
}
