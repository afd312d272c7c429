import { pagesOf } from 'mixload/core';
import { defineJoinMethod, builtInJoinMethods } from 'mixload/operators';

const sortMerge = builtInJoinMethods['sort-merge']!;
const SETTINGS = {
  runs: 'replacement-selection',
  mergePlan: 'optimized',
  keepLastRun: false,
  clusterSize: 0,
  levels: 3,
  inTurn: true,
};

/** The built-in joins straight from its last merges. Every page here costs the same, so order does not matter. */
export default defineJoinMethod({
  ...sortMerge,
  name: 'sorted-files',
  about: 'Sort-merge, which writes each input that outgrows memory to a sorted file, and reads that to join.',
  options: {},
  create(context) {
    const { cluster, rowBytes } = context;
    const algorithm = sortMerge.create({ ...context, options: SETTINGS });
    return {
      ...algorithm,
      start(work, lot, expectedRows) {
        const run = algorithm.start(work, lot, expectedRows);
        return {
          consume: (task, input) => run.consume(task, input),
          *produce(task) {
            for (const [input, rows] of lot.rows.entries()) {
              if (pagesOf(rows, rowBytes[input]!, cluster.pageBytes) <= work.grantPages) continue;
              const file = task.createFile(rowBytes[input]!);
              yield* file.write(task, rows);
              for (const reader = file.open(); (yield reader.read(task)) > 0;);
              file.free();
            }
            yield* run.produce(task);
          },
        };
      },
    };
  },
});
