import type { Steps } from '@mixload/core';
import { Quota } from '../../runtime/quota.js';
import type { Task } from '../../runtime/task.js';
import type { Workspace } from '../workspace.js';
import type { Widths } from './n-way-files.js';
import type { Tuple } from './n-way-pass.js';
import { TableSizes } from './table-sizes.js';

/** Joins one key's rows: each build a load at a time, and a scan of the probe rows for each combination of loads. */
export function* loopOverKey(work: Workspace, task: Task, widths: Widths, { lot, files }: Tuple): Steps {
  const { costs } = task;
  const sizes = new TableSizes(work.cluster, [1]);
  const tables = widths.builds.length;
  // From the smallest up, each takes what it needs of an equal share of the room that is left.
  const builds = widths.builds
    .map((rowBytes, input) => ({ rowBytes, rows: lot.rows[input]!, file: files[input]!, loads: 1 }))
    .sort((a, b) => a.rows * a.rowBytes - b.rows * b.rowBytes);
  const roomBytes = sizes.rowsIn(work.grantPages);
  let heldBytes = 0;
  builds.forEach((build, at) => {
    const loadRows = Math.max(1, Math.floor((roomBytes - heldBytes + 1) / (tables - at) / build.rowBytes));
    build.loads = Math.max(1, Math.ceil(build.rows / loadRows));
    heldBytes += Math.ceil(build.rows / build.loads) * build.rowBytes;
  });
  work.heldPages = sizes.leastPagesFor(heldBytes - 1);

  const scans = builds.reduce((all, { loads }) => all * loads, 1);
  const matching = new Quota(lot.matches, scans * lot.probeRows);
  if (scans > 1) task.count('rescans', scans - 1);
  function* insert(_: number, rows: number): Steps {
    task.charge(rows * (costs.readRow + costs.insertRow));
    yield task.pay();
  }
  function* probe(_: number, rows: number): Steps {
    task.charge(rows * (costs.readRow + tables * costs.probeRow));
    yield work.give(task, matching.of(rows));
  }
  function* loopFrom(at: number): Steps {
    if (at === tables) return yield* files[tables]!.read(work, task, probe);
    const { file, loads } = builds[at]!;
    for (let load = 0; load < loads; load++) {
      yield* file.read(work, task, insert, load / loads, (load + 1) / loads);
      yield* loopFrom(at + 1);
    }
  }
  yield* loopFrom(0);
}
