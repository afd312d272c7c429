import { sumOf, type ClusterSpec } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import type { TableSizes } from './table-sizes.js';
import { wholeRows } from './whole-rows.js';

/**
 * How many of some equal partitions must spill, the largest first, for the others' tables and a buffer for each
 * spilled one to fit. It is a mean, over instances of which some have a row more than others.
 */
export function partitionsToSpill(
  buildRows: number,
  partitions: number,
  pages: number,
  bufferPages: number,
  tablePagesFor: (rows: number) => number,
): number {
  function spilledOf(rows: number): number {
    const [least, larger] = [Math.floor(rows / partitions), rows % partitions];
    const [smallPages, largePages] = [tablePagesFor(least), tablePagesFor(least + 1)];
    const overPages = larger * largePages + (partitions - larger) * smallPages - pages;
    if (overPages <= 0) return 0;
    const leftPages = overPages - larger * (largePages - bufferPages);
    if (leftPages <= 0) return Math.ceil(overPages / (largePages - bufferPages));
    return Math.min(partitions, larger + Math.ceil(leftPages / Math.max(1e-9, smallPages - bufferPages)));
  }
  return sumOf(wholeRows(1, buildRows), ({ count, rows }) => count * spilledOf(rows));
}

/** Adds up the work of a hash join that keeps a file for each partition. Rows are the mean of each like file. */
export class PartitionBill {
  instructions = 0;
  readonly #writes = { pages: 0, requests: 0 };
  readonly #reads = { pages: 0, requests: 0, seeks: 0 };

  constructor(
    private readonly cluster: ClusterSpec,
    private readonly sizes: TableSizes,
  ) {}

  write(files: number, input: number, rows: number, requestPages = 1): void {
    this.instructions += files * rows * this.cluster.costs.spillRow;
    this.#move(this.#writes, files, input, rows, requestPages);
  }

  read(files: number, input: number, rows: number, requestPages = 1): void {
    this.instructions += files * rows * this.cluster.costs.readRow;
    this.#reads.seeks += files * Math.min(1, rows);
    this.#move(this.#reads, files, input, rows, requestPages);
  }

  /** What hash loops over so many pairs cost, beyond one read of their build rows. Returns the mean loads of one. */
  loop(pairs: number, [buildRows = 0, probeRows = 0]: readonly number[], pages: number, requestPages = 1) {
    const loadRows = Math.max(1, this.sizes.rowsIn(pages));
    const loads = sumOf(
      wholeRows(1, buildRows),
      ({ count, rows }) => count * Math.max(1, Math.ceil(rows / loadRows)),
    );
    this.read(pairs * loads, PROBE, probeRows, requestPages);
    this.instructions += pairs * (loads - 1) * probeRows * this.cluster.costs.probeRow;
    // A load ends within a request, and the next one reads the rest of that again.
    const loadPages = this.sizes.filePages(loadRows);
    const againPages = Math.ceil(loadPages / requestPages) * requestPages - loadPages;
    this.#reads.pages += pairs * (loads - 1) * againPages;
    this.#reads.requests += (pairs * (loads - 1) * againPages) / requestPages;
    return loads;
  }

  /** With the work on the inputs themselves, of which this share goes to disk. */
  total(rows: readonly number[], spilledShare: number): JoinEstimate {
    const { costs } = this.cluster;
    return {
      instructions: hashInstructions(costs, rows, 0) + this.instructions,
      tempWrites: this.#writes,
      tempReads: rows[BUILD]! > 0 && rows[PROBE]! > 0 ? this.#reads : undefined,
      phases: hashPhases(costs, rows, spilledShare),
    };
  }

  #move(sum: { pages: number; requests: number }, files: number, input: number, rows: number, by: number) {
    for (const each of wholeRows(files, rows)) {
      const pages = this.sizes.filePages(each.rows, input);
      sum.pages += each.count * pages;
      sum.requests += each.count * Math.ceil(pages / by);
    }
  }
}
