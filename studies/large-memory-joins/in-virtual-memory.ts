import {
  defineJoinMethod,
  HybridPass,
  inPasses,
  builtInJoinMethods,
  type Pass,
  type Stored,
} from 'mixload/operators';

const neverFreed = (stored: Stored): Stored => ({
  rows: stored.rows,
  open: (options) => stored.open(options),
  free() {},
});

export default defineJoinMethod({
  kind: 'join',
  name: 'in-virtual-memory',
  about:
    "The built-in hybrid hash join, but its buckets stay allocated to the end, as in the paper's virtual memory.",
  create: (context) => ({
    ...builtInJoinMethods['hybrid-hash']!.create({ ...context, options: { clusterSize: 0, compression: 1 } }),
    start(work, lot, [expectedRows = 0]) {
      const pass = new HybridPass(work, lot, expectedRows);
      const first: Pass = {
        build: (task, source) => pass.build(task, source),
        probe: (task, source) => pass.probe(task, source),
        spilled: () => pass.spilled().map((pair) => ({ lot: pair.lot, inputs: pair.inputs.map(neverFreed) })),
      };
      return inPasses(work, first, { passFor: (own) => new HybridPass(work, own, own.buildRows) });
    },
  }),
});
