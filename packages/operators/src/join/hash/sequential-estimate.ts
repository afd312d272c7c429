import type { Costs } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { largestFirstWrites } from './largest-first.js';
import type { SequentialPlan } from './sequential-pass.js';
import type { Sweep } from './shared-area.js';
import type { TableSizes } from './table-sizes.js';

/** Pass by pass, until buckets fit. */
export function estimateSequential(
  costs: Costs,
  sizes: TableSizes,
  inputRows: readonly number[],
  planFor: (rows: readonly number[]) => SequentialPlan,
): JoinEstimate {
  const writes = { pages: 0, requests: 0 };
  const reads = { pages: 0, requests: 0, seeks: 0 };
  let [rows, pairs, passes] = [inputRows, 1, 0];
  for (let fitting = 0; fitting === 0; passes++) {
    const plan = planFor(rows);
    const { inputPages, stagingPages, gapPages, groups, bucketsPerGroup } = plan;
    const buckets = groups * bucketsPerGroup;
    rows = rows.map((all) => all / buckets);
    fitting = Math.floor(Math.max(1, sizes.rowsIn(stagingPages)) / Math.max(1, Math.ceil(rows[BUILD]!)));
    const together = Math.max(1, Math.min(bucketsPerGroup, fitting));
    pairs *= groups;
    for (const input of [BUILD, PROBE]) {
      const bucketPages = sizes.filePages(rows[input]!, input);
      const areaPages = bucketsPerGroup * bucketPages;
      if (areaPages === 0) continue;
      const appends = appendsOf(plan, areaPages);
      writes.pages += pairs * areaPages;
      writes.requests += pairs * appends;
      if (inputRows.includes(0)) continue;
      const sweep = { gapPages, requestPages: input === BUILD && fitting > 0 ? Infinity : inputPages };
      for (let left = bucketsPerGroup; left > 0; left -= together) {
        const own = Math.min(left, together);
        const { pages, requests } = estimateSweep(
          appends,
          bucketPages / appends,
          own,
          bucketsPerGroup - own,
          sweep,
        );
        reads.pages += pairs * pages;
        reads.requests += pairs * requests;
        reads.seeks += pairs;
      }
    }
    pairs *= bucketsPerGroup;
  }
  return {
    instructions: hashInstructions(costs, inputRows, passes * (inputRows[BUILD]! + inputRows[PROBE]!)),
    tempWrites: writes,
    tempReads: reads,
    phases: hashPhases(costs, inputRows, 1),
  };
}

/** The writes to each group's area. Part-filled pages stay in memory until the last. */
function appendsOf({ stagingPages, batchPages, groups, bucketsPerGroup }: SequentialPlan, areaPages: number) {
  const buckets = groups * bucketsPerGroup;
  const poolPages = Math.max(1, stagingPages - buckets / 2);
  // A batch of k groups frees about 2k / (groups + k) of the pool.
  const wantedPages = Math.min(batchPages, poolPages);
  const turns = groups / Math.ceil((wantedPages * groups) / (2 * poolPages - wantedPages));
  if (turns > 1)
    return Math.min(
      areaPages / bucketsPerGroup,
      1 + largestFirstWrites(groups * areaPages, turns, poolPages) / turns,
    );
  // Buckets that are all written together stay in step, and each gives the same whole pages.
  const segmentPages = Math.max(1, Math.min(Math.floor(stagingPages / buckets), poolPages / buckets));
  return 1 + Math.ceil(Math.max(0, areaPages / bucketsPerGroup - stagingPages / buckets) / segmentPages);
}

/** Reading `own` adjacent segments of each append, and passing over the `others`. Segments have a mean size. */
function estimateSweep(
  appends: number,
  segmentPages: number,
  own: number,
  others: number,
  { requestPages, gapPages }: Sweep,
) {
  if (others === 0) {
    const pages = appends * own * segmentPages;
    return { pages, requests: Math.max(1, Math.ceil(pages / requestPages - 1e-9)) };
  }
  let [pages, requests] = [0, 0];
  const low = Math.floor(segmentPages);
  for (const size of [low, low + 1].filter(Boolean)) {
    const runs = appends * (1 - Math.abs(size - segmentPages));
    const [runPages, betweenPages] = [own * size, others * size];
    if (betweenPages >= Math.min(gapPages, requestPages - 1)) {
      pages += runs * runPages;
      requests += runs * Math.max(1, Math.ceil(runPages / requestPages));
      continue;
    }
    // A request that would end in a gap stops short of it, and the next starts beyond it.
    const skippedPages = (betweenPages * (betweenPages + 1)) / (runPages + betweenPages) / 2;
    const spanPages = runs * (runPages + betweenPages) - (runs / appends) * betweenPages;
    const windows = spanPages / (requestPages + skippedPages);
    pages += Math.max(runs * runPages, spanPages - 2 * skippedPages * windows);
    requests += windows + runs / appends / 2;
  }
  return { pages, requests: Math.max(1, requests) };
}
