import { sumOf, type ClusterSpec, type KeyOrder } from '@mixload/core';
import type { PageRange } from '../join/method.js';
import { clusterPagesOf } from '../runtime/cluster-size.js';
import { batchOf } from '../runtime/dealer.js';
import { fixedLengths, selectedLengths, type RunLengths } from './run-lengths.js';
import type { SortSettings } from './settings.js';

/** A merge needs two runs to read and one to write. */
const MIN_BUFFERS = 3;
/** Absorbs the binary rounding of roots. */
const EPSILON = 1e-9;

/** The comparisons that place a row among so many. */
export const comparesAmong = (count: number) => Math.log2(Math.max(1, count));

/** The arithmetic of one input's sort. Its memory and its runs are counted in buffers, of one cluster each. */
export class SortSizes {
  readonly bufferRows: number;
  readonly bufferPages: number;
  readonly runLengths: RunLengths;

  constructor(
    readonly cluster: ClusterSpec,
    readonly rowBytes: number,
    readonly order: KeyOrder,
    readonly settings: SortSettings,
    readonly clusterPages = clusterPagesOf(cluster, settings.clusterSize, 0),
  ) {
    const batch = batchOf(rowBytes, cluster.pageBytes);
    const batches = Math.ceil(clusterPages / batch.pages);
    this.bufferRows = batches * batch.rows;
    this.bufferPages = batches * batch.pages;
    this.runLengths = settings.runs === 'quicksort' ? fixedLengths(1) : selectedLengths(order);
  }

  buffersFor(rows: number): number {
    return Math.ceil(rows / this.bufferRows);
  }

  pagesFor(rows: number): number {
    return this.buffersFor(rows) * this.bufferPages;
  }

  buffersIn(pages: number): number {
    return Math.max(MIN_BUFFERS, Math.floor(pages / this.bufferPages));
  }

  /** From what lets it do with so many levels of merging (for one, the square root of the input), to all of it. */
  range(rows: number): PageRange {
    const root = Math.ceil(this.buffersFor(rows) ** (1 / (this.settings.levels + 1)) - EPSILON);
    const minPages = Math.max(MIN_BUFFERS, root + 1) * this.bufferPages;
    return { minPages, maxPages: Math.max(minPages, this.pagesFor(rows)) };
  }

  /** With an optimal cluster size settled: one that still lets it merge if the grant falls to its minimum. */
  settled(rows: number, pages: number): SortSizes {
    const { cluster, settings, bufferPages } = this;
    if (settings.clusterSize !== 'optimal' || this.pagesFor(rows) <= pages) return this;
    const mostBuffers = Math.floor(this.buffersIn(Math.min(pages, this.range(rows).minPages)) / MIN_BUFFERS);
    const clusterPages = Math.min(clusterPagesOf(cluster, 'optimal', pages), mostBuffers * bufferPages);
    return new SortSizes(cluster, this.rowBytes, this.order, settings, clusterPages);
  }
}

/** An input that is all in runs on disk. */
interface Spilled {
  readonly sizes: SortSizes;
  readonly rows: number;
  readonly runCount: number;
}

/** How many runs each may bring to last merges that share their pages: by its size, and one at least. */
export function widthsOf(inputs: readonly Spilled[], pages: number): number[] {
  const parts = inputs.map(({ sizes, rows, runCount }) => ({
    bufferPages: sizes.bufferPages,
    ownPages: sizes.pagesFor(rows),
    runCount,
    width: 0,
  }));
  const widen = (part: (typeof parts)[number], morePages: number) => {
    const width = Math.min(part.runCount, Math.max(1, part.width + Math.floor(morePages / part.bufferPages)));
    pages -= (width - part.width) * part.bufferPages;
    part.width = width;
  };
  const pagesForEach =
    pages /
    Math.max(
      1,
      sumOf(parts, (part) => part.ownPages),
    );
  const bySize = parts.toSorted((a, b) => a.ownPages - b.ownPages);
  for (const part of bySize) widen(part, Math.min(pages, pagesForEach * part.ownPages));
  // What one does not need goes to the other.
  for (const part of bySize.reverse()) widen(part, Math.max(0, pages));
  return parts.map((part) => part.width);
}
