import { sumOf } from '@mixload/core';
import { Quota } from '../runtime/quota.js';
import { Sorter, sortEstimate, sortMemory } from '../sort/sorter.js';
import { writtenAndRead } from '../price.js';
import { defineJoinMethod } from './method.js';

export const sortMerge = defineJoinMethod({
  kind: 'join',
  name: 'sort-merge',
  about: 'Sorts both inputs side by side, in runs on disk where they do not fit, and merges them.',
  blocksProbe: true,
  options: {},
  create({ cluster, rowBytes }) {
    const { costs, pageBytes } = cluster;
    const rangesOf = (rows: readonly number[]) =>
      rows.map((own, at) => sortMemory(cluster, Math.ceil(own), rowBytes[at]!));
    const totalOf = (ranges: ReturnType<typeof rangesOf>) => ({
      minPages: sumOf(ranges, (range) => range.minBytes / pageBytes),
      maxPages: sumOf(ranges, (range) => range.maxBytes / pageBytes),
    });
    /** Each sort gets its minimum, and the same part of what more it could use. */
    const sharesOf = (rows: readonly number[], pages: number) => {
      const usual = rangesOf(rows);
      const floors = rangesOf([0, 0]);
      const ranges =
        pages < totalOf(usual).minPages
          ? usual.map(({ minBytes }, at) => ({ minBytes: floors[at]!.minBytes, maxBytes: minBytes }))
          : usual;
      const { minPages, maxPages } = totalOf(ranges);
      const part = maxPages > minPages ? Math.max(0, pages - minPages) / (maxPages - minPages) : 0;
      return ranges.map((range) => range.minBytes + part * (range.maxBytes - range.minBytes));
    };
    return {
      memory: (rows) => totalOf(rangesOf(rows)),

      estimate(rows, pages) {
        const sorts = sharesOf(rows, pages).map((bytes, at) =>
          sortEstimate(cluster, Math.ceil(rows[at]!), rowBytes[at]!, bytes),
        );
        const tempPages = sumOf(sorts, (each) => each.tempPages);
        const phases = [
          ...sorts.map(({ inInstructions, spilledShare }) => ({
            instructions: inInstructions,
            spilledShare,
          })),
          {
            instructions:
              sumOf(sorts, (each) => each.outInstructions) + sumOf(rows, (own) => own * costs.mergeRow),
            spilledShare: sumOf(sorts, (each) => each.spilledShare),
          },
        ];
        return {
          instructions: sumOf(phases, (phase) => phase.instructions),
          ...writtenAndRead(tempPages),
          phases,
        };
      },

      start(work, lot, expectedRows) {
        const sorters = sharesOf(expectedRows, work.grantPages).map(
          (bytes, at) => new Sorter(cluster, rowBytes[at]!, bytes),
        );
        return {
          consume: (task, input) => sorters[input]!.takeIn(task),
          *produce(task) {
            const [left, right] = sorters.map((sorter) => sorter.output(task));
            // The left input is read just far enough to keep level with the right.
            const level = new Quota(lot.buildRows, lot.probeRows);
            let [owedRows, hasMore] = [0, true];
            while (hasMore) {
              const rows = yield right!.read(task);
              hasMore = rows > 0;
              owedRows += hasMore ? level.of(rows) : Infinity;
              for (let read; owedRows > 0 && (read = yield left!.read(task)) > 0; owedRows -= read) {
                task.charge(read * costs.mergeRow);
              }
              task.charge(rows * costs.mergeRow);
              yield work.give(task, lot.meet(rows));
            }
          },
        };
      },
    };
  },
});
