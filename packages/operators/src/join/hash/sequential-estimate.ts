import { sumOf, type Costs } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { firstFit } from './first-fit.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import type { SequentialPlan } from './sequential-pass.js';
import type { Sweep } from './shared-area.js';
import type { TableSizes } from './table-sizes.js';
import { overflowing } from './whole-rows.js';

/** How many pools of pages are followed batch by batch. The rest of an input is taken to go alike. */
const FOLLOWED_FILLS = 64;

/** What one write put on disk for one bucket. */
interface Segment {
  readonly page: number;
  readonly pages: number;
}

/** A write group's area of disk: for each write, a segment for each of its buckets. */
type Area = (readonly Segment[])[];

/** Pass by pass, until buckets fit. */
export function estimateSequential(
  costs: Costs,
  sizes: TableSizes,
  inputRows: readonly number[],
  planFor: (rows: readonly number[]) => SequentialPlan,
): JoinEstimate {
  const writes = { pages: 0, requests: 0 };
  const reads = { pages: 0, requests: 0, seeks: 0 };
  let spilledRows = 0;

  function pass(pairs: number, rows: readonly number[]): void {
    const plan = planFor(rows);
    const { inputPages, stagingPages, gapPages, groups, bucketsPerGroup } = plan;
    const buckets = groups * bucketsPerGroup;
    const tableRows = Math.max(1, sizes.rowsIn(stagingPages));
    const rowsOf = (input: number, bucket: number) => shareOf(Math.ceil(rows[input]!), buckets, bucket);
    for (const input of [BUILD, PROBE]) {
      const pages = Array.from({ length: buckets }, (_, at) => sizes.filePages(rowsOf(input, at), input));
      const followed = pages.map((own) =>
        Math.min(own, Math.ceil((FOLLOWED_FILLS * stagingPages) / buckets)),
      );
      const scale = sumOf(pages, Number) / sumOf(followed, Number);
      const scaled = (requests: number) => pairs * (1 + (requests - 1) * scale);
      spilledRows += pairs * rows[input]!;
      writes.pages += pairs * sumOf(pages, Number);
      for (const [group, area] of areasOf(plan, followed).entries()) {
        if (area.length > 0) writes.requests += scaled(area.length);
        if (area.length === 0 || rows.includes(0)) continue;
        const buildRowsOf = (at: number) => rowsOf(BUILD, group * bucketsPerGroup + at);
        for (const together of firstFit([...area[0]!.keys()], buildRowsOf, tableRows)) {
          const requestPages =
            input === BUILD && buildRowsOf(together[0]!) <= tableRows ? Infinity : inputPages;
          const segments = area.flatMap((write) => together.map((at) => write[at]!));
          const own = sweepOver(segments, { gapPages, requestPages });
          if (own.pages === 0) continue;
          reads.pages += pairs * own.pages * scale;
          reads.requests += scaled(own.requests);
          reads.seeks += pairs;
        }
      }
    }
    const over = overflowing(pairs * buckets, Math.ceil(rows[BUILD]!) / buckets, tableRows);
    if (over && rows[PROBE]! > 0) pass(over.count, [over.rows, rows[PROBE]! / buckets]);
  }

  pass(1, inputRows);
  return {
    instructions: hashInstructions(costs, inputRows, spilledRows),
    tempWrites: writes,
    tempReads: reads,
    phases: hashPhases(costs, inputRows, 1),
  };
}

/** Buckets fill in step up to so many pages each, and the groups take turns to be written. */
function areasOf(plan: SequentialPlan, bucketPages: readonly number[]): Area[] {
  const { stagingPages, batchPages, groups, bucketsPerGroup } = plan;
  const areas = Array.from({ length: groups }, (): Area => []);
  const append = (area: Area, sizes: readonly number[]) => {
    const last = area.at(-1)?.at(-1);
    let end = last ? last.page + last.pages : 0;
    area.push(sizes.map((pages) => ({ page: (end += pages) - pages, pages })));
  };
  const writtenTo = Array<number>(groups).fill(0);
  const allPages = sumOf(bucketPages, Number);
  for (let turn = 0, writtenPages = 0; writtenPages + stagingPages < allPages;) {
    const fullPages = Math.max(
      writtenTo[turn]! + 1,
      Math.floor((writtenPages + stagingPages) / bucketPages.length),
    );
    for (const goal = writtenPages + batchPages; writtenPages < goal && writtenTo[turn]! < fullPages;) {
      const pages = fullPages - writtenTo[turn]!;
      append(areas[turn]!, Array<number>(bucketsPerGroup).fill(pages));
      writtenPages += bucketsPerGroup * pages;
      writtenTo[turn] = fullPages;
      turn = (turn + 1) % groups;
    }
  }
  for (const [group, area] of areas.entries()) {
    const own = bucketPages.slice(group * bucketsPerGroup, (group + 1) * bucketsPerGroup);
    if (own[0]! > writtenTo[group]!)
      append(
        area,
        own.map((pages) => Math.max(0, pages - writtenTo[group]!)),
      );
  }
  return areas;
}

/** A request reads through a short gap, but never ends in one. */
function sweepOver(segments: readonly Segment[], { requestPages, gapPages }: Sweep) {
  let [pages, requests] = [0, 0];
  let [requestStart, readTo] = [-Infinity, -Infinity];
  for (const segment of segments) {
    const to = segment.page + segment.pages;
    let from = segment.page;
    if (from < to && from - readTo < gapPages && from < requestStart + requestPages) {
      from = Math.min(to, requestStart + requestPages);
      pages += from - readTo;
      readTo = from;
    }
    if (from === to) continue;
    const more = Math.max(1, Math.ceil((to - from) / requestPages));
    [pages, requests] = [pages + to - from, requests + more];
    [requestStart, readTo] = [more > 1 ? from + (more - 1) * requestPages : from, to];
  }
  return { pages, requests };
}
