import { sumOf, type Steps } from 'mixload/core';
import { BUILD, defineJoinMethod, builtInJoinMethods, loopOver, Lot, PROBE, Spill } from 'mixload/operators';
import type { JoinRun, Task, TempFile, Workspace } from 'mixload/operators';

const BUCKETS = 25;

const rowsOf = (buckets: readonly Lot[], input: number) => buckets.map((lot) => lot.rows[input]!);

function runOver(work: Workspace, buckets: readonly Lot[]): JoinRun {
  const files: TempFile[][] = [];
  function* partition(task: Task, input: number): Steps {
    files[input] = buckets.map((lot) => task.createFile(lot.rowBytes[input]!));
    const spill = new Spill(files[input], rowsOf(buckets, input));
    for (let rows; (rows = yield task.read()) > 0;) {
      task.charge(rows * (task.costs.readRow + task.costs.spillRow));
      yield* spill.add(task, rows);
    }
    yield* spill.close(task);
  }
  return {
    consume: (task) => partition(task, BUILD),
    *produce(task) {
      yield* partition(task, PROBE);
      for (const [at, lot] of buckets.entries()) {
        const inputs = files.map((own) => own[at]!);
        yield* loopOver(work, task, { lot, inputs });
        for (const input of inputs) input.free();
      }
    },
  };
}

export default defineJoinMethod({
  kind: 'join',
  name: 'basic',
  about: 'A Grace join whose 25 buckets go to the instances in turn, with memory for a bucket of any size.',
  options: {},
  create: (context) => ({
    ...builtInJoinMethods['grace-hash']!.create(context),
    memory() {
      const pages = context.cluster.nodes[0]!.memoryBytes / context.cluster.pageBytes / 2;
      return { minPages: pages, maxPages: pages };
    },
    startAll(works, lots) {
      const all = Lot.union(lots).cut(BUCKETS);
      const owned = works.map((_, instance) => all.filter((_, at) => at % works.length === instance));
      return {
        runs: works.map((work, at) => runOver(work, owned[at]!)),
        shares: (input) => owned.map((own) => sumOf(rowsOf(own, input), (rows) => rows)),
      };
    },
  }),
});
