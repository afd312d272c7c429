import { defineJoinMethod, HybridPass, inPasses, builtInJoinMethods, type Pass } from 'mixload/operators';

export default defineJoinMethod({
  kind: 'join',
  name: 'timed-hybrid',
  about: 'The built-in hybrid hash join, counting its waits for the disk in the first probe and after it.',
  create: (context) => ({
    ...builtInJoinMethods['hybrid-hash']!.create({ ...context, options: { clusterSize: 0, compression: 1 } }),
    start(work, lot, [expectedRows = 0]) {
      const first = timed(new HybridPass(work, lot, expectedRows), 'buildWrites', 'probeWrites');
      return inPasses(work, first, {
        passFor: (own) => timed(new HybridPass(work, own, own.buildRows), 'laterReads', 'laterReads'),
      });
    },
  }),
});

function timed(pass: Pass, buildCounter: string, probeCounter: string): Pass {
  const counting = (half: 'build' | 'probe', counter: string): Pass['build'] =>
    function* (task, source) {
      const before = task.diskSeconds;
      yield task.call(pass[half](task, source));
      task.count(`${counter}Seconds`, task.diskSeconds - before);
    };
  return {
    build: counting('build', buildCounter),
    probe: counting('probe', probeCounter),
    spilled: () => pass.spilled(),
  };
}
