import { sumOf } from '@mixload/core';
import type { TableRead } from './plan-node.js';
import type { Step } from './postgres-steps.js';

const PAGE_BYTES = 8192;
/** A row's header and its pointer. */
const STORED_HEADER_BYTES = 28;
/** Wider rows are compressed or moved out of the table. */
const TOAST_BYTES = 2000;
/** For a table that shows only some of its columns. */
const USUAL_STORED_BYTES = 120;
/** The planner's default prices, where a page read in sequence costs 1. */
const [ROW_COST, OPERATOR_COST] = [0.01, 0.0025];
/** An index scan that touches fewer pages for each row than this, or is priced at less, finds them side by side. */
const CLUSTERED_PAGES_PER_ROW = 0.3;

export const SCAN_TYPES = ['Seq Scan', 'Index Scan', 'Index Only Scan', 'Bitmap Heap Scan'];

/** What one of `SCAN_TYPES` shows of its table. */
export function tableReadOf(step: Step, width: number): TableRead {
  const { type, passes, loops } = step;
  const removed = sumOf(['Filter', 'Index Recheck'], (by) => step.amount(`Rows Removed by ${by}`) ?? 0);
  const readRows = step.rows + Math.round(removed * loops);
  const [hits, misses] = [step.amount('Shared Hit Blocks') ?? 0, step.amount('Shared Read Blocks') ?? 0];
  const schema = step.text('Schema') ?? 'public';
  const table = `${schema === 'public' ? '' : `${schema}.`}${step.text('Relation Name') ?? 'table'}`;
  const common = {
    table,
    readRows,
    loops: passes,
    cachedShare: misses > 0 ? hits / (hits + misses) : 1,
    aliases: [step.text('Alias') ?? table],
  };
  // A sub-plan's pages are counted in its parent's.
  const pages = Math.max(0, pagesOf(step) - sumOf(step.helpers, pagesOf));
  if (type === 'Seq Scan') return { ...common, ...sizeOf(step, width, readRows, pages / passes) };

  const name = step.all.map((each) => each.text('Index Name')).find(Boolean) ?? 'index';
  const perRow =
    pages > 0 ? pages / Math.max(1, readRows) : costOf(step) / Math.max(1, step.plannedRows / passes);
  const isIndexOnly = type === 'Index Only Scan';
  return {
    ...common,
    // The index alone is read, as a narrow table in its own order.
    table: isIndexOnly ? name : table,
    index: { name, isClustered: isIndexOnly || perRow < CLUSTERED_PAGES_PER_ROW },
    tableRows: Math.ceil(readRows / step.context.workers),
    isWhole: false,
    storedBytes: isIndexOnly ? width + 12 : Math.max(USUAL_STORED_BYTES, width + STORED_HEADER_BYTES),
  };
}

const pagesOf = (step: Step) => sumOf(['Hit', 'Read'], (how) => step.amount(`Shared ${how} Blocks`) ?? 0);

const costOf = (step: Step) => step.amount('Total Cost') ?? 0;

/** The price of a scan's pages and rows, and that of the sub-plans which its filter runs for each row. */
function pricesOf(step: Step, filter = '') {
  const looped = step.helpers.filter((helper) => !helper.isInit && !filter.includes('hashed SubPlan'));
  const loopCost = sumOf(looped, costOf);
  const isInFilter = filter.includes('SubPlan');
  // What comes before the first row is for other things: InitPlans, hashed sub-plans, or the penalty of enable_seqscan.
  const cost = costOf(step) - (step.amount('Startup Cost') ?? 0);
  const outputCost = isInFilter ? 0 : loopCost * (step.amount('Plan Rows') ?? 0);
  return { cost: Math.max(0, cost - outputCost), testCost: isInFilter ? loopCost : 0 };
}

/** From the pages that it touched, or else from the planner's price, which is for the pages and the rows together. */
function sizeOf(step: Step, width: number, seenRows: number, pages: number) {
  const filter = step.text('Filter');
  const operators = filter ? Math.max(1, filter.match(/ [<>=~!]+ /g)?.length ?? 0) : 0;
  const shares = step.keys['Parallel Aware'] === true ? step.context.plannedShares : 1;
  const { cost, testCost } = pricesOf(step, filter);
  const rowCost = (ROW_COST + operators * OPERATOR_COST + testCost) / shares;
  const leastBytes = width + STORED_HEADER_BYTES;
  if (!step.wasRun && filter) {
    const storedBytes = Math.max(USUAL_STORED_BYTES, leastBytes);
    const pricedRows = cost / (storedBytes / PAGE_BYTES + rowCost);
    const tableRows = Math.ceil(Math.max(pricedRows, step.plannedRows / step.passes));
    const readRows = Math.max(step.rows, Math.round(tableRows * step.passes * step.context.share));
    return { tableRows, storedBytes, readRows, isWhole: true };
  }
  const tableRows = Math.ceil((step.wasRun ? seenRows : step.plannedRows) / step.passes);
  const bytesIn = (count: number) => Math.floor((count * PAGE_BYTES) / Math.max(1, tableRows));
  const pricedBytes = Math.min(TOAST_BYTES, bytesIn(cost - tableRows * rowCost));
  return {
    tableRows,
    storedBytes: Math.max(1, pages > 0 ? bytesIn(pages) : Math.max(leastBytes, pricedBytes)),
    isWhole: true,
  };
}
