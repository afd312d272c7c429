import { defineJoinMethod, hashInstructions, HybridPass, inPasses, type Pass } from 'mixload/operators';

const [CLUSTER_PAGES, FAN_OUT] = [8, 15];

export default defineJoinMethod({
  kind: 'join',
  name: 'full-fan-out',
  about: 'Cuts its inputs into 15 files at first, and counts the build rows of the largest.',
  create: ({ cluster }) => ({
    memory: () => ({ minPages: (FAN_OUT + 1) * CLUSTER_PAGES, maxPages: 0 }),
    estimate: (rows) => ({ instructions: hashInstructions(cluster.costs, rows, 0) }),
    start(work, lot, [expectedRows = 0]) {
      const pass: Pass = new HybridPass(work, lot, expectedRows, {
        clusterPages: CLUSTER_PAGES,
        plan: () => ({ residentRows: 0, files: FAN_OUT }),
      });
      const run = inPasses(work, pass, {
        passFor: (own) => new HybridPass(work, own, own.buildRows, { clusterPages: CLUSTER_PAGES }),
      });
      return {
        ...run,
        *consume(task, input) {
          yield* run.consume(task, input);
          task.count('largestFileRows', Math.max(...pass.spilled().map(({ inputs }) => inputs[0]!.rows)));
        },
      };
    },
  }),
});
