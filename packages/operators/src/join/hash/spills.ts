import { sumOf, type ClusterSpec } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Histograms } from './histograms.js';
import { fewestFiles, TableSizes, type Plan } from './table-sizes.js';
import { overflowing, wholeRows } from './whole-rows.js';

/** How the passes of a hash join are planned. */
export interface Planning {
  /** How to cut the inputs, and how to cut a pair on disk. */
  readonly plans?: readonly [Plan, Plan];
  readonly reversesRoles?: boolean;
  /** Of each spilled file's histogram. */
  readonly counters?: number;
}

/** So many spilled pairs of one size. */
interface Pairs {
  readonly count: number;
  readonly rows: readonly number[];
  readonly rowBytes: readonly number[];
}

/** What all the passes of a hash join are expected to move, on uniform keys. */
export class Spills {
  /** Each is written, and read back once. */
  readonly written = { rows: 0, pages: 0, requests: 0 };
  /** The probe rows that hash loops read again. */
  readonly rescanned = { rows: 0, pages: 0, requests: 0 };
  /** The share of the inputs that the first pass spills. */
  firstShare = 0;

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly pages: number,
    private readonly clusterPages: number,
    private readonly planning: Planning = {},
  ) {}

  of(rows: readonly number[], rowBytes: readonly number[]): this {
    const due = this.#cut({ count: 1, rows, rowBytes }, true);
    for (let pairs; (pairs = due.pop());) {
      for (const input of [BUILD, PROBE]) this.#add(this.written, pairs, input);
      if (pairs.rows.includes(0)) continue;
      const next = this.#inRoles(pairs);
      const tableRows = new TableSizes(this.cluster, next.rowBytes).rowsIn(this.pages);
      const over = overflowing(next.count, next.rows[BUILD]!, tableRows);
      if (over)
        due.push(...this.#cut({ ...next, count: over.count, rows: next.rows.with(BUILD, over.rows) }, false));
    }
    return this;
  }

  #inRoles(pairs: Pairs): Pairs {
    const { count, rows, rowBytes } = pairs;
    return this.planning.reversesRoles && rows[PROBE]! * rowBytes[PROBE]! < rows[BUILD]! * rowBytes[BUILD]!
      ? { count, rows: rows.toReversed(), rowBytes: rowBytes.toReversed() }
      : pairs;
  }

  /** What a pass over each leaves on disk. */
  #cut(pairs: Pairs, isFirst: boolean): Pairs[] {
    const { cluster, pages, clusterPages } = this;
    const { plans = [fewestFiles, fewestFiles], counters = 0 } = this.planning;
    const { count, rows, rowBytes } = pairs;
    const buildRows = Math.max(1, Math.ceil(rows[BUILD]! - 1e-9));
    if (!isFirst && counters > 0) {
      const histograms = new Histograms(cluster, rowBytes, counters, clusterPages, pages);
      if (histograms.canPlan(buildRows)) return this.#cutBy(histograms, counters, pairs, buildRows);
    }
    const sizes = new TableSizes(cluster, rowBytes, clusterPages);
    const { residentRows, files } = plans[isFirst ? 0 : 1](sizes, buildRows, pages);
    // Below its minimum it may be unable to cut at all.
    if (files === 0 || (!isFirst && files === 1 && residentRows === 0)) return [];
    const share = 1 - residentRows / buildRows;
    if (isFirst) this.firstShare = share;
    return [{ count: count * files, rows: rows.map((all) => (share * all) / files), rowBytes }];
  }

  #cutBy(histograms: Histograms, counters: number, pairs: Pairs, buildRows: number): Pairs[] {
    const { count, rows, rowBytes } = pairs;
    const slices = Array.from({ length: counters }, (_, at) => [
      shareOf(buildRows, counters, at),
      rows[PROBE]! / counters,
    ]);
    const plan = histograms.plan(slices);
    if (!plan) {
      const loads = Math.ceil(buildRows / new TableSizes(this.cluster, rowBytes).rowsIn(this.pages));
      this.#add(this.rescanned, { ...pairs, count: count * (loads - 1) }, PROBE);
      return [];
    }
    const filesBySize = new Map<number, number>();
    for (const numbers of plan.files) {
      const size = sumOf(numbers, (at) => slices[at]![BUILD]!);
      filesBySize.set(size, (filesBySize.get(size) ?? 0) + 1);
    }
    return [...filesBySize].map(([size, files]) => ({
      count: count * files,
      rows: rows.map((all) => (all * size) / buildRows),
      rowBytes,
    }));
  }

  #add(sums: Spills['written'], { count, rows, rowBytes }: Pairs, input: number): void {
    const sizes = new TableSizes(this.cluster, rowBytes);
    for (const each of wholeRows(count, rows[input]!)) {
      const pages = sizes.filePages(each.rows, input);
      sums.rows += each.count * each.rows;
      sums.pages += each.count * pages;
      sums.requests += each.count * Math.ceil(pages / this.clusterPages);
    }
  }
}
