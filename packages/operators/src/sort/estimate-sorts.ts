import { pagesOf, sumOf } from '@mixload/core';
import { accessPagesOf, type Bill } from '../price.js';
import { SortEstimate } from './sort-estimate.js';
import type { SortPlan } from './sort-plan.js';
import { widthsOf, type SortSizes } from './sort-sizes.js';

/** Sorts that share a steady grant, up to the start of their last merges. */
export function estimateSorts(plan: SortPlan, inputRows: readonly number[], pages: number): SortEstimate[] {
  const rows = inputRows.map(Math.ceil);
  const rooms = plan.roomsIn(rows, pages);
  const sorts = plan.sizesIn(rows, pages).map((sizes, at) => new SortEstimate(sizes, rows[at]!, rooms[at]!));
  const [first, second] = sorts as [SortEstimate, SortEstimate?];
  if (second && plan.isInTurn) {
    const excessPages = first.heapPages + second.sizes.pagesFor(second.rows) - pages;
    if (excessPages > 0) first.release(excessPages);
  }
  for (let excessPages; (excessPages = sumOf(sorts, (sort) => sort.mergePages) - pages) > 0;) {
    const [holder] = sorts.filter((sort) => sort.held > 0).sort((a, b) => b.runCount - a.runCount);
    if (!holder) {
      widthsOf(sorts, pages).forEach((width, at) => sorts[at]!.narrow(width, pages));
      break;
    }
    holder.release(excessPages);
  }
  return sorts;
}

/** The I/O of sorts. A run is written in sequence, unless another is written beside it; a merge hops about. */
export function transfersOf(
  sorts: readonly SortEstimate[],
  { areSideBySide = false, lastReadings = 1 } = {},
): Pick<Bill, 'tempWrites' | 'tempReads'> {
  const tempWrites = { pages: 0, requests: 0, seeks: 0 };
  const tempReads = { pages: 0, requests: 0, accesses: 0, seeks: 0 };
  const openRuns = sumOf(sorts, (sort) => sort.runCount);
  for (const sort of sorts) {
    const { sizes, rows, held, mergedRows, mergeWidth } = sort;
    const { cluster, rowBytes, bufferRows, clusterPages } = sizes;
    const spilledRows = Math.min(rows, (sizes.buffersFor(rows) - held) * bufferRows);
    const spilled = pagesOf(spilledRows, rowBytes, cluster.pageBytes);
    const merged = pagesOf(mergedRows, rowBytes, cluster.pageBytes);
    const [runRequests, mergeRequests] = [Math.ceil(spilled / clusterPages), merged / clusterPages];
    const mergeAccesses = mergeRequests * accessShareOf(sizes, mergeWidth);
    const lastAccesses = lastReadings * runRequests * accessShareOf(sizes, openRuns);
    tempWrites.pages += spilled + merged;
    tempWrites.requests += runRequests + mergeRequests;
    tempWrites.seeks += mergeAccesses + (areSideBySide ? runRequests : 0);
    tempReads.pages += lastReadings * spilled + merged;
    tempReads.requests += lastReadings * runRequests + mergeRequests;
    tempReads.accesses += mergeAccesses + lastAccesses;
    tempReads.seeks += mergeAccesses + (openRuns > 1 ? lastAccesses : lastReadings * openRuns);
  }
  return { tempWrites, tempReads };
}

/** The share of requests that reach the disk, while so many runs are being read. */
function accessShareOf({ cluster, clusterPages }: SortSizes, openRuns: number): number {
  const disk = cluster.nodes.find((node) => node.disk.count > 0)?.disk;
  const contexts = disk ? (disk.temp?.length ?? disk.count) * disk.cacheContexts : 0;
  return disk && clusterPages === 1 && Math.round(openRuns) <= contexts ? 1 / accessPagesOf(disk) : 1;
}
