import { sumOf, type Costs } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import type { SequentialPlan } from './sequential-pass.js';
import type { Sweep } from './shared-area.js';
import type { TableSizes } from './table-sizes.js';

/** How many pools of pages are followed batch by batch. After a quarter of those, the groups' turns have settled. */
const FOLLOWED_FILLS = 32;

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
      const segments = segmentsOf(plan, bucketPages, Math.round(rows[input]! * buckets) % buckets);
      const appends = sumOf(segments.values(), (count) => count);
      writes.pages += pairs * areaPages;
      writes.requests += pairs * appends;
      if (inputRows.includes(0)) continue;
      const sweep = { gapPages, requestPages: input === BUILD && fitting > 0 ? Infinity : inputPages };
      for (let left = bucketsPerGroup; left > 0; left -= together) {
        const own = Math.min(left, together);
        const { pages, requests } = estimateSweep(segments, own, bucketsPerGroup - own, sweep);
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

/**
 * The writes to a group's area: how many there are of each size, in pages of one bucket. Buckets fill in step, and
 * the groups take turns. `larger` buckets end with a row more than the others.
 */
function segmentsOf(plan: SequentialPlan, bucketPages: number, larger: number): Map<number, number> {
  const { stagingPages, batchPages, groups, bucketsPerGroup } = plan;
  const buckets = groups * bucketsPerGroup;
  const followedPages = Math.min(bucketPages, Math.ceil((FOLLOWED_FILLS * stagingPages) / buckets));
  const mostLate = (larger * (buckets - larger)) / buckets;
  const segments = new Map<number, number>();
  const add = (pages: number, count: number) => segments.set(pages, (segments.get(pages) ?? 0) + count);
  const writtenTo = Array<number>(groups).fill(0);
  const settled: number[] = [];
  let wasEarly = false;
  for (let turn = 0, writtenPages = 0; writtenPages + stagingPages < buckets * followedPages;) {
    // Buckets that are a row behind cannot write their last page yet. That may bring one batch forward, but not two.
    const takenPages = writtenPages + stagingPages;
    const late: number = wasEarly ? 0 : Math.floor((mostLate * takenPages) / (buckets * followedPages));
    const fullPages = Math.max(writtenTo[turn]! + 1, Math.floor((takenPages - late) / buckets));
    wasEarly = fullPages < Math.floor(takenPages / buckets);
    for (const goal = writtenPages + batchPages; writtenPages < goal && writtenTo[turn]! < fullPages;) {
      const pages = fullPages - writtenTo[turn]!;
      add(pages, 1 / groups);
      if (fullPages > followedPages / 4) settled.push(pages);
      writtenPages += bucketsPerGroup * pages;
      writtenTo[turn] = fullPages;
      turn = (turn + 1) % groups;
    }
  }
  // Beyond the pages that were followed, the settled turns repeat.
  const repeats = (bucketPages - followedPages) / sumOf(settled, (pages) => pages);
  for (const pages of settled) add(pages, repeats);
  for (const pages of writtenTo) if (pages < followedPages) add(followedPages - pages, 1 / groups);
  return segments;
}

/** Reading `own` adjacent segments of each write, and passing over the `others`. */
function estimateSweep(segments: ReadonlyMap<number, number>, own: number, others: number, sweep: Sweep) {
  const { requestPages, gapPages } = sweep;
  const appends = sumOf(segments.values(), (count) => count);
  if (others === 0) {
    const pages = own * sumOf(segments, ([size, count]) => size * count);
    return { pages, requests: Math.max(1, Math.ceil(pages / requestPages - 1e-9)) };
  }
  let [pages, requests] = [0, 0];
  for (const [size, runs] of segments) {
    const [runPages, betweenPages] = [own * size, others * size];
    const each =
      betweenPages >= gapPages
        ? { pages: runPages, requests: Math.max(1, Math.ceil(runPages / requestPages)) }
        : readThrough(runPages, betweenPages, requestPages, Math.round(appends));
    pages += runs * each.pages;
    requests += runs * each.requests;
  }
  return { pages, requests: Math.max(1, requests) };
}

/**
 * The mean for each of some like runs, where requests read through the gaps. One that would end in a gap stops short
 * of it, and the pattern then starts anew.
 */
function readThrough(runPages: number, betweenPages: number, requestPages: number, mostRuns: number) {
  const period = runPages + betweenPages;
  const lastPage = mostRuns * period - betweenPages;
  let [end, requests] = [0, 0];
  do {
    end = Math.min(lastPage, end + requestPages);
    requests++;
  } while (end % period > 0 && end % period < runPages);
  const runs = Math.ceil(end / period);
  return { pages: period - betweenPages / runs, requests: requests / runs };
}
