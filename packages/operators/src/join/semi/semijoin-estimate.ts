import { pagesOf, sumOf } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { pricesOf, type Transfer } from '../../price.js';
import { estimateSorts, transfersOf } from '../../sort/estimate-sorts.js';
import type { SortEstimate } from '../../sort/sort-estimate.js';
import { comparesAmong } from '../../sort/sort-sizes.js';
import type { JoinEstimate } from '../method.js';
import { movingInput } from './marks.js';
import { KEYS, type Load, type SemijoinPlan } from './semijoin-plan.js';

/** The mean instance's work, with its messages. */
export function estimateSemijoin(plan: SemijoinPlan, rows: readonly number[], pages: number): JoinEstimate {
  const { costs, pageBytes } = plan.cluster;
  const kinds = plan.kinds.map(({ instance, share }) => ({
    share,
    ...localWork(plan, plan.loadOf(instance, rows), pages),
  }));
  const meanOf = (valueOf: (kind: (typeof kinds)[number]) => number) =>
    sumOf(kinds, (kind) => kind.share * valueOf(kind));
  const transferOf = (way: 'tempWrites' | 'tempReads') => {
    const all = (key: keyof Transfer) =>
      meanOf((kind) => sumOf(kind.transfers, (own) => own[way]![key] ?? 0));
    return { pages: all('pages'), requests: all('requests'), accesses: all('accesses'), seeks: all('seeks') };
  };
  const keyInstructions = meanOf((kind) => kind.keyInstructions) / Math.max(1, rows[BUILD]! + rows[PROBE]!);
  const phases = rows.map((own, input) => ({
    instructions: own * (costs.readRow + costs.writeRow + keyInstructions),
    spilledShare:
      meanOf((kind) => kind.spilledPages[input]!) / Math.max(1, pagesOf(own, plan.widths[input]!, pageBytes)),
  }));
  return {
    instructions: Math.max(0, meanOf((kind) => kind.instructions) + messageInstructions(plan, rows)),
    tempWrites: transferOf('tempWrites'),
    tempReads: transferOf('tempReads'),
    phases,
  };
}

/** All that an instance does with its own rows. */
function localWork(plan: SemijoinPlan, load: Load, pages: number) {
  const { cluster, widths } = plan;
  const { costs } = cluster;
  const areas = plan.areasIn(load, pages);
  const sorts = plan.sorts.map(
    (sort, at) => estimateSorts(sort, [load.sortedRows[at]!], areas.pages[at]!)[0]!,
  );
  const sorting = sorts.map((sort, at) => sortInstructions(plan, sort, areas.pages[at]!));
  const spilledPages = load.heldRows.map((rows, input) =>
    pagesOf(Math.max(0, rows - areas.residentRows[input]!), widths[input]!, cluster.pageBytes),
  );
  const transfers = sorts.map((sort) => transfersOf([sort]));
  let instructions = sumOf(sorting, (each) => each);
  for (const [input, rows] of load.heldRows.entries()) {
    const [written, marks] = [spilledPages[input]!, load.sortedRows[input]!];
    const read = marks > 0 ? written : 0;
    // The file takes turns at the disk with the scan that feeds it, and later with the runs of the marked rows.
    const accesses = read / pricesOf(cluster).pagesPerRead;
    transfers.push({
      tempWrites: { pages: written, requests: written, seeks: written / pricesOf(cluster).pagesPerRead },
      tempReads: { pages: read, requests: read, accesses, seeks: accesses * sorts[input]!.spilledShare },
    });
    instructions += rows * (costs.readRow + costs.writeRow + (marks > 0 ? costs.mergeRow : 0));
    instructions += marks * costs.mergeRow;
  }
  return { instructions, keyInstructions: sorting[KEYS]!, spilledPages, transfers };
}

function sortInstructions({ sorter, cluster }: SemijoinPlan, sort: SortEstimate, pages: number): number {
  const { rows, sizes, inInstructions, outInstructions } = sort;
  if (!sorter || rows === 0) return inInstructions + outInstructions;
  const loadRows = Math.min(rows, sizes.buffersIn(pages) * sizes.bufferRows);
  const usual = comparesAmong(loadRows) * cluster.costs.compareRows;
  const own = sorter.instructions(loadRows, sizes.rowBytes) / loadRows;
  return inInstructions + outInstructions + rows * (own - usual);
}

/** The three exchanges, with the matching of keys between the first two. */
function messageInstructions(plan: SemijoinPlan, rows: readonly number[]): number {
  const { cluster, degree, homes, keyBytes, widths } = plan;
  const { costs, pageBytes } = cluster;
  const marks = plan.marksOf(rows);
  const keys = rows[BUILD]! + rows[PROBE]!;
  const rounds = plan.roundsFor(keys);
  const [remote, hop] = [1 - 1 / degree, costs.sendPage + costs.receivePage];
  const exchange = (
    amounts: readonly number[],
    areLocal: readonly boolean[],
    bytes: number,
    times: number,
  ) => {
    const all = sumOf(amounts, (amount) => amount);
    const leaving = sumOf(amounts.entries(), ([at, amount]) => (areLocal[at] ? 0 : remote * amount));
    const streams = times * (degree - 1);
    const sentPages =
      Math.min(leaving, streams) * pagesOf(Math.ceil(leaving / streams || 0), bytes, pageBytes);
    return (
      all * (costs.writeRow + (degree > 1 ? costs.splitRow : 0)) +
      pagesOf(all - leaving, bytes, pageBytes) * costs.copyPage +
      sentPages * hop
    );
  };
  const arePlaced = homes.inputs.map((input) => input.isPlacedByKey);
  const moving = movingInput(rows, widths);
  // An input's own estimate takes its rows to be split and sent, and here they are only copied.
  const unsent = sumOf(
    rows.entries(),
    ([input, own]) => own * costs.splitRow + pagesOf(own, widths[input]!, pageBytes) * (hop - costs.copyPage),
  );
  return (
    exchange(rows, arePlaced, keyBytes, rounds) +
    keys * matchInstructions(plan) +
    exchange(marks, arePlaced, keyBytes, rounds) +
    exchange([marks[moving]!], [!arePlaced.includes(false)], widths[moving]!, 1) +
    (2 * rounds + 2) * (degree - 1) * (costs.sendControl + costs.receiveControl) -
    (cluster.nodes.length > 1 ? unsent : 0)
  );
}

/** For each key: merging the sorted keys of all instances, and joining those of the two inputs. */
export const matchInstructions = ({ cluster: { costs }, degree }: SemijoinPlan) =>
  costs.readRow + comparesAmong(degree) * costs.compareRows + costs.mergeRow;
