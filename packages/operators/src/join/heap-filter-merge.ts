import { read } from '@mixload/core';
import { BUILD, PROBE } from '../keys/lot.js';
import { transfersOf } from '../sort/estimate-sorts.js';
import { meanRunCount, selectedLengths } from '../sort/run-lengths.js';
import { sortOptions, type SortSettings } from '../sort/settings.js';
import { SortEstimate } from '../sort/sort-estimate.js';
import { SortPlan } from '../sort/sort-plan.js';
import { comparesAmong, SortSizes } from '../sort/sort-sizes.js';
import { Sorts } from '../sort/sorts.js';
import { heapBuffersIn, HeapFilter, type Filter } from './heap-filter.js';
import { defineJoinMethod } from './method.js';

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
          const runs = meanRunCount(filter.lengths, filter.sizes.buffersFor(probeRows), heap);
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
