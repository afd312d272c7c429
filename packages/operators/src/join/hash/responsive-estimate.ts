import type { Costs } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { largestFirstWrites } from './largest-first.js';
import type { ResponsivePlan } from './responsive-pass.js';
import type { TableSizes } from './table-sizes.js';

/** Step by step, until tables fit. */
export function estimateResponsive(
  costs: Costs,
  sizes: TableSizes,
  inputRows: readonly number[],
  pages: number,
  planFor: (buildRows: number) => ResponsivePlan,
): JoinEstimate {
  const all = { rows: 0, pages: 0, writes: 0, reads: 0, files: 0 };
  let [buildRows = 0, probeRows = 0] = inputRows;
  let [pairs, firstShare] = [1, 0];
  for (let depth = 0; depth === 0 || (buildRows > 1 && probeRows > 0); depth++) {
    const plan = planFor(buildRows);
    const { spilled, sparePages, writes } = estimateBuild(
      sizes,
      plan,
      Math.ceil(buildRows),
      pages - plan.mostInputPages,
    );
    if (spilled === 0) break;
    if (depth === 0) firstShare = spilled / plan.fanOut;
    [buildRows, probeRows] = [buildRows / plan.fanOut, probeRows / plan.fanOut];
    const [buildPages, probePages] = [sizes.filePages(buildRows), sizes.filePages(probeRows, PROBE)];
    const readPages = planFor(buildRows).mostInputPages;
    all.writes += pairs * (writes + bufferWrites(plan, spilled, probePages, sparePages));
    pairs *= spilled;
    all.files += 2 * pairs;
    all.rows += pairs * (buildRows + probeRows);
    all.pages += pairs * (buildPages + probePages);
    all.reads += pairs * (Math.ceil(buildPages / readPages) + Math.ceil(probePages / readPages));
  }
  return {
    instructions: hashInstructions(costs, inputRows, all.rows),
    tempWrites: { pages: all.pages, requests: all.writes },
    tempReads:
      inputRows[PROBE]! > 0 ? { pages: all.pages, requests: all.reads, seeks: all.files } : undefined,
    phases: hashPhases(costs, inputRows, firstShare),
  };
}

/** How many partitions a build spills, in how many writes, and what the tables of the others leave of the pool. */
function estimateBuild(sizes: TableSizes, plan: ResponsivePlan, rows: number, poolPages: number) {
  const { fanOut, floorPages, effectivePages } = plan;
  const filePages = sizes.filePages(rows / fanOut, BUILD);
  const tableOf = (at: number) => Math.max(floorPages, sizes.leastPagesFor(Math.floor((rows + at) / fanOut)));
  // A table is spilled only when no buffer is over the effective size.
  const meanBufferPages = (floorPages + effectivePages) / 2;
  const clusterPages = Math.max(floorPages, Math.min(effectivePages, (2 * poolPages) / fanOut - 1));
  let tablePages = (fanOut - (rows % fanOut)) * tableOf(0) + (rows % fanOut) * tableOf(fanOut - 1);
  let [spilled, bufferPages, writes] = [0, 0, 0];
  for (; spilled < fanOut && tablePages + bufferPages > poolPages; spilled++) {
    const ownPages = tableOf(fanOut - 1 - spilled);
    if (ownPages === floorPages) break;
    // It is spilled at this size, while the earlier buffers are about half grown.
    const grownPages = (spilled * floorPages + bufferPages) / 2;
    const thenPages = Math.max(floorPages, Math.floor((poolPages - grownPages) / (fanOut - spilled)));
    const laterPages = Math.max(1, filePages - sizes.filePages(sizes.rowsIn(thenPages) + 1) + 1);
    tablePages -= ownPages;
    const sinceFlushPages = Math.min(meanBufferPages, (floorPages + laterPages - effectivePages) / 2);
    bufferPages += Math.max(floorPages, laterPages > effectivePages ? sinceFlushPages : laterPages);
    writes += 1 + Math.max(1, (laterPages - 0.5) / clusterPages + 0.5);
  }
  return { spilled, writes, sparePages: poolPages - tablePages };
}

/** The writes of some buffers that share a pool, and each take so many pages. */
function bufferWrites(
  { targetPages }: ResponsivePlan,
  buffers: number,
  pages: number,
  poolPages: number,
): number {
  // Among many buffers, about half a page of each is empty.
  const fullPages = Math.min(poolPages, (poolPages / buffers - 0.5) * (buffers + 1));
  const crowded = buffers + largestFirstWrites(buffers * pages, buffers, Math.max(1, fullPages));
  return Math.max(buffers * Math.ceil(pages / targetPages), Math.min(buffers * pages, crowded));
}
