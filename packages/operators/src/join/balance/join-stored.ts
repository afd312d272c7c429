import type { Steps } from '@mixload/core';
import type { Task } from '../../runtime/task.js';
import { HybridPass } from '../hash/hybrid-pass.js';
import { inPasses, type Pair } from '../hash/passes.js';
import type { Workspace } from '../workspace.js';

function* nothing(): Steps {}

/** Joins a pair that is on disk already, in as many passes as it takes. */
export function joinStored(work: Workspace, task: Task, pair: Pair): Steps {
  const written = { build: nothing, probe: nothing, spilled: () => [pair] };
  return inPasses(work, written, { passFor: (lot) => new HybridPass(work, lot, lot.buildRows) }).produce(
    task,
  );
}
