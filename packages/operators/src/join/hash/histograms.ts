import { rowsPerPage, type ClusterSpec } from '@mixload/core';
import { BUILD, Lot, PROBE } from '../../keys/lot.js';
import { planByHistogram, type HistogramPlan } from './histogram-plan.js';
import type { HybridSettings } from './hybrid-settings.js';
import { TableSizes } from './table-sizes.js';

const BITS_PER_COUNTER = 32;

/** Plans passes in one grant from histograms of so many counters, which the next pass's hash function filled. */
export class Histograms {
  readonly #sizes: TableSizes;
  /** The build rows that take as much disk as a probe row. */
  readonly #probeWeight: number;

  constructor(
    cluster: ClusterSpec,
    rowBytes: readonly number[],
    private readonly counters: number,
    clusterPages: number,
    private readonly pages: number,
  ) {
    this.#sizes = new TableSizes(cluster, rowBytes, clusterPages);
    const [build, probe] = rowBytes.map((bytes) => rowsPerPage(bytes, cluster.pageBytes));
    this.#probeWeight = build! / probe!;
  }

  /** Not if the rows fit, nor if they need so many files that whole slices would hold the fan-out down. */
  canPlan(buildRows: number): boolean {
    const { files } = this.#sizes.partition(buildRows, this.pages);
    return files > 0 && files < this.counters && this.#fanOut > 1 && this.#sizes.rowsIn(this.pages) > 0;
  }

  /** From the rows of each slice, by input. Undefined for hash loops. */
  plan(slices: readonly (readonly number[])[]): HistogramPlan | undefined {
    const sizes = this.#sizes;
    return planByHistogram(
      slices.map((rows) => ({ build: rows[BUILD]!, probe: rows[PROBE]! * this.#probeWeight })),
      { fanOut: this.#fanOut, tableWith: (files) => sizes.rowsIn(this.pages - files * sizes.bufferPages) },
    );
  }

  /** How to pass over a spilled pair. Undefined for hash loops. */
  settingsFor(lot: Lot, filterBits: number): HybridSettings | undefined {
    const slices = lot.cut(this.counters);
    // Where keys are not stated, even shares can leave a slice matches and no build row.
    const plan = this.plan(
      slices.map(({ rows, isBarren }) => (isBarren ? rows : rows.map((own) => Math.max(1, own)))),
    );
    if (!plan) return undefined;
    const lotsOf = (numbers: readonly number[]) => numbers.map((at) => slices[at]!);
    const [none] = slices[0]!.split(0, 1);
    return {
      layout: {
        table: Lot.union([none, ...lotsOf(plan.table)]),
        buckets: plan.files.map((numbers) => Lot.union(lotsOf(numbers))),
        barren: lotsOf(plan.empty),
      },
      // Files that will fit need no plan, so the room of their counters goes to their filters.
      keepsHistograms: !plan.isLast,
      filterBits: filterBits + (plan.isLast ? BITS_PER_COUNTER * this.counters : 0),
    };
  }

  get #fanOut(): number {
    return Math.floor(this.pages / this.#sizes.bufferPages);
  }
}
