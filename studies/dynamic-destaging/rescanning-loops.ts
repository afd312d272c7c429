import type { Steps } from 'mixload/core';
import { BUILD, defineJoinMethod, builtInJoinMethods, loopOver, PROBE, Spill } from 'mixload/operators';
import type { Task, TempFile } from 'mixload/operators';

export default defineJoinMethod({
  kind: 'join',
  name: 'rescanning-loops',
  about:
    'Stores both inputs, and runs hash loops over the copies. Its reads are those of a loop over base relations.',
  options: {},
  create: (context) => ({
    ...builtInJoinMethods['hash-loops']!.create(context),
    start(work, lot) {
      const inputs: TempFile[] = [];
      function* store(task: Task, input: number): Steps {
        const spill = Spill.toNewFile(task, lot.rowBytes[input]!);
        for (let rows; (rows = yield work.read(task, task)) > 0;) yield* spill.add(task, rows);
        yield* spill.close(task);
        inputs[input] = spill.files[0]!;
      }
      return {
        consume: (task) => store(task, BUILD),
        *produce(task) {
          yield* store(task, PROBE);
          yield* loopOver(work, task, { lot, inputs });
          for (const input of inputs) input.free();
        },
      };
    },
  }),
});
