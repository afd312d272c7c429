import { read, type Steps } from '@mixload/core';
import { BUILD, PROBE, type Lot } from '../keys/lot.js';
import type { RowSource, Task } from '../runtime/task.js';
import type { TempFile } from '../runtime/temp-file.js';
import { transfersOf } from '../sort/estimate-sorts.js';
import { Heap } from '../sort/heap.js';
import { expectRuns, selectedLengths, type RunLengths } from '../sort/run-lengths.js';
import { sortOptions, type SortSettings } from '../sort/settings.js';
import { SortEstimate } from '../sort/sort-estimate.js';
import { SortPlan } from '../sort/sort-plan.js';
import { comparesAmong, SortSizes } from '../sort/sort-sizes.js';
import type { Sorter } from '../sort/sorter.js';
import { Sorts } from '../sort/sorts.js';
import { defineJoinMethod, type JoinRun } from './method.js';
import type { Workspace } from './workspace.js';

/** How the probe input goes through the heap. */
interface Filter {
  readonly sizes: SortSizes;
  readonly lengths: RunLengths;
  readonly alternates: boolean;
}

/** The heap has all the grant but the buffer of the scan. */
const heapBuffersIn = (pages: number, build: SortSizes, probe: SortSizes) =>
  Math.max(1, Math.floor((pages - build.bufferPages) / probe.bufferPages));

/** From Graefe, "Heap-Filter Merge Join: A New Algorithm for Joining Medium-Size Inputs". */
export const heapFilterMerge = defineJoinMethod({
  kind: 'join',
  name: 'heap-filter-merge',
  about: 'Sorts the build input, and merges it with each run that the probe input forms in passing a heap.',
  followsGrant: true,
  options: {
    alternating: {
      about:
        'Whether runs go up and down in turn, so that each scan starts in the buffer that ended the last.',
      default: false,
      read: read.flag,
    },
    clusterSize: sortOptions.clusterSize,
    levels: sortOptions.levels,
  },
  create({ cluster, rowBytes, orders, options: { alternating, clusterSize, levels } }) {
    const { costs } = cluster;
    const settings: SortSettings = {
      runs: 'replacement-selection',
      mergePlan: 'optimized',
      keepLastRun: false,
      clusterSize,
      levels,
    };
    const plan = new SortPlan(cluster, [rowBytes[BUILD]!], orders, settings);
    const filter: Filter = {
      sizes: new SortSizes(cluster, rowBytes[PROBE]!, orders[PROBE]!, settings, 1),
      lengths: selectedLengths(orders[PROBE]!, alternating),
      alternates: alternating,
    };
    return {
      memory(rows) {
        const { minPages, maxPages } = plan.memory(rows);
        // A probe row may be wider than the buffers that the sort leaves.
        return { minPages: minPages + filter.sizes.bufferPages - 1, maxPages };
      },

      estimate(rows, pages) {
        const [buildRows = 0, probeRows = 0] = rows.map(Math.ceil);
        const sizes = plan.sizesIn([buildRows], pages)[BUILD]!;
        const sort = new SortEstimate(sizes, buildRows, pages);
        sort.narrow(1, pages);
        let [scans, probing] = [0, probeRows * (costs.readRow + costs.mergeRow)];
        let comparedRows = buildRows;
        if (sort.runCount > 0 && probeRows > 0) {
          const heap = heapBuffersIn(pages, sizes, filter.sizes);
          const { begun, lastPart } = expectRuns(filter.lengths, filter.sizes.buffersFor(probeRows), heap);
          const runs = begun + Number(Math.round(lastPart) < heap);
          scans = runs - (alternating ? ((runs - 1) * sizes.bufferRows) / buildRows : 0);
          probing += scans * buildRows * (costs.readRow + costs.mergeRow);
          comparedRows = Math.min(probeRows, heap * filter.sizes.bufferRows);
        }
        probing += probeRows * comparesAmong(comparedRows) * costs.compareRows;
        return {
          instructions: sort.inInstructions + sort.mergeInstructions + probing,
          ...transfersOf([sort], { lastReadings: scans }),
          phases: [
            { instructions: sort.inInstructions, spilledShare: sort.spilledShare },
            { instructions: probing, spilledShare: 0 },
          ],
        };
      },

      start: (work, lot, expectedRows) =>
        new HeapFilter(work, lot, new Sorts(plan, work, expectedRows), filter),
    };
  },
});

