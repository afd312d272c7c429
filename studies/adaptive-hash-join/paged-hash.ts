import type { Steps } from 'mixload/core';
import { defineJoinMethod, hashInstructions, TableSizes, type Task, type TempFile } from 'mixload/operators';

/** The pages that a probe touches: the paper's typical chain. An insert touches one. */
const CHAIN_ROWS = 4;

export default defineJoinMethod({
  kind: 'join',
  name: 'paged-hash',
  about: 'Builds its whole table in virtual memory, and takes page faults on what its grant does not hold.',
  options: {},
  create({ cluster, rowBytes }) {
    const { costs } = cluster;
    const sizes = new TableSizes(cluster, rowBytes);
    const faultShareOf = (rows: number, pages: number) => Math.max(0, 1 - pages / sizes.pagesFor(rows));
    return {
      memory: ([rows = 0]) => ({ minPages: 1, maxPages: sizes.pagesFor(rows) }),

      estimate(rows, pages) {
        const [buildRows = 0, probeRows = 0] = rows;
        const share = faultShareOf(buildRows, pages);
        // The share grows with the table, so the build pays its integral.
        const faults =
          buildRows * (share + (1 - share) * Math.log(1 - share)) + CHAIN_ROWS * probeRows * share;
        return { instructions: hashInstructions(costs, rows, 0), randomReads: faults };
      },

      start(work, lot) {
        let tableRows = 0;
        let swap: TempFile | undefined;
        function* touch(task: Task, touches: number): Steps {
          const share = faultShareOf(tableRows, work.grantPages);
          for (; touches > 0; touches--) {
            if (task.random.next() >= share) continue;
            swap ??= task.createFile(rowBytes[0]!, { extentPages: sizes.pagesFor(lot.buildRows) });
            yield* swap.get(task, Math.floor(task.random.next() * sizes.pagesFor(tableRows)), 1);
          }
        }
        return {
          *consume(task) {
            for (let rows; (rows = yield work.read(task, task)) > 0;) {
              tableRows += rows;
              work.heldPages = Math.min(work.grantPages, sizes.pagesFor(tableRows));
              task.charge(rows * (costs.readRow + costs.insertRow));
              yield* touch(task, rows);
            }
          },
          *produce(task) {
            for (let rows; (rows = yield work.read(task, task)) > 0;) {
              task.charge(rows * costs.readRow);
              if (tableRows > 0) yield* touch(task, CHAIN_ROWS * rows);
              yield work.probe(task, lot, rows);
            }
            swap?.free();
          },
        };
      },
    };
  },
});