class HeapFilter implements JoinRun {
  readonly #build: Sorter;
  readonly #heap: Heap;
  /** The sorted build rows, unless they are in memory. */
  #file: TempFile | undefined;
  #scan: RowSource | undefined;
  /** What that scan has still to read, and how many of those it should have read by now. */
  #unreadRows = 0;
  #dueRows = 0;
  #unmetRows: number;

  constructor(
    private readonly work: Workspace,
    private readonly lot: Lot,
    private readonly sorts: Sorts,
    private readonly filter: Filter,
  ) {
    this.#build = sorts.sorters[BUILD]!;
    this.#heap = new Heap(filter.sizes, filter.lengths);
    this.#unmetRows = lot.probeRows;
  }

  *consume(task: Task): Steps {
    yield* this.sorts.takeIn(task, BUILD);
    if (this.#build.runCount > 0) yield* this.#store(task);
  }

  *produce(task: Task): Steps {
    const { work, lot } = this;
    const { costs } = task;
    const [build, heap] = [this.#build, this.#heap];
    for (let rows; (rows = yield work.read(task, task)) > 0;) {
      if (!this.#file && work.freePages < 0) yield* this.#store(task);
      if (this.#file) {
        heap.add(task, rows, heapBuffersIn(work.grantPages, build.sizes, this.filter.sizes));
        while (heap.excessRows > 0) yield* this.#merge(task, heap.excessRows);
        work.heldPages = this.filter.sizes.pagesFor(heap.rows) + build.sizes.bufferPages;
      } else {
        // Build rows that are all in memory need no heap: each probe row is searched for.
        task.charge(
          rows * (costs.readRow + costs.mergeRow + comparesAmong(lot.buildRows) * costs.compareRows),
        );
        yield work.give(task, this.#meet(rows));
      }
    }
    heap.end(task);
    while (heap.rows > 0) yield* this.#merge(task, heap.rows);
    this.#file?.free();
  }

  *#store(task: Task): Steps {
    this.#file = yield* this.#build.store(task);
    this.work.heldPages = 0;
  }

  /** Takes up to so many rows of one run from the heap, and keeps the scan level with them. */
  *#merge(task: Task, mostRows: number): Steps {
    const { costs } = task;
    const heap = this.#heap;
    if (heap.runRows === 0) {
      // The end of the input, or a smaller heap, may have cut the last run short.
      yield* this.#advance(task, 1);
      heap.beginRun(task);
      this.#rewind(task);
    }
    const runRows = Math.min(heap.runRows, this.#unmetRows);
    const rows = heap.take(task, mostRows);
    yield* this.#advance(task, rows / runRows);
    task.charge(rows * costs.mergeRow);
    yield this.work.give(task, this.#meet(rows));
  }

  /** A scan backwards is taken to cost what one forwards does. */
  #rewind(task: Task): void {
    const file = this.#file!;
    const isTurn = this.filter.alternates && this.#scan !== undefined;
    const fromRow = isTurn ? Math.min(file.rows, this.#build.sizes.bufferRows) : 0;
    if (this.#scan) task.count('rescans');
    this.#scan = file.open({ fromRow });
    [this.#unreadRows, this.#dueRows] = [file.rows - fromRow, 0];
  }

  /** Scans a share of the rest of the build rows. */
  *#advance(task: Task, share: number): Steps {
    this.#dueRows += share * (this.#unreadRows - this.#dueRows);
    while (this.#dueRows > 0 && this.#unreadRows > 0) {
      const rows = yield this.#scan!.read(task);
      this.#dueRows -= rows;
      this.#unreadRows -= rows;
      task.charge(rows * (task.costs.readRow + task.costs.mergeRow));
    }
  }

  #meet(rows: number): number {
    this.#unmetRows -= rows;
    return this.lot.meet(rows);
  }
}
